"""Plots spectra against wavelength, or one band against time, in the Spectrum dock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QCursor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.engine.bands import band_labels
from ...core.language import tr
from ...core.spectra.curves import MANY_BANDS, Curve
from ...core.spectra.time_profiles import TimeProfile
from ...reports.parts.charts import Axis, DateAxis
from ...reports.parts.markup import number

ALIGN = Qt.AlignmentFlag
INK, GRID, BAD, NOISE = "#33383f", "#e8eaed", "#dfe1e5", "#a9aeb5"


class SpectrumPlot(QWidget):
    """Paints the curves. The last is boldest, and its value under the mouse is read out."""

    def __init__(self) -> None:
        super().__init__()
        self.curves: list[Curve] = []
        self._mouse: float | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(240, 130)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_curves(self, curves: Sequence[Curve]) -> None:
        """Plot these curves in place of the current ones.

        Band numbers and wavelengths cannot share an axis, so only curves like the last are kept.
        """
        self.curves = [curve for curve in curves if curve.by_band == curves[-1].by_band]
        self.update()

    @property
    def is_dated(self) -> bool:
        """Whether the curves are plotted against time."""
        return any(isinstance(curve, TimeProfile) for curve in self.curves)

    def axis_title(self) -> str:
        """Return the title of the x axis: date, band or wavelength, as the last curve has it."""
        if self.is_dated:
            return tr("Date")
        return tr("Band") if self.curves[-1].by_band else tr("Wavelength (nm)")

    def mouseMoveEvent(self, event: Any) -> None:
        self._mouse = self.mapFromGlobal(QCursor.pos()).x()  # Qt 5 and 6 differ on the event
        self.update()

    def leaveEvent(self, event: Any) -> None:
        self._mouse = None
        self.update()

    def paintEvent(self, event: Any) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("#ffffff"))
            painter.setPen(QColor(INK))
            if not self.curves:
                painter.drawText(self.rect(), ALIGN.AlignCenter, tr("Click or drag on the scene."))
                return
            line = self.fontMetrics().height()
            area = QRectF(self.rect()).adjusted(0, line / 2, -line, -2.4 * line)
            values = [curve.good_values for curve in self.curves]
            y = Axis(values, False, area.bottom(), area.top())
            labels = [label for _, label in y.ticks(False)]
            area.setLeft(max(map(self.fontMetrics().horizontalAdvance, labels)) + line)
            axis = DateAxis if self.is_dated else Axis
            x = axis([curve.axis for curve in self.curves], False, area.left(), area.right())
            for low, high in self.curves[-1].bad_ranges():
                left, right = x([low, high])
                painter.fillRect(QRectF(left, area.top(), right - left, area.height()), QColor(BAD))
            self._draw_axes(painter, area, x, y)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(area.adjusted(-3, -3, 3, 3))  # noise does not set the range
            for curve in self.curves:
                _draw_curve(painter, curve, x, y, 2.2 if curve is self.curves[-1] else 1.4)
            painter.setClipping(False)
            self._read_out(painter, area, x)

    def _draw_axes(self, painter: Any, area: Any, x: Axis, y: Axis) -> None:
        line = self.fontMetrics().height()
        ticks = y.ticks(False)
        for value, label in ticks[:: 1 if len(ticks) * line < area.height() else 2]:
            level = float(y(value))
            painter.setPen(QColor(GRID))
            painter.drawLine(QPointF(area.left(), level), QPointF(area.right(), level))
            painter.setPen(QColor(INK))
            box = QRectF(0, level - line, area.left() - 5, 2 * line)
            painter.drawText(box, ALIGN.AlignRight | ALIGN.AlignVCenter, label)
        ticks = x.ticks(self.curves[-1].by_band)
        needed = sum(self.fontMetrics().horizontalAdvance(label) + line for _, label in ticks)
        for value, label in ticks[:: int(needed / max(area.width(), 1)) + 1]:
            place = float(x(value))
            painter.drawLine(QPointF(place, area.bottom()), QPointF(place, area.bottom() + 3))
            painter.drawText(
                QRectF(place - 50, area.bottom() + 3, 100, line), ALIGN.AlignCenter, label
            )
        painter.drawLine(area.bottomLeft(), area.bottomRight())
        painter.drawLine(area.bottomLeft(), area.topLeft())

    def _read_out(self, painter: Any, area: Any, x: Axis) -> None:
        curve, text = self.curves[-1], self.axis_title()
        painter.setPen(QColor(INK))
        if self._mouse is not None:
            places = x(curve.axis)
            index = int(np.abs(places - self._mouse).argmin())
            painter.drawLine(
                QPointF(places[index], area.top()), QPointF(places[index], area.bottom())
            )
            label = band_labels(curve.bands, with_wavelength=True)[index]
            text = str(curve.bands[index].date) if self.is_dated else f"{tr('Band')} {label}"
            value = curve.values[index]
            text += f": {number(value)}" if np.isfinite(value) else ""
        line = self.fontMetrics().height()
        box = QRectF(area.left(), self.height() - 1.2 * line, area.width(), line)
        painter.drawText(box, ALIGN.AlignCenter, text)


def _draw_curve(painter: Any, curve: Curve, x: Axis, y: Axis, width: float) -> None:
    xs, ys = x(curve.axis), y(curve.values)

    def lines(values: np.ndarray) -> list[list[Any]]:
        runs = curve.runs(values)
        return [[QPointF(*at) for at in zip(xs[run].tolist(), ys[run].tolist())] for run in runs]

    painter.setPen(QPen(QColor(NOISE), 1))
    for points in lines(curve.used_values) if curve.bad_bands.noisy.any() else ():
        painter.drawPolyline(QPolygonF(points))
    painter.setPen(QPen(QColor(curve.colour), width))
    painter.setBrush(QColor(curve.colour))
    for points in lines(curve.good_values):
        painter.drawPolyline(QPolygonF(points))
        if len(points) == 1 or len(curve.bands) < MANY_BANDS or isinstance(curve, TimeProfile):
            for point in points:
                painter.drawEllipse(point, width, width)
