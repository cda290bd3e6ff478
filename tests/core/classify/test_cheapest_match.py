"""The quick choice of the best match is numpy's own."""

import numpy as np
import pytest

from bandsmith.core.classify.matching import _cheapest


@pytest.mark.parametrize("classes", [1, 16, 255, 256])
@pytest.mark.parametrize("odd_cost", [np.inf, np.nan])
def test_it_equals_argmin_with_ties_and_odd_costs(classes, odd_cost):
    costs = np.random.default_rng(0).integers(0, classes, (classes, 300)).astype(np.float32).T
    costs[5], costs[7, -1] = np.inf, odd_cost
    assert np.array_equal(_cheapest(costs), costs.argmin(axis=1))
