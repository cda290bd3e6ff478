"""Read from a header how raw values lie in their file, and check that against the file's size."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping

import numpy as np

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr

# The bytes of one value, by ENVI's code for the data type.
ENVI_BYTES = {1: 1, 2: 2, 3: 4, 4: 4, 5: 8, 6: 8, 9: 16, 12: 2, 13: 4, 14: 8, 15: 8}
LARGEST_SIDE, MOST_BANDS = 2**31 - 1, 65_535  # GDAL's limits


def envi_layout(
    fields: Mapping[str, str], header: str, size: int, name: str, monitor: Monitor
) -> dict[str, str]:
    """Check an ENVI header's layout, and return the keys of `header_text.LAYOUT` in plain form.

    `header` is the header's name, and `name` that of the data file, which has `size` bytes.
    """
    sides = {
        key: _integer_field(fields, key, header, 1, LARGEST_SIDE) for key in ("samples", "lines")
    }
    sides["bands"] = _integer_field(fields, "bands", header, 1, MOST_BANDS)
    kind = _integer_field(fields, "data_type", header, 1, max(ENVI_BYTES))
    if kind not in ENVI_BYTES:
        raise _bad_value(fields, "data_type", header, ", ".join(map(str, ENVI_BYTES)))
    defaults = {"header_offset": "0", "interleave": "bsq", "byte_order": "0"}
    for key, matters in (("interleave", sides["bands"] > 1), ("byte_order", kind != 1)):
        if matters and not fields.get(key):
            message = tr(
                "'{header}' has no '{key}', so {value} was assumed. Add it if that is wrong."
            )
            monitor.info(message.format(header=header, key=_spaced(key), value=defaults[key]))
    fields = {**defaults, **{key: value for key, value in fields.items() if value}}
    interleave = fields["interleave"].lower()[:3]
    if interleave not in ("bsq", "bil", "bip"):
        raise _bad_value(fields, "interleave", header, "bsq, bil, bip")
    start = _integer_field(fields, "header_offset", header, 0, 2**62)
    order = _integer_field(fields, "byte_order", header, 0, 1)
    if is_plain(fields):
        _check_size(sides, ("data type", ENVI_BYTES[kind]), start, size, (header, name), monitor)
    numbers = {**sides, "header_offset": start, "data_type": kind, "byte_order": order}
    return {"interleave": interleave, **{key: str(value) for key, value in numbers.items()}}


def is_plain(fields: Mapping[str, str]) -> bool:
    """Tell whether an ENVI file holds nothing but the values: no compression or frame offsets."""
    return fields.get("file_compression", "0") in ("0", "") and "major_frame_offsets" not in fields


def check_esri_layout(
    fields: Mapping[str, str], header: str, size: int, name: str, monitor: Monitor
) -> None:
    """Raise BandsmithError if an ESRI header is invalid or does not fit its data file.

    `header` is the header's name, and `name` that of the data file, which has `size` bytes.
    """
    fields = {"nbands": "1", "skipbytes": "0", "layout": "bil", **fields}
    sides = {
        key: _integer_field(fields, key, header, 1, LARGEST_SIDE) for key in ("ncols", "nrows")
    }
    sides["nbands"] = _integer_field(fields, "nbands", header, 1, MOST_BANDS)
    if fields["layout"].lower() not in ("bsq", "bil", "bip"):
        raise _bad_value(fields, "layout", header, "bsq, bil, bip")
    start = _integer_field(fields, "skipbytes", header, 0, 2**62)
    bits = _integer_field(fields, "nbits", header, 1, 64) if "nbits" in fields else 0
    if bits in (8, 16, 32, 64):  # with none, GDAL works it out from the size
        _check_size(sides, ("nbits", bits // 8), start, size, (header, name), monitor)


def check_byte_order(row: np.ndarray, path: str, monitor: Monitor) -> None:
    """Warn if a row of pixels is far smoother with its bytes swapped: a wrong byte order."""
    bits = np.ascontiguousarray(row).ravel().view(f"i{row.dtype.itemsize}")
    steps, swapped = (abs(np.diff(values.astype(float))) for values in (bits, bits.byteswap()))
    moved = steps > 0
    if moved.sum() >= 24 and 16 * np.median(swapped[moved]) < np.median(steps[moved]):
        message = tr(
            "'{name}' looks like noise, but would look like an image with its bytes swapped. Check "
            "'byte order' in its header."
        )
        monitor.warn(message.format(name=os.path.basename(path)))


def _integer_field(fields: Mapping[str, str], key: str, header: str, low: int, high: int) -> int:
    if not fields.get(key):
        message = tr("The header '{header}' has no '{key}'. Add that line.")
        raise BandsmithError(message.format(header=header, key=_spaced(key)))
    match = re.fullmatch(r"\+?([0-9]{1,19})(?:\.0*)?(?:\s+[^\d\s].*)?", fields[key])
    if not match or not low <= int(match[1]) <= high:
        raise _bad_value(fields, key, header, f"{low}–{high}")
    return int(match[1])


def _spaced(key: str) -> str:
    return key.replace("_", " ")


def _bad_value(fields: Mapping[str, str], key: str, header: str, allowed: str) -> BandsmithError:
    message = tr("The header '{header}' gives '{key}' as '{value}'. Allowed values: {allowed}.")
    return BandsmithError(
        message.format(header=header, key=_spaced(key), value=fields[key][:40], allowed=allowed)
    )


def _check_size(
    sides: Mapping[str, int],
    kind: tuple[str, int],
    start: int,
    size: int,
    names: tuple[str, str],
    monitor: Monitor,
) -> None:
    """Compare the file's size with the header's, and name the keys that may be wrong.

    GDAL reads a file of any size by its header, and gives zeros or scrambled pixels.
    """
    stated, held = math.prod(sides.values()) * kind[1], size - start
    if held == stated:
        return
    # The keys for which another value would account for every byte.
    suspects = [key for key, side in sides.items() if held > 0 and held * side % stated == 0]
    if any(held * kind[1] == stated * other for other in (1, 2, 4, 8)):
        suspects.insert(0, kind[0])
    fact = tr("'{name}' has a size of {size} bytes, but its header '{header}' describes {stated}.")
    fact = fact.format(name=names[1], header=names[0], size=size, stated=stated + start)
    keys = ", ".join(suspects or [kind[0], *sides])
    if held < stated:
        remedy = tr("If the file is truncated, copy it again. If not, correct the header: {keys}.")
    elif suspects or held > 1.5 * stated:
        remedy = tr("One of these is wrong in the header: {keys}. Correct it.")
    else:
        remedy = tr(
            "The extra bytes were ignored. If the image looks shifted, correct 'header offset'."
        )
        monitor.warn(f"{fact} {remedy}")
        return
    raise BandsmithError(f"{fact} {remedy.format(keys=keys)}")
