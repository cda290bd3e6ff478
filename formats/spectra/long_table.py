"""Pivot a long (tidy) table, as R and databases like it: a row for each spectrum and band."""

from __future__ import annotations

import numpy as np

from ...core.data.band_names import normalise_name
from ...core.data.legend import label_text
from ...core.engine.monitor import Monitor
from .headings import best_names, naming_rank, tells_spectra_apart
from .layout import TableContent
from .problems import repeated_axis, too_large
from .units import MAX_VALUES, says_reflectance


def pivot_long_table(content: TableContent, monitor: Monitor) -> TableContent | None:
    """Pivot a long table into a row of values for each spectrum.

    Return None unless the table is long, which means that its axis repeats beside a column of
    names.
    """
    points = {cell: point for point, cell in enumerate(dict.fromkeys(content.cells))}
    labels = {head: cells for head, cells in content.beside.items() if naming_rank(head) >= 0}
    numbered = [i for i, name in enumerate(content.names) if tells_spectra_apart(name)]
    if len(points) > 0.75 * len(content.cells) or not (
        labels or any(naming_rank(content.names[i]) > 0 for i in numbered)
    ):
        return None
    labels.update({content.names[i]: [f"{n:.15g}" for n in content.values[i]] for i in numbered})
    keys = [tuple(label_text(cell) or "" for cell in row) for row in zip(*labels.values())]
    rows = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    column = _value_column(content, numbered)
    if column is None or len(set(zip(keys, content.cells))) < len(keys) or len(rows) == len(keys):
        raise repeated_axis()
    if len(rows) * len(points) > MAX_VALUES:
        raise too_large()
    at = np.array([rows[key] for key in keys]), np.array([points[cell] for cell in content.cells])
    axis, values = np.zeros(len(points)), np.full((len(rows), len(points)), np.nan)
    axis[at[1]], values[at] = content.axis, content.values[column]
    measured = np.zeros(values.shape, dtype=bool)
    measured[at] = True
    attributes = {heading: [key[i] for key in rows] for i, heading in enumerate(labels)}
    return TableContent(
        content.heading,
        list(best_names(attributes, monitor)) or [""] * len(rows),
        axis,
        values,
        [*content.notes, content.names[column]],
        np.full(len(rows), content.percent_signs[column]),
        list(points),
        attributes,
        measured=None if measured.all() else measured,
    )


def _value_column(content: TableContent, numbered: list[int]) -> int | None:
    columns = [i for i in range(len(content.names)) if i not in numbered]
    headed = [
        i
        for i in columns
        if says_reflectance(content.names[i])
        or normalise_name(content.names[i]) in ("value", "mean")
    ]
    return columns[0] if len(columns) == 1 else next(iter(headed), None)
