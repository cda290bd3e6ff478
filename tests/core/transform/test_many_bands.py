"""MNF's own count of components, as the bands grow towards the number of pixels and past it."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from bandsmith import api
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.transform import noise_regularisation
from bandsmith.core.transform.linear import fit_mnf, signal_and_noise
from support.monitors import Recorder

PATTERNS = 5


def scene(side, bands, strength=3):
    generator = np.random.default_rng(bands)
    ground = gaussian_filter(generator.normal(size=(side, side, PATTERNS)), (2, 2, 0))
    clean = strength * (ground / ground.std()) @ generator.normal(size=(PATTERNS, bands))
    return clean, clean + generator.normal(size=clean.shape) * generator.uniform(0.5, 2, bands)


@pytest.mark.parametrize("other_bands", [False, True])
@pytest.mark.parametrize("side, bands", [(50, 200), (36, 260), (24, 300), (18, 300), (12, 300)])
def test_the_patterns_are_counted_and_the_noise_is_removed(side, bands, other_bands):
    (clean, noisy), log = scene(side, bands), Recorder()
    assert api.mnf(noisy, other_bands=other_bands, monitor=log).values.shape[2] == PATTERNS
    assert any("regularised" in text for text in log.warnings) == (bands > side**2 / 4)
    denoised = api.denoise(noisy, other_bands=other_bands).values
    assert (denoised - clean).std() < 0.4 * (noisy - clean).std()


@pytest.mark.parametrize("side, bands", [(40, 160), (30, 200)])
def test_the_edge_is_where_pure_noise_ends(side, bands):
    signal, differences = signal_and_noise(ArrayCube(scene(side, bands, strength=0)[1]))
    for other_bands in (False, True):
        noise, edge = noise_regularisation.regularised_noise(
            differences, signal.count, other_bands, Recorder()
        )
        assert 0.8 * edge < fit_mnf(signal, noise).eigenvalues[0] < edge


def test_a_scene_with_no_noise_at_all():
    clean = scene(16, 200)[0]
    np.testing.assert_allclose(api.denoise(clean).values, clean, atol=1e-4)
