"""A simulated band of three textures that have one mean and one variance."""

import numpy as np
from scipy import ndimage

# The class; top, left, height and width.
TRAINING = [(code, (top, code * 48 - 40, 20, 32)) for code in (1, 2, 3) for top in (4, 36)]


def textures(seed=0):
    """The float32 values and the classes of 120×144 pixels: stripes of fine, medium and coarse grain."""
    noise = np.random.default_rng(seed).normal(size=(3, 120, 144))
    grains = [ndimage.gaussian_filter(plane, size) for plane, size in zip(noise, (0, 0.8, 2))]
    truth = np.broadcast_to(np.arange(144) // 48, (120, 144))
    grey = np.choose(truth, [grain / grain.std() * 25 + 128 for grain in grains])
    return grey.clip(1, 255).round().astype(np.float32), truth + 1
