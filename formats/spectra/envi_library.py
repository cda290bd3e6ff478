"""Read ENVI spectral libraries: a binary file with a spectrum to a line, and a text header."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.spectra.scales import own_scale
from .cells import split_rows
from .numbers import single_number, whole_number
from .problems import cut_short, damaged, too_large
from .text import Text, read_text
from .units import BAND, MAX_VALUES, as_headed, as_reflectance, make_spectra

DATA_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
SUFFIXES = (".sli", ".lib", ".slb", ".esl", ".spl")
MAX_SPECTRA = 100_000


def claims(path: Path, start: bytes) -> bool:
    """Tell whether the file is a .sli or .hdr, or a binary file with an ENVI header beside it."""
    # A table of attributes often shares its stem, and so its header, with a library.
    binary = b"\0" in start and path.suffix.lower() not in (".csv", ".txt", ".tsv")
    return path.suffix.lower() in (".hdr", ".sli") or (binary and bool(_header_of(path)))


def read(path: Path, monitor: Monitor) -> Spectra:
    """Read an ENVI spectral library, given its data file or its header."""
    is_header = path.suffix.lower() == ".hdr"
    header, data = (path, _data_of(path)) if is_header else (_header_of(path), path)
    fields = _fields(read_text(header, monitor)) if header else {}
    if header and (whole_number(fields.get("bands", "1")) or 1) > 1:
        raise BandsmithError(tr("It is an image, not a spectral library. Choose a .sli file."))
    if header is None or data is None:
        raise BandsmithError(
            tr("An ENVI library needs both its .sli and its .hdr file. Put them in one folder.")
        )
    values = _values(data, fields)
    count, points = values.shape
    names = _items(fields, "spectra names", count) or [""] * count
    if flags := _items(fields, "bbl", points):
        values[:, [single_number(flag) == 0 for flag in flags]] = np.nan
    if centres := _items(fields, "wavelength", points):
        axis = np.array([single_number(centre) for centre in centres], dtype=float)
        spectra = make_spectra(names, axis, values, fields.get("wavelength units", ""), monitor)
    else:
        spectra = make_spectra(names, np.arange(points) + 1.0, values, BAND, monitor)
    spectra = replace(spectra, attributes=_attributes(data, names))
    factor = single_number(fields.get("reflectance scale factor", "")) or 0
    # Writers put a factor of 1 by default, whatever the values are.
    if factor >= 1 and (factor > 1 or own_scale(spectra.values) == 1):
        return as_reflectance(spectra, factor, monitor)
    return as_headed(spectra, fields.get("z plot titles", "").partition(",")[2], monitor)


def _attributes(data: Path, names: list[str]) -> dict[str, list[str]]:
    """Read the attribute table that EnMAP-Box and VIPER keep beside a library, if it fits."""
    path = _beside(data, (".csv",), (data.stem, data.name))
    try:
        text = read_text(path) if path else None
        rows = split_rows(text.lines, max(",;\t", key=text.lines[0].count)) if text else []
    except (BandsmithError, OSError):
        return {}
    headings, *columns = [row.cells for row in rows] or [[]]
    if [cells[0] for cells in columns] != names or {len(c) for c in columns} != {len(headings)}:
        return {}
    return {heading: list(cells) for heading, *cells in zip(headings, *columns)}


def _beside(path: Path, endings: tuple[str, ...], bases: tuple[str, ...]) -> Path | None:
    names = [base + case for base in bases for end in endings for case in (end, end.upper())]
    return next((path.parent / name for name in names if (path.parent / name).is_file()), None)


def _header_of(path: Path) -> Path | None:
    return _beside(path, (".hdr",), (path.name, path.stem))


def _data_of(path: Path) -> Path | None:
    return _beside(path, (*SUFFIXES, "", ".dat", ".img"), (path.stem,))


def _fields(text: Text) -> dict[str, str]:
    """Parse the header, with keys in lower case. A value in braces may run over many lines."""
    fields, lines = {}, (line for line in text.lines if not line.lstrip().startswith(";"))
    for line in lines:
        key, equals, value = line.partition("=")
        if not equals:
            continue
        parts = [value.strip()]
        while parts[0].startswith("{") and "}" not in parts[-1]:
            following = next(lines, None)
            if following is None:
                raise damaged(key.strip()[:40])
            parts.append(following)
        whole = " ".join(parts)
        # A remark may follow the value.
        content = whole[1:].rpartition("}")[0] if whole.startswith("{") else whole.partition(";")[0]
        fields[" ".join(key.lower().split())] = content.strip()
    return fields


def _items(fields: dict[str, str], key: str, count: int) -> list[str]:
    items = (
        [item.strip() for item in fields[key].rstrip(", ").split(",")] if fields.get(key) else []
    )
    if items and len(items) != count:
        raise damaged(key)
    return items


def _count(fields: dict[str, str], key: str, default: str = "", least: int = 0) -> int:
    count = whole_number(fields.get(key, default))
    if count is None or count < least:
        raise damaged(key)
    return count


def _values(path: Path, fields: dict[str, str]) -> np.ndarray:
    points, count = _count(fields, "samples", least=1), _count(fields, "lines", least=1)
    offset, code = _count(fields, "header offset", "0"), _count(fields, "data type")
    if code not in DATA_TYPES:
        raise damaged("data type")
    dtype = np.dtype((">" if _count(fields, "byte order", "0") else "<") + DATA_TYPES[code])
    spare = path.stat().st_size - offset - count * points * dtype.itemsize
    if spare < 0:
        raise cut_short()
    if spare >= points * dtype.itemsize:  # the values would be read at the wrong places
        raise damaged("samples, lines, data type")
    if count * points > MAX_VALUES or count > MAX_SPECTRA:
        raise too_large()
    stored = np.fromfile(path, dtype, count * points, offset=offset).reshape(count, points)
    ignored = single_number(fields.get("data ignore value", ""))
    with np.errstate(all="ignore"):
        values = stored.astype(float)
        if ignored is not None:
            values[values == (dtype.type(ignored) if dtype.kind == "f" else ignored)] = np.nan
    return values
