"""Parses, casts and compares nodata values, and records those that a scene does not declare."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import BandsmithError
from ..language import tr
from .nodata_collar import NodataCollar

ROUNDED = 1e-5  # the relative error with which headers write the largest float
CEILINGS = (255, 1023, 2047, 4095, 16383, 32767, 65535)  # 2ⁿ − 1: either fill or saturation
NINES = (999, 9999, 99999, 999999)  # common positive fill values


@dataclass
class Fill:
    """Records a scene's undeclared nodata, as stored values. All selections of its bands share it."""

    any_band: list[Any] = field(default_factory=list)  # nodata in whichever band holds one
    every_band: list[Any] = field(default_factory=list)  # nodata where every band holds one
    collar: NodataCollar | None = None  # a value that is nodata only where it joins the edge
    constant_bands: set[int] = field(default_factory=set)  # they need not hold the fill
    kept: set[Any] = field(default_factory=set)  # what the user has called data
    given: bool = False  # by the user, so nothing is guessed
    settled: bool = False  # given or guessed already
    encountered: set[Any] = field(default_factory=set)  # the fill values met while reading
    logged: set[Any] = field(default_factory=set)  # those that the user has been told of

    @property
    def is_declined(self) -> bool:
        """Whether the user has said that there is none, so that every value is to count as it is."""
        return self.given and not (self.any_band or self.every_band)


def parse_nodata(given: Any) -> list[float] | None:
    """Parse the NODATA option, as text or numbers, into a list of fill values.

    "none" gives an empty list. Nothing, or "auto", gives None, which means that fill is to be
    guessed.
    """
    if given is None or not isinstance(given, str):
        text = "" if given is None else " ".join(map(str, np.ravel(given).tolist())) or "none"
    else:
        text = given.replace("\u2212", "-").strip("[]() \t")
    if not text or text.lower() == "auto":
        return None
    if text.lower() == "none":
        return []
    try:
        if re.search(r"\d,\d", text) and not re.search(r"^\s*0,(255|65535)\s*$|,.*,", text):
            raise ValueError(text)  # a decimal comma, a thousands mark or a list?
        return [float(item) for item in re.split(r"[,;\s]+", text) if item]
    except ValueError:
        message = tr(
            "NODATA is '{text}'. Write numbers like -9999 0.5, with spaces between, or none."
        )
        raise BandsmithError(message.format(text=text)) from None


def format_values(values: Any) -> str:
    """Format one stored value, or the first few of a pixel's, as the user would type them."""
    numbers: Sequence[Any] = list(np.ravel(values))
    numbers = numbers[:1] if len(set(numbers)) == 1 else numbers
    return ", ".join(str(n).removesuffix(".0") for n in numbers[:4]) + ("…" if numbers[4:] else "")


def cast_nodata(nodata: float | None, dtype: np.dtype) -> Any:
    """Convert a nodata value to a band's type. Return None if no finite stored value equals it."""
    if nodata is None or not np.isfinite(float(nodata)):
        return None
    if dtype.kind == "f":
        # Headers round the largest float32 to a few digits, either way.
        largest = float(np.finfo(dtype).max)
        near_limit = abs(abs(float(nodata)) / largest - 1) < ROUNDED
        if near_limit or abs(float(nodata)) <= largest:
            return dtype.type(np.copysign(largest, float(nodata)) if near_limit else nodata)
        return None
    limits, whole = np.iinfo(dtype), int(nodata)
    if dtype.itemsize == 8 and whole == limits.max + 1:  # it came through a double
        return dtype.type(limits.max)
    return dtype.type(whole) if nodata == whole and limits.min <= whole <= limits.max else None


def differs(values: np.ndarray, nodata: Any) -> np.ndarray:
    """Flag the `values` that are not `nodata`, allowing for the rounding of the largest float."""
    if values.dtype.kind == "f" and abs(float(nodata)) == np.finfo(values.dtype).max:
        near = nodata * values.dtype.type(1 - ROUNDED)  # the pixels may be rounded like the header
        return np.asarray(values > near if nodata < 0 else values < near)
    return np.asarray(values != nodata)


def may_hold(values: np.ndarray, nodata: Any) -> bool:
    """Tell quickly whether `values` may contain `nodata`. False means that they surely do not.

    Nodata is nearly always an extreme, and an extreme is found faster than a match.
    """
    if values.dtype.kind == "f":
        return True
    return bool(values.min() <= nodata if nodata <= 0 else values.max() >= nodata)


def within_range(values: np.ndarray, candidates: list[Any]) -> list[Any]:
    """Drop the `candidates` that lie outside the range of `values`. A lone one is kept untested."""
    if len(candidates) < 2 or not values.size:
        return candidates
    low, high = values.min(), values.max()
    if np.isnan(low):
        low, high = (extreme.reduce(values, axis=None) for extreme in (np.fmin, np.fmax))
    return [value for value in candidates if low <= value <= high]
