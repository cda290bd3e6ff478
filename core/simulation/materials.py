"""Makes up reflectance spectra with the features of real ones, and an atmosphere."""

from __future__ import annotations

import numpy as np

TARGET = "target"
# The calibration panels, and their reflectance.
PANELS = {"dark panel": 0.04, "grey panel": 0.25, "white panel": 0.6}


def reflectances(nm: np.ndarray) -> dict[str, np.ndarray]:
    """Return each material's reflectance, from 0 to 1, at these wavelengths."""
    rising = 1 - np.exp(-(nm - 350) / 600)
    clay = 1 - _bell(nm, 1410, 35, 0.12) - _bell(nm, 1915, 50, 0.2) - _bell(nm, 2205, 35, 0.16)
    paint = 0.05 + _bell(nm, 470, 45, 0.3) + 0.4 * _step(nm, 800, 25)
    # Plastics absorb near 1210, 1730 and 2310 nm.
    plastic = 1 - _bell(nm, 1210, 30, 0.3) - _bell(nm, 1730, 35, 0.5) - _bell(nm, 2310, 70, 0.6)
    return {
        "water": 0.008 + _bell(nm, 490, 110, 0.055),
        "forest": _leaves(nm, red=0.018, green=0.034, infrared=0.34, edge=724, wet=1.25),
        "crop": _leaves(nm, red=0.035, green=0.075, infrared=0.52, edge=719, wet=1.0),
        "grass": _leaves(nm, red=0.085, green=0.055, infrared=0.38, edge=708, wet=0.55),
        "soil": (0.04 + 0.3 * rising + 0.04 * _step(nm, 570, 25) - _bell(nm, 900, 90, 0.02)) * clay,
        "asphalt": 0.1 + 0.05 * rising,
        "concrete": (0.21 + 0.1 * rising) * (1 - _bell(nm, 2335, 40, 0.15)),
        "tile": 0.08 + 0.15 * _step(nm, 590, 22) + 0.12 * rising - _bell(nm, 870, 90, 0.06),
        TARGET: paint * plastic,
        **{name: level * (1.04 - 0.08 * rising) for name, level in PANELS.items()},
    }


def transmittance(nm: np.ndarray) -> np.ndarray:
    """Return the share of light that passes down through the air and up again, at these wavelengths.

    Water vapour lets almost nothing through near 1400 and 1900 nm.
    """
    vapour = _bell(nm, 940, 22, 0.7) + _bell(nm, 1130, 25, 0.8)
    vapour += _bell(nm, 1385, 32, 7) + _bell(nm, 1875, 42, 8)
    return np.asarray(np.exp(-0.04 - 2 * haze(nm) - vapour))


def haze(nm: np.ndarray) -> np.ndarray:
    """Return the reflectance of the air itself (path reflectance) at these wavelengths."""
    return 0.045 * (nm / 550) ** -3.0


def _leaves(
    nm: np.ndarray, red: float, green: float, infrared: float, edge: float, wet: float
) -> np.ndarray:
    visible = red * (0.6 + 0.4 * _step(nm, 510, 20)) + _bell(nm, 555, 36, green)
    water = _bell(nm, 975, 35, 0.06) + _bell(nm, 1195, 50, 0.12) + _bell(nm, 1450, 65, 0.85)
    water += _bell(nm, 1935, 85, 1.2) + 0.5 * _step(nm, 1370, 40) + 0.6 * _step(nm, 1880, 40)
    water += _bell(nm, 2520, 140, 0.9)
    return np.asarray((visible + (infrared - red) * _step(nm, edge, 13)) * np.exp(-wet * water))


def _bell(nm: np.ndarray, centre: float, width: float, height: float) -> np.ndarray:
    return np.asarray(height * np.exp(-0.5 * ((nm - centre) / width) ** 2))


def _step(nm: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.asarray(0.5 + 0.5 * np.tanh((nm - centre) / (2 * width)))
