"""Read ASD FieldSpec binary files: a header of 484 bytes, the target, then the white reference."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from ...core.language import tr
from .problems import cut_short, damaged, no_reflectance
from .units import as_reflectance, make_spectra

HEADER_BYTES = 484
MOST_BYTES = 2 << 20  # two spectra of the most channels that a header can state
DATA_TYPE_AT, WAVELENGTHS_AT = 186, 191  # byte offsets in the header
SIGNATURES = (b"ASD", *(b"as%d" % version for version in range(2, 10)))
DATA_TYPES = (
    *("raw", "reflectance", "radiance", "no units", "irradiance", "quality index"),
    *("transmittance", "unknown", "absorbance"),
)
NUMBER_FORMATS = {0: "<f4", 1: "<i4", 2: "<f8"}
# A flag that a reference was taken, its time, the target's time, and the length of a description.
REFERENCE_HEADER = struct.Struct("<hddH")


def claims(path: Path, start: bytes) -> bool:
    """Tell whether a file that begins with the bytes `start` is an ASD binary file."""
    # A text may begin with "ASD" too.
    return start[:3] in SIGNATURES and (b"\0" in start or path.suffix.lower() == ".asd")


def read(path: Path, monitor: Monitor) -> Spectra:
    """Read the reflectance of an ASD file: as stored in version 1, else target over reference."""
    with path.open("rb") as stream:
        data = stream.read(MOST_BYTES)
    if len(data) < HEADER_BYTES:
        raise cut_short()
    first, step, number_format, channels = struct.unpack_from("<ffB4xH", data, WAVELENGTHS_AT)
    if data[DATA_TYPE_AT] >= len(DATA_TYPES):
        raise damaged("data_type")
    if number_format not in NUMBER_FORMATS:
        raise damaged("data_format")
    if channels < 2 or not (100 <= first <= 5000 and 0.01 <= step <= 100):
        raise damaged("channels")
    kind, dtype = DATA_TYPES[data[DATA_TYPE_AT]], np.dtype(NUMBER_FORMATS[number_format])
    values = _spectrum(data, HEADER_BYTES, channels, dtype)
    if data.startswith(b"ASD"):  # the first version stores what the screen showed
        if kind != "reflectance":
            raise no_reflectance(kind)
    else:
        values = _over_reference(data, values, dtype, kind)
        if kind != "reflectance":
            monitor.info(
                tr(
                    "'{name}' was saved as '{kind}'. Its reflectance is the target divided by the "
                    "white reference that it holds."
                ).format(name=path.name, kind=kind)
            )
    spectra = make_spectra([""], first + step * np.arange(channels), values[None], "nm", monitor)
    return as_reflectance(spectra, 1, monitor)


def _over_reference(data: bytes, target: np.ndarray, dtype: np.dtype, kind: str) -> np.ndarray:
    start = HEADER_BYTES + len(target) * dtype.itemsize
    if len(data) < start + REFERENCE_HEADER.size:
        raise cut_short()
    taken, _, _, description = REFERENCE_HEADER.unpack_from(data, start)
    if taken not in (0, 1, -1):
        raise damaged("reference")
    reference = _spectrum(data, start + REFERENCE_HEADER.size + description, len(target), dtype)
    # Without the flag the block holds whatever was last in the instrument's memory.
    if not taken or kind not in ("raw", "reflectance", "radiance"):
        raise no_reflectance("raw" if kind == "reflectance" else kind)
    with np.errstate(all="ignore"):  # a reference of 0 leaves a gap
        return np.asarray(target / reference)


def _spectrum(data: bytes, start: int, channels: int, dtype: np.dtype) -> np.ndarray:
    if len(data) < start + channels * dtype.itemsize:
        raise cut_short()
    with np.errstate(invalid="ignore"):
        return np.frombuffer(data, dtype, channels, start).astype(float)
