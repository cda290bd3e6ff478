"""A simulated hyperspectral scene: smooth mixtures of four materials, with a little noise."""

import numpy as np
from scipy import ndimage

SHAPE = (48, 56)


def landscape(bands=12, noise=3.0):
    """Int16 (rows, columns, bands)."""
    random = np.random.default_rng(bands)
    shares = ndimage.gaussian_filter(random.normal(size=(*SHAPE, 4)), (2, 2, 0))
    values = 5000 + shares / shares.std() @ random.uniform(-300, 400, (4, bands))
    return np.rint(values + random.normal(0, noise, values.shape)).astype(np.int16)


def with_noise(values, strength, seed=0):
    """Gaussian noise of `strength` times each band's deviation is added. Returns float32."""
    noise = np.random.default_rng(seed).normal(size=values.shape) * values.std(axis=(0, 1))
    return (values + strength * noise).astype(np.float32)
