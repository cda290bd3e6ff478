"""Groups of places that touch, against scipy's connected components."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from bandsmith.core.data.blocks import connected_groups


@pytest.mark.parametrize("seed", range(40))
def test_groups_and_their_numbers_are_scipys(seed):
    random = np.random.default_rng(seed)
    reach, count = int(random.integers(1, 6)), int(random.integers(1, 400))
    places = random.integers(0, 2 + int(reach * np.sqrt(count) * 1.3), (count, 2))
    linked = np.abs(places[:, None] - places).max(axis=2) <= reach
    expected = connected_components(linked, directed=False)[1]
    assert connected_groups(places, float(reach)).tolist() == expected.tolist()
