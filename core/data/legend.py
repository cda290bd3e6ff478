"""Defines the legend of a class map: its classes' pixel values, names and colours."""

from __future__ import annotations

import colorsys
import itertools
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Callable

import numpy as np

MAX_CLASSES = 1000
LARGEST_VALUE = 2**32 - 2  # of a class; nodata must still fit above it in uint32
UNCLASSIFIED_COLOUR = "#000000"

_COLOURS = (
    *("#3b7fc4", "#f08a24", "#3da14a", "#d6403c", "#8f63b8", "#8a5a44", "#e782bd", "#b8bd2e"),
    *("#22b8c8", "#f5d142", "#1c4a7a", "#a5dc8a", "#7d1f3c", "#c9b3e0", "#1d6650", "#f7bf98"),
    *("#a9d0f0", "#6b6b1e", "#c026a8", "#8d939b"),
)

# Readers of a map expect these, so water must not come out red.
_USUAL_COLOURS = {
    "#3b7fc4": "water river lake sea ocean 물 수역 수계 하천 호수 바다",
    "#3da14a": "forest woods woodland trees 산림 숲 삼림",
    "#a5dc8a": "grass grassland pasture meadow 초지",
    "#f5d142": "crop crops cropland agriculture farmland 농경지 농지",
    "#d6403c": "urban built buildings city 시가지 도시 건물",
    "#8a5a44": "soil bare barren 나지 토양",
    "#8d939b": "road roads asphalt 도로",
}

# What programs call the pixels that have no class.
_NO_CLASS = re.compile(
    r"(un|not? ?)(classi|label|assign|defin|known|data|class)\w*|background|none|null|nan|n/a|"
    r"masked( pixels)?|mask|fill|void|outside|nicht klassifiziert|non class\w+|sin clasificar|"
    r"미분류|배경|未分类|未分類",
    re.IGNORECASE,
)


def names_class(name: str) -> bool:
    """Tell whether a name is that of a real class, unlike "Unclassified" or "No data"."""
    return not _NO_CLASS.fullmatch(name.replace("_", " ").strip("()[]<> "))


def colour_at(index: int) -> str:
    """Return colour number `index`, as #rrggbb, of a palette that is easy to tell apart."""
    if index < len(_COLOURS):
        return _COLOURS[index]
    rgb = colorsys.hsv_to_rgb(index * 0.618034 % 1, 0.45 + index % 3 * 0.2, 0.95 - index % 2 * 0.3)
    return "#" + "".join(f"{round(255 * part):02x}" for part in rgb)


def _colours_for(names: Sequence[str], given: Mapping[str, str]) -> tuple[str, ...]:
    """Give each name its `given` colour, else the usual one for its first word, else a free one."""
    chosen = {name: given[name] for name in names if given.get(name)}
    for colour, words in _USUAL_COLOURS.items():
        fitting = [n for n in names if re.split(r"[\W_]", n.casefold())[0] in words.split()]
        if fitting and colour not in chosen.values():
            chosen.setdefault(fitting[0], colour)
    taken = set(chosen.values())
    free = (colour for colour in map(colour_at, itertools.count()) if colour not in taken)
    return tuple(chosen.get(name) or next(free) for name in names)


def label_text(value: object) -> str | None:
    """Convert an attribute to a class label, or None if it is empty: 3, 3.0 and " 3 " give "3"."""
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        number = float(value)
        if not math.isfinite(number):
            return None
        return str(int(number)) if number.is_integer() else repr(number)
    # macOS stores Korean and accents decomposed; they must equal the composed spelling.
    text = unicodedata.normalize("NFC", "" if value is None else str(value))
    return " ".join(re.sub("[\u200b\ufeff]", "", text).split()) or None


def sorted_labels(labels: Iterable[str]) -> list[str]:
    """Return each label once, sorted by number if all are numbers, and else as text."""
    unique = sorted(set(labels))
    numeric = all(re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", label) for label in unique)
    return sorted(unique, key=float) if numeric else unique


@dataclass(frozen=True)
class Legend:
    """Holds the pixel value, the name and the colour of each class of a map."""

    values: tuple[int, ...]  # 0 is for unclassified pixels, unless a map from elsewhere uses it
    names: tuple[str, ...]
    colours: tuple[str, ...]  # #rrggbb

    @classmethod
    def of(cls, labels: Iterable[str], colours: Mapping[str, str] | None = None) -> Legend:
        """Build a legend of the distinct `labels`, with `colours` by label where they are given.

        If all are whole numbers from 1 up, they keep their values. Otherwise they are numbered from
        1 in sorted order.
        """
        names = sorted_labels(labels)
        all_codes = all(re.fullmatch(r"[1-9][0-9]*", n) and int(n) <= LARGEST_VALUE for n in names)
        values = [int(name) for name in names] if all_codes else range(1, len(names) + 1)
        return cls(tuple(values), tuple(names), _colours_for(names, colours or {}))

    def __len__(self) -> int:
        return len(self.values)

    def subset(self, indices: Sequence[int]) -> Legend:
        """Return the legend of only the classes at `indices`."""
        return Legend(
            tuple(self.values[i] for i in indices),
            tuple(self.names[i] for i in indices),
            tuple(self.colours[i] for i in indices),
        )

    @property
    def dtype(self) -> np.dtype:
        """The smallest type that holds every value and, above them, nodata."""
        above = max(self.values, default=0) + 1
        if min(self.values, default=0) < 0:  # only in a map from elsewhere
            return np.result_type(
                np.min_scalar_type(-above - 1), np.min_scalar_type(min(self.values)), np.int16
            )
        return np.min_scalar_type(above)

    @property
    def nodata(self) -> int:
        """The pixel value of nodata: the largest that `dtype` holds."""
        return int(np.iinfo(self.dtype).max)


def checked_legend(values: Iterable[Any], names: Iterable[Any], colours: Iterable[Any]) -> Legend:
    """Build a legend from a file's lists. Raise ValueError or TypeError if they are damaged."""
    legend = Legend(tuple(map(int, values)), tuple(map(str, names)), tuple(colours))
    if not all(re.fullmatch("#[0-9a-fA-F]{6}", colour) for colour in legend.colours):
        raise ValueError("not a colour")
    return legend


LegendOf = Callable[[Iterable[int]], Legend]  # the legend of a map, given the values that it holds
