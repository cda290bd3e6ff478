"""The declaration of a job's options, and the checks that follow from it.

Each topic declares its options in core/<topic>/options.py. A declaration is a function that returns
a list of `Option`, so that its texts are translated when it is called. The Processing parameters,
the checks of `bandsmith.api` and docs/algorithms.md are all made from it.
"""

from __future__ import annotations

import difflib
import math
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np

from .errors import BandsmithError
from .language import tr

MAX_INTEGER = 2**31 - 1  # the largest that a Processing parameter holds


@dataclass(frozen=True)
class Option:
    """One setting of a job: its name, type, default, allowed values and help.

    An option with no default is required unless it is `optional`. Scripts for the toolbox store a
    choice by its position, so a new one goes at the end of `choices`.
    """

    name: str  # the keyword in `bandsmith.api`
    kind: type  # int, float, bool or str; or list, for any number of the `choices`
    label: str
    help: str
    default: Any = None
    low: float | None = None  # the limits of a number, which are both allowed
    high: float | None = None
    choices: Mapping[Any, str] = field(default_factory=dict)  # each allowed value, and its label
    optional: bool = False  # it may be left empty (None), which stands for the default
    nonzero: bool = False  # for a factor, which 0 would wipe out
    advanced: bool = False  # the dialog shows it under "Advanced"
    toolbox_name: str = ""  # only where that is not `name` in capitals

    @property
    def parameter(self) -> str:
        """The name of the Processing parameter."""
        return self.toolbox_name or self.name.upper()

    def check(self, value: Any) -> Any:
        """Return `value` as a plain Python value, or raise a BandsmithError that names the option."""
        value = plain_scalar(value)
        if self.kind is list:
            return self._check_list(value)
        if value is None and (self.optional or None in self.choices):
            return self.default
        if self.kind is bool:
            if not isinstance(value, int) or value not in (0, 1):
                raise invalid_value(self.name, value, tr("True or False"))
            return bool(value)
        if self.choices:
            return check_choice(self.name, value, self.choices)
        if self.kind is str:
            if not isinstance(value, str):
                raise invalid_value(self.name, value, tr("text"))
            return value
        return self._check_number(value)

    def _check_list(self, values: Any) -> list[Any]:
        """Names may also come as one text, like "NDVI, EVI". None at all gives the default."""
        if isinstance(values, str):
            values = values.replace(",", " ").split()
        if values is not None and not isinstance(values, Iterable):
            raise invalid_value(self.name, values, tr("a list of names"))
        given = [] if values is None else list(values)
        return [check_choice(self.name, value, self.choices) for value in given or self.default]

    def _check_number(self, value: Any) -> Any:
        if self.kind is int and not is_whole_number(value):
            raise invalid_value(self.name, value, tr("a whole number"))
        if not is_number(value):
            raise invalid_value(self.name, value, tr("a finite number"))
        too_large = self.kind is int and value > MAX_INTEGER
        high = MAX_INTEGER if too_large and self.high is None else self.high
        if (self.low is not None and value < self.low) or (high is not None and value > high):
            if high is None:
                message = tr("{name}={value} is out of range. Give {low} or more.")
            elif self.low is None:
                message = tr("{name}={value} is out of range. Give {high} or less.")
            else:
                message = tr("{name}={value} is out of range. Give {low} to {high}.")
            raise BandsmithError(
                message.format(name=self.name, value=value, low=self.low, high=high)
            )
        if self.nonzero and value == 0:
            raise zero_error(self.name)
        return int(value) if self.kind is int else value


Declaration = Callable[[], list[Option]]


def seed_option() -> Option:
    """Declare the seed of a job that draws at random."""
    help = tr("Fixes every random choice: the same seed gives the same result.")
    return Option("seed", int, tr("Random seed"), help, default=0, low=0, advanced=True)


def band_option(help: str = "") -> Option:
    """Declare the number of the band that a job on one band reads."""
    return Option("band", int, tr("Band"), help, default=1, low=1)


def plain_scalar(value: Any) -> Any:
    """Turn a scalar of numpy or xarray into the Python value that it holds. Leave anything else."""
    is_scalar = hasattr(value, "__array__") and getattr(value, "ndim", None) == 0
    return np.asarray(value).item() if is_scalar and not np.ma.is_masked(value) else value


def is_number(value: Any) -> bool:
    """Tell whether `value` is a finite number. True and False are not numbers."""
    value = plain_scalar(value)
    if isinstance(value, float):
        return math.isfinite(value)
    return isinstance(value, int) and not isinstance(value, bool)


def is_whole_number(value: Any) -> bool:
    """Tell whether `value` is a number with no fraction, such as 3 or 3.0."""
    return is_number(value) and value == int(value)


def check_choice(name: str, value: Any, choices: Iterable[Any]) -> Any:
    """Return the one of `choices` that `value` stands for. The case of a name does not matter."""
    value, choices = plain_scalar(value), list(choices)
    for choice in choices:
        if isinstance(choice, str):
            if isinstance(value, str) and value.lower() == choice.lower():
                return choice
        elif is_number(value) and value == choice:
            return choice
    message = tr("{name}={value} is not a choice. Choose one of: {names}.").format(
        name=name, value=reprlib.repr(value), names=", ".join(map(str, choices))
    )
    raise BandsmithError(message + suggestion(value, choices))


def suggestion(word: Any, names: Iterable[Any]) -> str:
    """Return " Did you mean 'x'?" for the name that is spelt most like `word`, or else ""."""
    by_spelling = {name.lower(): name for name in names if isinstance(name, str)}
    nearest = difflib.get_close_matches(word.lower(), by_spelling) if isinstance(word, str) else []
    return (
        " " + tr("Did you mean '{name}'?").format(name=by_spelling[nearest[0]]) if nearest else ""
    )


def invalid_value(name: str, value: Any, expected: str) -> BandsmithError:
    """Make the error for a value of the wrong type. `expected` completes "Give ..."."""
    message = tr("{name}={value} is not valid. Give {expected}.")
    return BandsmithError(message.format(name=name, value=reprlib.repr(value), expected=expected))


def zero_error(label: str) -> BandsmithError:
    """Make the error for a `nonzero` option that was given 0."""
    return BandsmithError(
        tr("'{label}' cannot be 0. Leave it empty to have it found.").format(label=label)
    )
