"""Read Spectral Evolution .sed files: a header, then the named columns that the user chose to save."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...core.data.spectra import Spectra
from ...core.engine.monitor import Monitor
from .numbers import data_block, require_count
from .problems import cut_short, divided, no_reflectance
from .text import Text
from .units import WAVELENGTH, as_reflectance, axis_kind, make_spectra

_DATA = r'"?data:"?[,;]*$'
_RATIO = re.compile(r"refle|t(?:gt|arget)\.? ?/ ?ref", re.IGNORECASE)
_SIDE = re.compile(r"\b(?:(ref)|target|tgt)\b", re.IGNORECASE)
# Where a heading ends, if single spaces are all that separates them.
_NEXT = re.compile(
    r"(?<!Norm\.)(?<!Ref\.)(?<!Tgt\.) (?=Wvl|Chan|Norm\.|Raw|Rad\.|Irr|Reflect|Tgt\.|Ref\. DN|DN)"
)


def claims(text: Text) -> bool:
    """Tell whether the text has a .sed header. Older versions and other models lack some fields."""
    fields = {key.strip('"') for key in text.fields(":")}
    sed_fields = fields & {
        "instrument",
        "detectors",
        "measurement",
        "foreoptic",
        "channels",
        "dark mode",
    }
    headed = text.find(r'"?(chan\.?#.{1,3})?wvl\b') is not None
    return len(sed_fields) >= 3 or (headed and text.find(_DATA) is not None)


def read(text: Text, monitor: Monitor) -> Spectra:
    """Read a .sed file's reflectance column, or else divide its target by its reference."""
    start = text.find(_DATA)
    if start is None:
        raise cut_short()
    start = next((i for i in range(start + 1, len(text.lines)) if text.lines[i].strip()), start)
    text = _with_tabs(text, start)
    line = text.lines[start].strip()
    headings = [cell.strip() for cell in re.split(r"\t+| {2,}", line)]
    headings = headings if len(headings) > 1 else _NEXT.split(line)
    columns, fields = data_block(text, start + 1, len(headings), monitor).T, text.fields(":")
    require_count(columns.shape[1], fields.get("channels"), "Channels")
    axis = next((i for i, heading in enumerate(headings) if axis_kind(heading) == WAVELENGTH), 0)
    scale: float | None = 1
    if wanted := [i for i, heading in enumerate(headings) if _RATIO.match(heading)]:
        # Reflectance is corrected for the panel, and the plain ratio is not.
        best = max(wanted, key=lambda i: (headings[i].lower().startswith("refle"), i))
        values = columns[best]
        scale = 100 if "%" in headings[best] else 1 if "1.0" in headings[best] else None
    else:
        values = _over_reference(headings, columns)
        monitor.info(divided(text.path.name))
    spectra = make_spectra([""], columns[axis], values[None], "nm", monitor)
    return as_reflectance(spectra, scale, monitor)


def _with_tabs(text: Text, headings: int) -> Text:
    """Restore the tabs of a file that a spreadsheet saved as CSV."""
    sign = next((sign for sign in "\t;," if sign in text.lines[headings]), "\t")
    lines = [line.replace('"', "").rstrip(sign) for line in text.lines]
    lines[headings:] = [line.replace(sign, "\t") for line in lines[headings:]]
    return replace(text, lines=lines)


def _over_reference(headings: list[str], columns: np.ndarray) -> np.ndarray:
    """Divide target by reference, from two columns like "Rad. (Target)" and "Rad. (Ref.)".

    Counts will not do: they depend on the settings of each scan.
    """
    pairs: dict[str, dict[bool, int]] = {}
    for index, heading in enumerate(headings):
        if side := _SIDE.search(heading):
            pairs.setdefault(_SIDE.sub("", heading).lower().strip(" (.)"), {})[bool(side[1])] = (
                index
            )
    for unit, sides in pairs.items():
        if len(sides) == 2 and unit.startswith(("rad", "irr")):
            target, reference = columns[sides[False]], columns[sides[True]]
            if reference.any() and not np.array_equal(target, reference):
                with np.errstate(all="ignore"):  # a reference of 0 leaves a gap
                    return np.asarray(target / reference)
    raise no_reflectance(", ".join(headings[1:]))
