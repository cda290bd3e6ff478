"""Knows the sensors whose wavelengths a stack can be given: their files, colours and usual sets."""

from __future__ import annotations

import re
from pathlib import PurePosixPath

from .sensors import ETM, HYPERION, OLI, PLANETSCOPE, SENTINEL_2, SUPERDOVE, TM, Table

# Scripts store the index, so new sensors go at the end. Thermal and panchromatic bands are here too.
SENSORS: dict[str, Table] = {
    "Sentinel-2": SENTINEL_2["A"],
    "Landsat 8-9 OLI": {**OLI, "B8": (590, 173), "B10": (10895, 590), "B11": (12005, 1010)},
    "Landsat 7 ETM+": {**ETM, "B6": (11450, 2100), "B8": (710, 380)},
    "Landsat 4-5 TM": {**TM, "B6": (11450, 2100)},
    "PlanetScope SuperDove": SUPERDOVE,
    "PlanetScope Dove": PLANETSCOPE["PS2"],
    "Hyperion": {f"B{band.number}": (band.wavelength, band.fwhm) for band in HYPERION},
}
# The patterns by which a file's path shows its sensor.
_IN_NAMES = {
    "Sentinel-2": r"S2[A-D]_|(^|[/_])T\d\d[A-Z]{3}_\d{8}T|HLS\.?S30|[/_]B8A[._]|Sentinel-2_L[12]",
    "Landsat 8-9 OLI": r"L[CO]0[89]_|L[CO]8\d{13}|HLS\.?L30|Landsat_8-9_L[12]",
    "Landsat 7 ETM+": r"LE07_|LE7\d{13}|Landsat_7_ETM",
    "Landsat 4-5 TM": r"LT0[45]_|LT[45]\d{13}|Landsat_4-5_TM",
    "Hyperion": r"EO1H\d{13}",
}
# The sets of bands that stacks often leave out. They identify unnamed bands by their count.
_LEFT_OUT = {
    "Sentinel-2": ("B10", "B1 B9 B10", "B1 B5 B6 B7 B8A B9 B10 B11 B12"),
    "Landsat 8-9 OLI": ("B8", "B8 B10 B11", "B8 B9 B10 B11", "B1 B8 B9 B10 B11"),
    "Landsat 7 ETM+": ("B8", "B6 B8"),
    "Landsat 4-5 TM": ("B6",),
    "PlanetScope SuperDove": ("B1 B3 B5 B7",),
    "Hyperion": (" ".join(f"B{n}" for n in range(1, 243) if not (8 <= n <= 55 or 77 <= n <= 224)),),
}
# Each sensor's band for the keys of `band_names.COLOURS`. The USGS calls Landsat's NIR "nir08".
_TM_COLOURS = "blue=B1 green=B2 red=B3 nir=B4 nir2=B4 swir1=B5 swir2=B7"
_BY_COLOUR = {
    "Sentinel-2": "coastal=B1 blue=B2 green=B3 red=B4 rededge=B5 rededge1=B5 rededge2=B6 "
    "rededge3=B7 nir=B8 nir2=B8A vapour=B9 cirrus=B10 swir1=B11 swir2=B12",
    "Landsat 8-9 OLI": "coastal=B1 blue=B2 green=B3 red=B4 nir=B5 nir2=B5 swir1=B6 swir2=B7 "
    "cirrus=B9",
    "Landsat 7 ETM+": _TM_COLOURS,
    "Landsat 4-5 TM": _TM_COLOURS,
    "PlanetScope SuperDove": "coastal=B1 blue=B2 green1=B3 green=B4 yellow=B5 red=B6 rededge=B7 "
    "nir=B8",
    "PlanetScope Dove": "blue=B1 green=B2 red=B3 nir=B4",
}


def sensor_in(path: str) -> str:
    """Return the key in SENSORS that a file's name shows, or else its folder's, or else ""."""
    file = PurePosixPath(path.replace("\\", "/"))
    for name in (file.name, file.parent.name):
        for sensor, pattern in _IN_NAMES.items():
            if re.search(pattern, f"/{name}"):
                return sensor
    return ""


def band_of_colour(sensor: str, colour: str) -> str:
    """Return the name of the sensor's band for a colour, such as "B4" for "red", or ""."""
    return dict(pair.split("=") for pair in _BY_COLOUR.get(sensor, "").split()).get(colour, "")


def band_position(name: str) -> float:
    """Return where a band named like "B4" comes among its sensor's: 8.5 for "B8A"."""
    return 8.5 if name == "B8A" else int(name[1:])


def usual_sets(sensor: str) -> list[list[str]]:
    """Return the names of the bands in each usual kind of stack of this sensor, the largest first."""
    all_names = sorted(SENSORS[sensor], key=band_position)
    return [
        [name for name in all_names if name not in left_out.split()]
        for left_out in ("", *_LEFT_OUT.get(sensor, ()))
    ]
