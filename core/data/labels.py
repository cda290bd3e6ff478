"""Tells class labels from other attributes: ids, measurements, and names that were garbled."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from statistics import median

from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from .legend import MAX_CLASSES

LOST_LETTER = "\ufffd"  # what a decoder puts for bytes that it cannot read
FEW_CODES = 20  # more different numbers than this are seldom the codes of a legend
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?( ?%)?", re.IGNORECASE)
_DECIMAL_CODE = re.compile(r"[1-9]\d*([.,]\d\d?)?")  # such as 3.1, in a legend with two levels
_NO_MEASUREMENT = {"na", "n/a", "nan", "null", "none", "-", "nd"}


def regression_advice() -> str:
    """Say where to turn with a measurement that was given as a class."""
    return tr("For a measurement, use regression: 'Map a measured quantity' (regress).")


def too_many_labels(field: str, name: str) -> BandsmithError:
    """Make the error for a class field with so many values that it looks like an id."""
    message = tr(
        "The field '{field}' of '{name}' has more than {most} different values, so it "
        "looks like an id. Choose the field that holds the class."
    ).format(field=field, name=name, most=MAX_CLASSES)
    return BandsmithError(f"{message} {regression_advice()}")


def require_class_labels(labels: Iterable[str], field: str, name: str, monitor: Monitor) -> None:
    """Refuse labels that are measurements, and warn of whole numbers that may be.

    `labels` has an item for each feature. Decimals pass as codes only if they are few, short, at
    least 1, and mostly repeated.
    """
    counts = Counter(label for label in labels if label.lower() not in _NO_MEASUREMENT)
    if not counts or not all(map(_NUMBER.fullmatch, counts)):
        return
    numbers = {label: float(label.rstrip(" %").replace(",", ".")) for label in counts}
    repeats = median(counts.values())
    if fractions := [label for label, number in numbers.items() if not number.is_integer()]:
        like_codes = all(_DECIMAL_CODE.fullmatch(label) for label in fractions)
        if like_codes and len(counts) <= (FEW_CODES if repeats > 1 else FEW_CODES // 4):
            return
        message = tr(
            "The field '{field}' of '{name}' holds measurements, such as {value}, and not classes. "
            "Choose a field with class names or whole numbers."
        ).format(field=field, name=name, value=f"{numbers[fractions[0]]:.6g}")
        raise BandsmithError(f"{message} {regression_advice()}")
    has_gaps = max(numbers.values()) - min(numbers.values()) > 1.1 * len(counts)
    if len(counts) > FEW_CODES and repeats <= 3 and has_gaps:
        message = tr(
            "The field '{field}' of '{name}' has {count} different numbers with few samples each. "
            "Each became a class."
        ).format(field=field, name=name, count=len(counts))
        monitor.warn(f"{message} {regression_advice()}")


def require_readable_labels(labels: Iterable[str], name: str, monitor: Monitor) -> None:
    """Refuse labels that lost letters to a wrong encoding, if classes may have merged by that.

    Question marks draw only a warning, because someone may have typed them.
    """
    shared = [label for label, count in Counter(labels).items() if count > 1]
    garbled = [label for label in shared if LOST_LETTER in label]
    if doubtful := garbled or [label for label in shared if "??" in label]:
        message = tr(
            "'{name}' has names such as '{label}' that lost letters to a wrong text encoding, so "
            "different classes may have one name. Set the encoding in the properties of the "
            "original layer, or save it as UTF-8."
        ).format(name=name, label=doubtful[0])
        if garbled:
            raise BandsmithError(message)
        monitor.warn(message)
