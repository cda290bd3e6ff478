"""Changes the simulated landscape for its second date: a clearing, a flood and a new estate."""

from __future__ import annotations

import numpy as np

from .landscape import FINE, FOREST, SIZE, SOIL, URBAN, WATER, Landscape


def later_landscape(land: Landscape, rng: np.random.Generator) -> Landscape:
    """Return `land` with its three changes. Every pixel that changes gets another class."""
    y, x = (np.indices((SIZE * FINE,) * 2, dtype=np.float32) + 0.5) / FINE
    across, along = 0.978 * x + 0.208 * y, 0.978 * y - 0.208 * x
    clearing = (np.abs(across - 57) < 13) & (np.abs(along - 12) < 9) & (land.classes == FOREST)
    flood = np.hypot((x - 70) / 1.5, y - 172) + 1.2 * np.sin(x / 3.1 + y / 4.7) < 11
    estate = (np.abs(across - 206) < 11) & (np.abs(along - 121) < 8)
    roofs = (across % 5.5 > 1.5) & (along % 4 > 1.2)
    changes = (
        (clearing, SOIL, {"soil": 0.85, "grass": 0.15}),
        (flood, WATER, {"water": 0.96, "soil": 0.04}),
        (estate, URBAN, {"concrete": roofs, "asphalt": ~roofs}),
    )

    classes, light = land.classes.copy(), land.light.copy()
    shares = {name: share.copy() for name, share in land.shares.items()}
    grain = 1 + 0.04 * rng.standard_normal(light.shape)
    for place, new_class, materials in changes:
        place = place & (classes != new_class)
        classes[place], light[place] = new_class, grain[place]
        for name, share in shares.items():
            np.copyto(share, materials.get(name, 0.0), where=place)
    return Landscape(classes, shares, light)
