"""Small simulated scenes whose right class map is known, for tests of whole commands."""

import numpy as np

from .rasters import box, write_raster, write_vector

SPECTRA = np.array(
    [[900, 700, 500, 300, 100], [100, 300, 500, 700, 900], [200, 900, 200, 900, 200]]
)
SIZE = 24


def truth(seed):
    """Classes 1 to 3. The top rows, which hold the training samples, are the same in every scene."""
    labels = np.random.default_rng(seed).integers(1, 4, (SIZE, SIZE))
    labels[:8] = np.arange(SIZE) // 8 + 1
    return labels


def write_scene(path, seed=0, **options):
    noise = np.random.default_rng(seed).normal(0, 10, (SIZE, SIZE, SPECTRA.shape[1]))
    path.parent.mkdir(parents=True, exist_ok=True)
    return write_raster(path, (SPECTRA[truth(seed) - 1] + noise).astype(np.int16), **options)


def write_training(path, labels=(1, 2, 3)):
    path.unlink(missing_ok=True)
    places = [(label, row, 8 * index) for index, label in enumerate(labels) for row in (0, 4)]
    return write_vector(path, [(label, box(row, col, 4, 8)) for label, row, col in places])
