"""Simulates the landscape as a sensor with stripes and noise would record it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from ..engine.bands import Band, band_axis
from ..engine.monitor import SILENT, Monitor
from ..prepare.radiometry import reflectance_factors, sun_distance, sun_height
from ..prepare.sensors import HYPERION_USABLE
from .landscape import CLASSES, SIZE, Landscape, Square, coarse, make_landscape
from .later import later_landscape
from .materials import PANELS, TARGET, haze, reflectances, transmittance
from .plots import choose_plots

SUN_ELEVATION, DAY = 60.0, date(2020, 6, 1)
LATER_SUN_ELEVATION, LATER_DAY = 54.0, date(2021, 8, 20)
# Its brightness, and the share of the air's haze that is left in.
LATER_GAIN, LATER_HAZE = 0.85, 0.6
SENSOR = HYPERION_USABLE[::2]
NOISE = 0.0012  # the standard deviation of the noise, in reflectance, where the air is clear
WORST_NOISE = 0.25  # and at most, where water vapour absorbs
# Band number: the columns whose detectors are off. The scene is displayed with band 7 as green.
STRIPES = {
    1: (17, 58, 59, 121, 176),
    2: (34, 90, 143),
    7: (46, 109, 182),
    24: (12, 71, 133, 190),
    25: (27, 98, 152),
    41: (63, 64, 168),
    60: (8, 84, 139),
    85: (39, 115, 171),
}


class LaterDate(NamedTuple):
    """Holds the same ground on a second date, in another light, with its truth."""

    reflectance: np.ndarray
    classes: np.ndarray


@dataclass(frozen=True)
class SimulatedScene:
    """Holds the simulated images, with the true classes, spectra and plots that go with them."""

    bands: tuple[Band, ...]
    reflectance: np.ndarray  # (rows, columns, bands) at the surface, with the sensor's faults
    radiance: np.ndarray  # the same at the sensor, in W m⁻² sr⁻¹ µm⁻¹
    irradiance: np.ndarray  # of the Sun in each band, in W m⁻² µm⁻¹
    panchromatic: np.ndarray  # reflectance, on a finer grid
    classes: np.ndarray  # the index into CLASSES of what fills most of each pixel
    spectra: dict[str, np.ndarray]  # of the classes, the target and the panels, free of faults
    training: list[Square]
    validation: list[Square]
    later: LaterDate | None = None


def simulate(seed: int = 0, monitor: Monitor = SILENT) -> SimulatedScene:
    """Simulate a hyperspectral scene and its truth. The same seed gives the same scene."""
    rng = np.random.default_rng(seed)
    bands = tuple(Band(i, "", b.wavelength, b.fwhm) for i, b in enumerate(SENSOR, 1))
    nm, land = band_axis(bands), make_landscape(rng)
    monitor.progress(0.5)
    monitor.check()
    materials = reflectances(nm)
    clean, classes = _seen_by_pixel(land, materials)
    spectra = {name: clean[classes == i].mean(axis=0) for i, name in enumerate(CLASSES)}
    spectra.update({name: materials[name] for name in (TARGET, *PANELS)})

    passed = transmittance(nm)
    noise_levels = np.minimum(NOISE / passed, WORST_NOISE)
    noise, stripes = noise_levels * rng.standard_normal(clean.shape), _stripe_errors(len(nm), rng)
    reflectance = _striped(clean, stripes) + noise
    irradiance = np.array([band.irradiance for band in SENSOR], dtype=float)
    factors = reflectance_factors(irradiance, sun_height(SUN_ELEVATION, ""), sun_distance(DAY))
    radiance = (reflectance * np.maximum(passed, NOISE / WORST_NOISE) + haze(nm)) / factors
    panchromatic = _panchromatic(land, rng)
    monitor.check()

    changed, later_classes = _seen_by_pixel(later_landscape(land, rng), materials)
    later = _striped(LATER_GAIN * changed + LATER_HAZE * haze(nm), stripes)
    later += noise_levels * rng.standard_normal(clean.shape)
    return SimulatedScene(
        bands,
        reflectance,
        radiance,
        irradiance,
        panchromatic,
        classes,
        spectra,
        *choose_plots(land.classes),
        LaterDate(later, later_classes),
    )


def _seen_by_pixel(
    land: Landscape, materials: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's reflectance, free of faults, and the class that fills most of it."""
    shares = np.dstack([coarse(share * land.light) for share in land.shares.values()])
    classes = np.argmax([coarse(land.classes == i) for i in range(len(CLASSES))], axis=0)
    return shares @ np.array([materials[name] for name in land.shares]), classes


def _stripe_errors(bands: int, rng: np.random.Generator) -> np.ndarray:
    """Draw the relative error of each column and band. Only those in STRIPES have one."""
    errors = np.zeros((SIZE, bands))
    for number, columns in STRIPES.items():
        signs = rng.choice([-1, 1], len(columns))
        errors[list(columns), number - 1] = signs * rng.uniform(0.08, 0.14, len(columns))
    return errors


def _striped(clean: np.ndarray, errors: np.ndarray) -> np.ndarray:
    return np.asarray(clean + errors * (clean + clean.mean(axis=(0, 1))))  # gain and offset


def _panchromatic(land: Landscape, rng: np.random.Generator) -> np.ndarray:
    materials = reflectances(np.arange(500.0, 901.0, 10))
    grey = sum(share * materials[name].mean() for name, share in land.shares.items())
    return np.asarray(grey * land.light + NOISE * rng.standard_normal(land.light.shape))
