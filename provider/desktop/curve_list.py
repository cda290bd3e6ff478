"""Lists the kept spectra, as a legend whose entries can be ticked, renamed and removed."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QAbstractItemView, QListWidget, QListWidgetItem

from ...core.data.legend import Legend, colour_at, label_text
from ...core.engine.bands import Band
from ...core.language import tr
from ...core.spectra.curves import BadBands, Curve
from .widgets import colour_icon

MOST_TICKED = 20  # of those that are added at once: a library may have hundreds


class _Entry(QListWidgetItem):
    curve: Curve
    is_class = False

    def named(self) -> Curve:
        return replace(self.curve, name=label_text(self.text()) or self.curve.name)


class CurveList(QListWidget):
    """Holds the spectra that are kept in the Spectrum dock, each with a colour and a tick box."""

    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setToolTip(tr("Kept spectra. Double-click one to name it."))
        self.itemChanged.connect(self.changed)
        self.itemSelectionChanged.connect(self.changed)

    def _entries(self) -> list[Any]:
        return [self.item(index) for index in range(self.count())]

    def shown(self) -> list[Curve]:
        """Return the ticked curves, with those that are selected last."""
        ticked = [entry for entry in self._entries() if entry.checkState() == Qt.CheckState.Checked]
        return [entry.named() for entry in sorted(ticked, key=lambda entry: entry.isSelected())]

    def selected(self) -> Curve | None:
        """Return the curve that was selected last, or None."""
        return next((each.named() for each in reversed(self.selectedItems())), None)

    def add(self, curves: Sequence[Curve], are_classes: bool = False) -> None:
        """Add curves, and give an unused colour to each that has none."""
        taken = {f"#{n}": each.curve.colour for n, each in enumerate(self._entries())}
        legend = Legend.of([*taken, *(curve.name for curve in curves)], taken)
        free = dict(zip(legend.names, legend.colours))
        for place, curve in enumerate(curves):
            colour = curve.colour or free[curve.name]
            entry = _Entry(colour_icon(colour), curve.name)
            entry.curve, entry.is_class = replace(curve, colour=colour), are_classes
            entry.setFlags(entry.flags() | Qt.ItemFlag.ItemIsEditable)
            ticked = place < MOST_TICKED
            entry.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
            self.addItem(entry)
        self.changed.emit()

    def update_classes(self, curves: Sequence[Curve]) -> None:
        """Replace the classes' mean spectra, and recolour other curves that have their colours."""
        self._remove([each for each in self._entries() if each.is_class])
        wanted, entries = {curve.colour for curve in curves}, self._entries()
        taken = wanted | {each.curve.colour for each in entries}
        free = (colour for colour in map(colour_at, itertools.count()) if colour not in taken)
        for entry in (each for each in entries if each.curve.colour in wanted):
            entry.curve = replace(entry.curve, colour=next(free))
            entry.setIcon(colour_icon(entry.curve.colour))
        self.add(curves, are_classes=True)

    def mark_bad_bands(self, bands: tuple[Band, ...], bad_bands: BadBands) -> None:
        """Set the bad bands of the curves that came from the scene which has `bands`."""
        for entry in self._entries():
            if entry.curve.bands is bands:
                entry.curve = replace(entry.curve, bad_bands=bad_bands)

    def remove_selected(self) -> None:
        """Remove the selected curves, or the last one if none is selected."""
        self._remove(self.selectedItems() or self._entries()[-1:])
        self.changed.emit()

    def _remove(self, entries: Sequence[Any]) -> None:
        self.blockSignals(True)
        for entry in entries:
            self.takeItem(self.row(entry))
        self.blockSignals(False)
