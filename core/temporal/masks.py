"""Says what the values of a cloud mask mean, and finds a mask's kind from its values and names."""

from __future__ import annotations

import re
from collections.abc import Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ..data.band_names import normalise_name
from ..data.date_groups import group_indices
from ..engine.cube import finite
from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from ..options import Option
from ..prepare import clouds
from ..prepare.clouds import CIRRUS, CLEAR, CLOUD, NO_DATA, SHADOW, SNOW

SCL, QA_PIXEL, FMASK, HLS_FMASK = "scl", "qa_pixel", "fmask", "hls"
NONZERO, ZERO, PYTHON_FMASK, CLOUD_MAP = "nonzero", "zero", "python-fmask", "cloud-map"
# A mask's code is its value, if that is a whole number of 16 bits. Two more codes stand for the rest.
OTHER, GAP = 1 << 16, (1 << 16) + 1  # any other number, and the mask's own nodata
BYTE_FILL = 255  # what most 8-bit masks hold where they have no data

# The state of each class, from 0, in the kinds that are classes.
_CLASSES: dict[str, Any] = {
    SCL: clouds.SCL_STATES,
    FMASK: (CLEAR, CLEAR, SHADOW, SNOW, CLOUD),  # 1 is water
    PYTHON_FMASK: (NO_DATA, CLEAR, CLOUD, SHADOW, SNOW, CLEAR),  # 5 is water
    CLOUD_MAP: (NO_DATA, CLEAR, CLOUD, CIRRUS, SHADOW, SNOW),
}
_BITS = {QA_PIXEL: clouds.QA_PIXEL_BITS, HLS_FMASK: clouds.HLS_FMASK_BITS}
_WORDS = {
    HLS_FMASK: r"hls",
    QA_PIXEL: r"qa ?pixel",
    SCL: r"scl|scene ?classification(?: map)?",
    FMASK: r"c?fmask",
    ZERO: r"clear|valid|keep|good|usable|cloud ?free|data ?mask",
}


class MaskEvidence(NamedTuple):
    """Holds what is known of one mask before its kind is."""

    names: Sequence[str]  # its name in messages, and then those of its file and its band
    codes: Set[int]  # all that it holds
    folder: str = ""  # the name of its file's folder
    is_cloud_map: bool = False  # it has the legend that 'Import a product' writes


def kind_labels() -> dict[Any, str]:
    """Return each kind of mask with its label. Scripts store the index, so a new one goes last."""
    return {
        None: tr("Find it from the values and names"),
        SCL: tr("Sentinel-2 SCL"),
        QA_PIXEL: tr("Landsat QA_PIXEL"),
        FMASK: tr("Fmask (2 shadow, 4 cloud)"),
        HLS_FMASK: tr("HLS Fmask"),
        NONZERO: tr("Not 0 is masked"),
        ZERO: tr("0 is masked"),
        PYTHON_FMASK: tr("python-fmask (2 cloud, 3 shadow)"),
        CLOUD_MAP: tr("The cloud map of 'Import a product'"),
    }


def mask_kind_option() -> Option:
    """Declare how the values of a mask are read."""
    help = tr(
        "What the mask's values mean. Cloud, cirrus, shadow and the mask's own nodata are masked. "
        "Snow and water are kept."
    )
    return Option("mask_kind", str, tr("Kind of mask"), help, choices=kind_labels())


def mask_codes(stored: np.ndarray, nodata: Any) -> np.ndarray:
    """Turn a mask's stored values into codes, which index the table of `state_table`.

    A nodata value of 0 is passed over: it is mostly set to draw the clear pixels transparent.
    """
    if stored.dtype.kind in "ub" and stored.dtype.itemsize <= 2:
        codes = stored.astype(np.intp)
    else:
        with np.errstate(invalid="ignore"):
            is_code = (stored >= 0) & (stored <= np.int64(OTHER - 1)) & (stored == stored.round())
        codes = np.full(stored.shape, OTHER, np.intp)
        np.copyto(codes, stored, "unsafe", is_code)
        codes[~finite(stored)] = GAP
    if nodata:
        codes[stored == nodata] = GAP
    return codes


def state_table(kind: str, has_zero: bool = True) -> np.ndarray:
    """Return the state in `core.prepare.clouds` of each code, for one kind of mask.

    Masks that never hold 0, such as polygons burnt into an empty raster, have nodata in its place.
    """
    states = np.full(GAP + 1, NO_DATA, np.uint8)
    if kind in _CLASSES:
        states[: len(_CLASSES[kind])] = _CLASSES[kind]
    elif kind in _BITS:
        states[:OTHER] = clouds.bit_flag_table(*_BITS[kind])
    else:
        states[0], states[1:GAP] = (CLEAR, CLOUD) if kind == NONZERO else (CLOUD, CLEAR)
        states[GAP] = CLOUD if has_zero else states[0]
    return states


def state_tables(
    masks: Sequence[MaskEvidence], kind: str | None, monitor: Monitor
) -> list[np.ndarray]:
    """Return the `state_table` of each mask, for the given `kind` or else the one that is found.

    Masks that are named alike are judged together, since one cloudless date shows little. A mask
    whose kind stays in doubt is refused, and so is one that cannot be of the given kind.
    """
    hints = [kind or _kind_in_names(mask) for mask in masks]
    is_wide = [any(BYTE_FILL < code < OTHER for code in mask.codes) for mask in masks]
    tables: dict[int, np.ndarray] = {}
    for group in group_indices([(h, not h and wide) for h, wide in zip(hints, is_wide)]):
        codes = {code for index in group for code in masks[index].codes}
        group_kind = kind or _find_kind(codes, hints[group[0]])
        if group_kind is None:
            raise _unknown_kind_error(masks[group[0]].names[0], codes)
        for index in group:
            _require_fit(masks[index], group_kind)
        if kind is None:
            message = tr("Masks such as '{name}' are read as: {kind}.")
            name = masks[group[0]].names[0]
            monitor.info(message.format(name=name, kind=kind_labels()[group_kind]))
        tables.update(dict.fromkeys(group, state_table(group_kind, 0 in codes)))
    return [tables[index] for index in range(len(masks))]


def _kind_in_names(mask: MaskEvidence) -> str | None:
    if mask.is_cloud_map:
        return CLOUD_MAP
    names, folder = normalise_name(" ".join(mask.names)), normalise_name(mask.folder)
    for kind, word in _WORDS.items():
        # A folder's name is often a project's, so it counts only if it says nothing else.
        if re.search(rf"(?<![a-z])(?:{word})(?![a-z])", names) or re.fullmatch(word, folder):
            return kind
    return None


def _fits(codes: Set[int], kind: str) -> bool:
    """Tell whether a mask of this kind can hold these codes."""
    if kind in _CLASSES:
        return all(code < len(_CLASSES[kind]) for code in codes - {BYTE_FILL, GAP})
    highest = {QA_PIXEL: OTHER - 1, HLS_FMASK: BYTE_FILL}.get(kind, OTHER)
    return all(code <= highest for code in codes - {GAP})


def _find_kind(codes: Set[int], named: str | None) -> str | None:
    """Return the kind that the codes show, or that the name gives and they allow. Else None."""
    has_gaps, codes = GAP in codes, codes - {GAP}
    if named == FMASK:  # three programs write a file of this name
        if not _fits(codes, PYTHON_FMASK):
            return HLS_FMASK if _fits(codes, HLS_FMASK) else _kind_in_codes(codes)
        if 5 in codes:
            return PYTHON_FMASK
        return None if codes >= {2, 3} and not codes >= {0, 4} else FMASK
    # A mask of two values may have been made from the layer that it is named after.
    if codes - {0} and codes <= {0, 1, BYTE_FILL}:
        # "clear_mask" may mark what is clear or what is to be cleared, and so may burnt polygons.
        return None if named == ZERO or (has_gaps and 0 not in codes and not named) else NONZERO
    return named if named and named != ZERO and _fits(codes, named) else _kind_in_codes(codes)


def _kind_in_codes(codes: Set[int]) -> str | None:
    marks = codes - {0, BYTE_FILL}
    if marks <= {1024, 2048}:  # the bits of Sentinel-2's QA60
        return NONZERO if codes else None
    # Collection 2 rates its confidence in cloud and in shadow, and gives each pixel some flag.
    if all(c & 3 << 8 and c & 1 << 10 and c & 0b11111010 for c in marks - {1}):
        return QA_PIXEL
    # HLS rates the aerosol in its two highest bits, and leaves the lowest unused.
    if all(64 <= code < BYTE_FILL and code % 2 == 0 for code in marks):
        return HLS_FMASK if len(marks) > 1 or 0 not in codes else None
    if _fits(codes, FMASK):
        return FMASK if codes >= {0, 4} and marks & {1, 2} else None
    may_be_python_fmask = 1 in marks and _fits(codes, PYTHON_FMASK)
    may_be_hls = codes >= {0, 2} and all(code % 2 == 0 for code in marks)
    is_scl = _fits(codes, SCL) and (len(marks) > 1 or 0 not in codes)
    return SCL if is_scl and not (may_be_python_fmask or may_be_hls) else None


def _require_fit(mask: MaskEvidence, kind: str) -> None:
    if not _fits(mask.codes, kind):
        message = tr(
            "The mask '{name}' holds {values}, so it cannot be read as: {kind}. Choose another "
            "'Kind of mask' (MASK_KIND)."
        )
        values, label = _listed(mask.codes), kind_labels()[kind]
        raise BandsmithError(message.format(name=mask.names[0], values=values, kind=label))


def _unknown_kind_error(name: str, codes: Set[int]) -> BandsmithError:
    message = tr(
        "The mask '{name}' holds {values}, which does not show for certain what is to be masked. "
        "Choose its 'Kind of mask' (MASK_KIND)."
    )
    return BandsmithError(message.format(name=name, values=_listed(codes)))


def _listed(codes: Set[int]) -> str:
    texts = [str(code) for code in sorted(codes - {OTHER, GAP})]
    texts = texts if len(texts) <= 8 else [*texts[:6], "…", texts[-1]]
    if OTHER in codes:
        texts.append(tr("fractions or other numbers that are no codes"))
    return ", ".join(texts) or tr("only nodata")
