"""A scene that packs like a real one, and ways to damage a file."""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter


def textured(rows=200, cols=300, bands=3, seed=0):
    """Smooth ground with a little noise, as bytes from 1 up."""
    rng = np.random.default_rng(seed)
    ground = gaussian_filter(rng.normal(size=(rows, cols, bands)), (2, 2, 0)) * 150
    return (120 + ground + 3 * rng.normal(size=ground.shape)).clip(1, 255).astype(np.uint8)


def damage(path, kind="zeros", at=0.5):
    """Spoil a file at the share `at` of its length: by zeros, noise, one bit, or a cut."""
    data = bytearray(Path(path).read_bytes())
    start = int(len(data) * at)
    if kind == "zeros":
        data[start : start + 2000] = bytes(len(data[start : start + 2000]))
    elif kind == "noise":
        data[start : start + 200] = np.random.default_rng(start).bytes(200)
    elif kind == "bit":
        data[start] ^= 16
    else:
        del data[start:]
    Path(path).write_bytes(data)
