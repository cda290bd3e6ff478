"""A simulated scene, and later dates of it."""

import numpy as np
from scipy import ndimage

GAINS, OFFSETS = np.array([0.7, 1.3, 0.9, 1.6]), np.array([120.0, -40, 60, 15])
PATCH = np.s_[20:35, 50:70]


def ground(bands=4, shape=(90, 110), seed=0):
    """Fields of eight covers with some texture, about 1000 ± 250."""
    generator = np.random.default_rng(seed)
    covers = ndimage.gaussian_filter(generator.normal(size=(*shape, 8)), (4, 4, 0)).argmax(axis=2)
    spectra = ndimage.gaussian_filter1d(generator.normal(size=(8, bands)), bands / 15, axis=1)
    spectra = 1000 + 250 * spectra / spectra.std()
    return spectra[covers] * generator.normal(1, 0.05, (*shape, 1))


def later(scene, noise=10, seed=1):
    """The scene with other gains and offsets, and noise."""
    gains, offsets = (np.resize(values, scene.shape[2]) for values in (GAINS, OFFSETS))
    return (scene + np.random.default_rng(seed).normal(0, noise, scene.shape)) * gains + offsets


def changed(scene, patch=PATCH, step=400):
    """The scene with `patch` brighter in its first bands and darker in its last, and a mask."""
    scene, truth = scene.copy(), np.zeros(scene.shape[:2], bool)
    scene[patch] += step * np.linspace(1, -1, scene.shape[2])
    truth[patch] = True
    return scene, truth
