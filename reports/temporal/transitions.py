"""Builds the report and the table of a comparison of two class maps."""

from __future__ import annotations

from ...core.data.legend import UNCLASSIFIED_COLOUR
from ...core.language import tr
from ...core.temporal.transitions import MapChange
from ..assess.accuracy import MAX_MATRIX_CLASSES
from ..parts.markup import fixed, percent, shaded, swatch
from ..parts.page import Page, colour_key
from ..parts.pictures import coloured, picture

MAX_LISTED = 30  # changes in the table of the largest
STAYED, CHANGED = "#8d939b", "#e0523f"


def matrix_rows(change: MapChange) -> list[list[object]]:
    """Return the from-to matrix as the rows of a CSV file, with class names on both axes."""
    corner = tr("Before (rows) / After (columns) in {unit}").format(unit=_unit(change))
    names = change.classes.names
    return [[corner, *names], *([name, *row] for name, row in zip(names, change.matrix.tolist()))]


def add_comparison(page: Page, change: MapChange) -> None:
    """Add the changed area, the three maps, the largest changes, the balance and the matrix."""
    unit = _unit(change)
    page.facts(
        [
            (tr("Changed ({unit})").format(unit=unit), _area(change, change.changed)),
            (tr("Changed share"), percent(change.changed_share)),
            (tr("Compared ({unit})").format(unit=unit), _area(change, change.matrix.sum())),
        ]
    )
    page.note(
        tr(
            "An error in either map counts as a change here, so the true change is usually smaller. "
            "To estimate it, draw 'Validation points' on the from-to map and assess it with them."
        )
    )
    _add_maps(page, change)
    if change.changed:
        _add_largest(page, change)
    _add_balance(page, change)
    if len(change.classes) <= MAX_MATRIX_CLASSES:
        _add_matrix(page, change)


def _unit(change: MapChange) -> str:
    return "ha" if change.is_hectares else tr("pixels")


def _area(change: MapChange, size: float) -> str:
    """Format an area, with more decimals on a small site."""
    total = change.matrix.sum()
    return fixed(size, 0 if not change.is_hectares or total > 1e5 else 2 if total > 10 else 4)


def _add_maps(page: Page, change: MapChange) -> None:
    page.heading(tr("Map"))
    pictures = [
        (picture(coloured(tally.preview.values, {0: UNCLASSIFIED_COLOUR, **colours}), title), title)
        for (tally, colours), title in zip(
            change.maps, (tr("Map before"), tr("Map after"), tr("From-to map"))
        )
    ]
    page.gallery(pictures, 3)
    page.add(colour_key(zip(change.classes.colours, change.classes.names)))
    page.caption(
        tr(
            "In the from-to map, ground that stayed is pale. Ground that changed has a shade of its "
            "new class's colour. Unclassified ground is black."
        )
    )


def _add_largest(page: Page, change: MapChange) -> None:
    legend = change.legend
    changes = [
        entry
        for entry in zip(change.cells, legend.values, legend.names, legend.colours)
        if entry[0][0] != entry[0][1]
    ]
    changes.sort(key=lambda entry: -change.matrix[entry[0]])
    rows = [
        [
            swatch(colour, name),
            str(value),
            _area(change, change.matrix[cell]),
            percent(change.matrix[cell] / change.changed),
        ]
        for cell, value, name, colour in changes[:MAX_LISTED]
    ]
    page.heading(tr("Largest changes"))
    area = tr("Area ({unit})").format(unit=_unit(change))
    page.table([tr("Change"), tr("Pixel value"), area, tr("Share of the change")], rows)


def _add_balance(page: Page, change: MapChange) -> None:
    matrix, classes, rows = change.matrix, change.classes, []
    for index, (name, colour) in enumerate(zip(classes.names, classes.colours)):
        before, after, stayed = matrix[index].sum(), matrix[:, index].sum(), matrix[index, index]
        sizes = [_area(change, size) for size in (before, before - stayed, after - stayed, after)]
        sign = "+" if after > before else "−" if after < before else ""
        rows.append([swatch(colour, name), *sizes, sign + _area(change, abs(after - before))])
    page.heading(tr("Gains and losses ({unit})").format(unit=_unit(change)))
    page.table(
        [tr("Class"), tr("Map before"), tr("Lost"), tr("Gained"), tr("Map after"), tr("Net")], rows
    )


def _add_matrix(page: Page, change: MapChange) -> None:
    names, rows = change.classes.names, []
    for i, (name, sizes) in enumerate(zip(names, change.matrix.tolist())):
        cells = [
            shaded(_area(change, size), STAYED if i == j else CHANGED, (size / sum(sizes)) ** 0.6)
            if size
            else "·"
            for j, size in enumerate(sizes)
        ]
        rows.append([name, *cells])
    page.heading(tr("From-to matrix ({unit})").format(unit=_unit(change)))
    page.table([tr("Map before"), *names], rows, style="dense", across=tr("Map after"))
