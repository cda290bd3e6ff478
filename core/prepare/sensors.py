"""Lists the bands of the sensors whose products can be imported."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..engine.bands import Band
from .hyperion_table import HYPERION_TABLE


class SensorBand(NamedTuple):
    """Holds the published figures of one band of a sensor."""

    number: int  # in the product
    wavelength: float  # nm
    fwhm: float  # nm
    irradiance: float | None = None  # of the Sun at 1 AU, W m⁻² µm⁻¹


HYPERION = tuple(SensorBand(number, *row) for number, row in enumerate(HYPERION_TABLE, 1))
LAST_VNIR_BAND = 70  # Hyperion's later bands are those of its SWIR spectrometer
# Bands 1-7, 58-76 and 225-242 are not calibrated, and 56-57 repeat 77-78.
HYPERION_USABLE = HYPERION[7:55] + HYPERION[76:224]
HYPERION_COUNTS_PER_RADIANCE = {"VNIR": 40.0, "SWIR": 80.0}  # digital numbers for 1 W m⁻² sr⁻¹ µm⁻¹

# The 30 m reflective bands. Centres and widths are those of the USGS band designations, and
# irradiances those of Chander, Markham and Helder (2009). OLI products carry their own factors.
_TM = ((1, 485, 70), (2, 560, 80), (3, 660, 60), (4, 830, 140), (5, 1650, 200), (7, 2215, 270))
_ETM = ((1, 485, 70), (2, 560, 80), (3, 660, 60), (4, 835, 130), (5, 1650, 200), (7, 2220, 260))
_OLI = (
    *((1, 443, 16), (2, 482, 60), (3, 561, 57), (4, 655, 37)),
    *((5, 865, 28), (6, 1609, 85), (7, 2201, 187), (9, 1373, 20)),
)
CIRRUS_BAND = 9  # of OLI


def _with_irradiances(
    rows: Sequence[tuple[int, int, int]], *irradiances: float
) -> tuple[SensorBand, ...]:
    return tuple(SensorBand(*row, irradiance) for row, irradiance in zip(rows, irradiances))


# By the number of the satellite.
LANDSAT = {
    4: _with_irradiances(_TM, 1983, 1795, 1539, 1028, 219.8, 83.49),
    5: _with_irradiances(_TM, 1983, 1796, 1536, 1031, 220.0, 83.44),
    7: _with_irradiances(_ETM, 1997, 1812, 1533, 1039, 230.8, 84.90),
    8: tuple(SensorBand(*row) for row in _OLI),
    9: tuple(SensorBand(*row) for row in _OLI),
}


# Bands by their names in the product: centre and FWHM in nm.
Table = Mapping[str, tuple[float, float]]


def _as_table(bands: Sequence[SensorBand]) -> dict[str, tuple[float, float]]:
    return {f"B{band.number}": (band.wavelength, band.fwhm) for band in bands}


def _table_from_limits(*limits: tuple[int, int]) -> Table:
    return {f"B{n}": ((low + high) / 2, high - low) for n, (low, high) in enumerate(limits, 1)}


# From the products' own metadata: the stated centres, and the widths of the response curves.
MSI_BANDS = ("B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B10", "B11", "B12")
_MSI_CENTRES = {
    "A": "442.7 492.7 559.8 664.6 704.1 740.5 782.8 832.8 864.7 945.1 1373.5 1613.7 2202.4",
    "B": "442.3 492.3 559.0 665.0 703.8 739.1 779.7 833.0 864.0 943.2 1376.9 1610.4 2185.7",
    "C": "444.2 489.0 560.6 666.5 707.1 741.1 784.7 834.6 865.6 947.2 1372.2 1612.0 2191.3",
}
_MSI_WIDTHS = {
    "A": (20, 65, 35, 30, 14, 14, 19, 105, 20, 19, 30, 90, 174),
    "B": (20, 65, 35, 30, 15, 13, 19, 105, 21, 20, 29, 93, 184),
    "C": (21, 65, 36, 30, 15, 15, 20, 96, 20, 20, 33, 90, 183),
}
# By the letter of the satellite.
SENTINEL_2: dict[str, Table] = {
    letter: dict(zip(MSI_BANDS, zip(map(float, centres.split()), _MSI_WIDTHS[letter])))
    for letter, centres in _MSI_CENTRES.items()
}
OLI, ETM, TM = _as_table(LANDSAT[8]), _as_table(LANDSAT[7]), _as_table(LANDSAT[5])

# Planet states the limits of each band. By the name of the instrument.
_SUPERDOVE = ((431, 452), (465, 515), (513, 549), (547, 583), (600, 620), (650, 680), (697, 713))
SUPERDOVE = _table_from_limits(*_SUPERDOVE, (845, 885))
PLANETSCOPE = {
    "PS2": _table_from_limits((455, 515), (500, 590), (590, 670), (780, 860)),
    "PS2.SD": _table_from_limits((464, 517), (547, 585), (650, 682), (846, 888)),
    "PSB.SD": _table_from_limits(*_SUPERDOVE[1:6:2], (845, 885)),
}

# Where water vapour leaves next to no light, in nm. These are NEON's own limits.
VAPOUR_WINDOWS = ((1340, 1445), (1790, 1955))


def in_vapour_window(wavelength: float) -> bool:
    """Return whether a wavelength in nm lies where water vapour absorbs nearly all light."""
    return any(low <= wavelength <= high for low, high in VAPOUR_WINDOWS)


def plain_band_name(name: str) -> str:
    """Return a band's name in capitals and without leading zeros: "b04" becomes "B4"."""
    return re.sub(r"^B0+", "B", name.upper())


def table_bands(table: Table, names: Sequence[str] | None = None) -> list[Band]:
    """Make the bands of a scene from a sensor's table: all of them, or those in `names`.

    They are named like "B4 (665 nm)". Sentinel-2's bands get no `original` number, since B8A has
    none.
    """
    return [
        Band(
            place,
            f"{name} ({table[name][0]:g} nm)",
            float(table[name][0]),
            float(table[name][1]),
            None if "B8A" in table else int(name[1:]),
        )
        for place, name in enumerate(table if names is None else names, 1)
    ]


def cube_bands(bands: Sequence[SensorBand]) -> tuple[Band, ...]:
    """Make the bands of a scene from a sensor's, numbered from 1 and named like "B4 (655 nm)"."""
    return tuple(
        Band(i, f"B{b.number} ({b.wavelength:g} nm)", float(b.wavelength), float(b.fwhm), b.number)
        for i, b in enumerate(bands, 1)
    )
