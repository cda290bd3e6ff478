"""Draws charts as inline SVG. They need no plotting library, and their text is real text."""

from __future__ import annotations

import math
from collections.abc import Sequence
from datetime import date
from typing import Any, Callable

import numpy as np

from ...core.data.legend import colour_at
from ...core.engine.bands import Band, band_axis, wavelengths
from ...core.language import tr
from .markup import Markup, escape, number
from .page import colour_key

LEFT, RIGHT, TOP, BOTTOM = 72, 18, 14, 46  # margins, in pixels
MARK = "#c2302a"  # the colour of a threshold's line


class Axis:
    """Maps data values to positions from `start` to `end`, on a linear or logarithmic scale.

    Its range covers the finite `values`, with a little room. Call it to get positions.
    """

    def __init__(self, values: list[np.ndarray], log: bool, start: float, end: float) -> None:
        self._log, self._start, self._end = log, start, end
        finite = self._scaled(np.concatenate([np.zeros(0), *values]))
        finite = finite[np.isfinite(finite)]
        low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
        pad = 0.03 * (high - low) if high - low > 1e-9 * abs(high) else max(abs(high) * 0.1, 0.5)
        self._low, self._high = low if low == 0 and not log else low - pad, high + pad

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        return np.log10(np.where(values > 0, values, np.nan)) if self._log else values

    def __call__(self, values: Any) -> np.ndarray:
        share = (self._scaled(np.asarray(values, float)) - self._low) / (self._high - self._low)
        return np.asarray(self._start + share * (self._end - self._start))

    def ticks(self, whole: bool) -> list[tuple[float, str]]:
        """Return round values for ticks, with labels that have enough digits to tell them apart.

        With `whole`, the ticks are at least 1 apart.
        """
        low, high = self._low, self._high
        if not self._log:
            values = _round_values(low, high, whole)
        elif high - low > 3:
            values = [10**power for power in _round_values(low, high, True)]
        elif high - low > 1:
            powers = range(math.floor(low), math.ceil(high))
            values = [
                k * 10.0**p for p in powers for k in (1, 2, 5) if low <= p + math.log10(k) <= high
            ]
        else:
            values = _round_values(10**low, 10**high, whole)
        digits = next(
            (d for d in range(4, 15) if len({number(v, d) for v in values}) == len(values)), 15
        )
        return [(value, number(value, digits)) for value in values]


class DateAxis(Axis):
    """Maps dates, given as ordinals, to positions. Its ticks fall on days, months or years."""

    def ticks(self, whole: bool) -> list[tuple[float, str]]:
        """Return up to eight round dates as ordinals, with their labels."""
        room = 0.02 * (self._high - self._low)  # a label at the very end would be cut off
        first, last = math.ceil(self._low), math.floor(self._high - room)
        if last - first < 90:
            days = range(first, last + 1, (last - first) // 5 + 1)
            return [(day, date.fromordinal(day).isoformat()) for day in days]
        steps = (1, 2, 3, 6, 12, 24, 60, 120)  # months
        step = next((step for step in steps if last - first < 7.5 * 30.4 * step), 600)
        years = range(date.fromordinal(first).year, date.fromordinal(last).year + 1)
        months = (month for month in range(12 * years.start, 12 * years.stop) if month % step == 0)
        starts = (date(month // 12, month % 12 + 1, 1) for month in months)
        return [
            (start.toordinal(), start.isoformat()[: 7 if step < 12 else 4])
            for start in starts
            if first <= start.toordinal() <= last
        ]


def _round_values(low: float, high: float, whole: bool) -> list[float]:
    rough = (high - low) / 7
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    step = max(step, 1) if whole else step
    return [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


class Chart:
    """Collects lines, points and bars, and draws them as SVG on axes that fit the data.

    Add series, then call `svg`. NaN leaves a gap. A series with a label gets an entry in the key.
    With `dated`, x holds dates as ordinals.
    """

    def __init__(
        self,
        x_label: str,
        y_label: str,
        *,
        log_x: bool = False,
        log_y: bool = False,
        dated: bool = False,
        size: tuple[int, int] = (900, 340),
    ) -> None:
        self._labels, self._logs, self._size = (x_label, y_label), (log_x, log_y), size
        self._across = DateAxis if dated else Axis
        self._xs: list[np.ndarray] = []
        self._ys: list[np.ndarray] = []
        self._draw: list[Callable[[Axis, Axis], str]] = []
        self._key: list[tuple[str, str]] = []

    def include(self, x: Any = (), y: Any = ()) -> None:
        """Make the axes reach these values too."""
        self._xs.append(np.asarray(x, dtype=float).ravel())
        self._ys.append(np.asarray(y, dtype=float).ravel())

    def _series(self, x: Any, y: Any, label: str, colour: str | None) -> str:
        """Fit the axes to a series, enter it in the key, and return its colour."""
        self.include(x, y)
        colour = colour or colour_at(len(self._draw))
        if label:
            self._key.append((colour, label))
        return escape(colour)

    def line(
        self, x: Any, y: Any, label: str = "", colour: str | None = None, dashed: bool = False
    ) -> None:
        """Add a line through the points (x, y)."""
        stroke = self._series(x, y, label, colour)

        def draw(across: Axis, up: Axis) -> str:
            path, pen = [], "M"
            for a, b in zip(across(x).tolist(), up(y).tolist()):
                finite = math.isfinite(a + b)
                # The empty stroke makes a point between two gaps show as a dot.
                path.append(f"{pen}{a:.1f} {b:.1f}{'h0' if pen == 'M' else ''}" if finite else "")
                pen = "L" if finite else "M"
            dashes = ' stroke-dasharray="6 5"' if dashed else ""
            return (
                f'<path d="{"".join(path)}" fill="none" stroke="{stroke}" stroke-width="1.7" '
                f'stroke-linejoin="round" stroke-linecap="round"{dashes}/>'
            )

        self._draw.append(draw)

    def points(self, x: Any, y: Any, label: str = "", colour: str | None = None) -> None:
        """Add a dot at each point (x, y)."""
        fill = self._series(x, y, label, colour)
        self._draw.append(
            lambda across, up: "".join(
                f'<circle cx="{a:.1f}" cy="{b:.1f}" r="2.8" fill="{fill}"/>'
                for a, b in zip(across(x).tolist(), up(y).tolist())
                if math.isfinite(a + b)
            )
        )

    def bars(self, edges: Any, heights: Any, label: str = "", colour: str | None = None) -> None:
        """Add the bars of a histogram, which has one more edge than it has heights."""
        fill, floor = self._series(edges, heights, label, colour), self._size[1] - BOTTOM
        self.include(y=[0.5 if self._logs[1] else 0])

        def draw(across: Axis, up: Axis) -> str:
            sides = across(edges).tolist()
            return "".join(
                f'<rect x="{left:.1f}" y="{top:.1f}" width="{max(right - left - 0.5, 0.6):.1f}" '
                f'height="{floor - top:.1f}" fill="{fill}" opacity=".75"/>'
                for left, right, top in zip(sides, sides[1:], up(heights).tolist())
                if top < floor and math.isfinite(left + right + top)
            )

        self._draw.append(draw)

    def vertical(self, x: float, label: str = "", colour: str = MARK) -> None:
        """Add a dashed vertical line across the whole chart, such as a threshold."""
        stroke, length = self._series([x], [], label, colour), self._size[1] - BOTTOM - TOP
        self._draw.append(lambda across, _: _rule(across(x), TOP, f"v{length}", stroke))

    def horizontal(self, y: float, label: str = "", colour: str = MARK) -> None:
        """Add a dashed horizontal line across the whole chart, such as a threshold."""
        stroke, length = self._series([], [y], label, colour), self._size[0] - LEFT - RIGHT
        self._draw.append(lambda _, up: _rule(LEFT, up(y), f"h{length}", stroke))

    def svg(self) -> Markup:
        """Draw the chart as inline SVG, followed by its key."""
        width, height = self._size
        right, floor = width - RIGHT, height - BOTTOM
        across = self._across(self._xs, self._logs[0], LEFT, right)
        up = Axis(self._ys, self._logs[1], floor, TOP)
        parts = []
        for tick, label in across.ticks(whole=all((x == np.round(x)).all() for x in self._xs)):
            parts.append(f'<path d="M{across(tick):.1f} {TOP}V{floor}" stroke="#e9edf2"/>')
            parts.append(_text(across(tick), floor + 17, label, "middle"))
        for tick, label in up.ticks(whole=False):
            parts.append(f'<path d="M{LEFT} {up(tick):.1f}H{right}" stroke="#e9edf2"/>')
            parts.append(_text(LEFT - 7, up(tick) + 4, label, "end"))
        parts.append(f'<path d="M{LEFT} {TOP}V{floor}H{right}" fill="none" stroke="#8794a5"/>')
        parts += [draw(across, up) for draw in self._draw]
        parts.append(_text((LEFT + right) / 2, height - 8, self._labels[0], "middle"))
        side = _text(-(TOP + floor) / 2, 13, self._labels[1], "middle")
        return Markup(
            f'<svg role="img" viewBox="0 0 {width} {height}" width="{width}">{"".join(parts)}'
            f'<g transform="rotate(-90)">{side}</g></svg>{colour_key(self._key)}'
        )


def _text(x: Any, y: Any, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def _rule(x: Any, y: Any, direction: str, stroke: str) -> str:
    if not math.isfinite(x + y):
        return ""
    return (
        f'<path d="M{x:.1f} {y:.1f}{direction}" stroke="{stroke}" stroke-width="1.6" '
        'stroke-dasharray="6 4"/>'
    )


def band_axis_label(bands: Sequence[Band]) -> str:
    """Return the label of a spectrum's x axis: wavelength if all bands have one, else "Band"."""
    return tr("Band") if wavelengths(bands) is None else tr("Wavelength (nm)")


def along_bands(bands: Sequence[Band], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a spectrum as x and y for `Chart.line`, sorted, with NaN in each wide gap."""
    x = band_axis(bands)
    order = np.argsort(x, kind="stable")
    x, y = x[order], np.asarray(values, dtype=float)[order]
    if len(x) < 20:
        return x, y
    gaps = np.flatnonzero(np.diff(x) > 4 * np.percentile(np.diff(x), 75)) + 1
    return np.insert(x, gaps, x[gaps]), np.insert(y, gaps, np.nan)


def spectra_chart(
    bands: Sequence[Band],
    spectra: np.ndarray,
    names: Sequence[str],
    colours: Sequence[str] | None = None,
    y_label: str = "",
) -> Markup:
    """Draw a chart with a line for each row of `spectra`, which is (spectra, bands)."""
    chart = Chart(band_axis_label(bands), y_label or tr("Value"))
    for index, (spectrum, name) in enumerate(zip(spectra, names)):
        colour = colours[index] if colours else colour_at(index)
        chart.line(*along_bands(bands, spectrum), name, colour)
        if len(bands) < 20:
            chart.points(band_axis(bands), spectrum, colour=colour)
    return chart.svg()
