"""The simulated scene that the models in tests/fixtures were trained on. Never change it."""

import numpy as np

WAVELENGTHS = [450, 550, 650, 750, 850, 950]
TRUTH = np.tile(np.arange(36) // 12, (24, 1))
_SPECTRA = np.array([[50, 60, 40, 90, 70, 80], [30, 55, 25, 95, 99, 90], [70, 50, 45, 20, 30, 25]])
_NOISE = np.arange(24 * 36 * 6).reshape(24, 36, 6) ** 3 % 1009 % 31  # the same under any numpy
SCENE = (_SPECTRA[TRUTH] + _NOISE).astype(np.int16)
