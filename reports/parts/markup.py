"""Formats values for HTML. Text is always escaped; only `Markup` that Bandsmith made is not."""

from __future__ import annotations

import html
import math
from numbers import Integral, Real

NO_VALUE = "–"


class Markup(str):
    """Marks a string as HTML that is safe as it stands, so that it is not escaped again."""


def escape(value: object) -> str:
    """Return any value as HTML: numbers are formatted, text is escaped, and `Markup` is kept."""
    if isinstance(value, Markup):
        return value
    return html.escape(number(value) if value is None or isinstance(value, Real) else str(value))


def number(value: object, digits: int = 4) -> str:
    """Format a number to `digits` significant digits, or as a dash if it is missing or not finite.

    Thousands are separated by commas. Integers, and whole parts below 10¹², keep all their digits.
    """
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if not isinstance(value, Real) or not math.isfinite(value):
        return NO_VALUE
    plain = float(value)
    return f"{plain:,.0f}" if 10**digits <= abs(plain) < 1e12 else f"{plain:,.{digits}g}"


def fixed(value: float | None, decimals: int = 1, suffix: str = "") -> str:
    """Format a number with a fixed count of decimals, or as a dash if it is None or not finite."""
    finite = value is not None and math.isfinite(value)
    return f"{value:,.{decimals}f}{suffix}" if finite else NO_VALUE


def percent(fraction: float | None, decimals: int = 1) -> str:
    """Format a fraction as a percentage, such as 0.25 as "25.0%"."""
    return fixed(None if fraction is None else 100 * fraction, decimals, "%")


def swatch(colour: str, text: object) -> Markup:
    """Return HTML for a small square of `colour`, followed by `text`."""
    return Markup(
        f'<span class="key"><i style="background:{escape(colour)}"></i>{escape(text)}</span>'
    )


def shaded(value: object, colour: str, strength: float) -> Markup:
    """Return a table cell on `colour` (#rrggbb), from clear at `strength` 0 to strong at 1."""
    alpha = round(150 * min(max(strength, 0), 1))
    style = f"background:{escape(colour)}{alpha:02x}"
    return Markup(f'<span class="shade" style="{style}">{escape(value)}</span>')
