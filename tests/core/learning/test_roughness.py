"""The tolerances for edges follow the sampled ground, however much calm water the scene has."""

import numpy as np
import pytest

from bandsmith import api


def fields_beside_water(seed, water_rows):
    """Simulate noisy fields of three classes above water with a hundredth of their noise."""
    random = np.random.default_rng(seed)
    truth = np.kron(random.permutation(16).reshape(4, 4) % 3 + 1, np.ones((20, 20), int))
    land = 10 + 1.2 * np.eye(4)[truth - 1] + random.normal(size=(80, 80, 4))
    water = 5 + 0.01 * random.normal(size=(water_rows, 80, 4))
    labels = np.zeros((80 + water_rows, 80), int)
    for row in range(8, len(labels) - 3, 20):
        for col in range(8, 80, 20):
            labels[row : row + 3, col : col + 3] = truth[row, col] if row < 80 else 4
    return np.vstack([land, water]), labels, truth


@pytest.mark.parametrize("seed", range(2))
def test_calm_water_does_not_turn_off_the_context_on_land(seed):
    def accuracy(water_rows, **options):
        values, labels, truth = fields_beside_water(seed, water_rows)
        return (api.classify(values, labels, **options).map[:80] == truth).mean()

    inland, single_pixels = accuracy(20), accuracy(200, context="none")
    assert inland > single_pixels + 0.15
    assert accuracy(200) > inland - 0.04
