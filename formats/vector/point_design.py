"""Defines the fields in which validation points record how they were drawn, and reads them back.

Version 1 of the layer has only `point` and `reference`. Version 2 adds the fields of DESIGN_FIELDS.
No name is longer than the 10 letters that a shapefile allows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...core.assess.sample_design import DesignedPoints, SampleDesign
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr

VERSION = 2
LABEL_FIELD = "reference"  # where the analyst types the true class
# In the order of SampleDesign, and then the version. A count of pixels may not fit in 32 bits.
DESIGN_FIELDS = {
    "stratum": int,
    "weight": float,
    "share": float,
    "stratum_px": float,
    "stratum_ha": float,
    "bs_version": int,
}
POINT_FIELDS = {"point": int, LABEL_FIELD: str, **DESIGN_FIELDS}


def point_rows(design: SampleDesign) -> Iterator[list[Any]]:
    """Yield the values of POINT_FIELDS for each point."""
    for number, values in enumerate(zip(*(column.tolist() for column in design)), 1):
        yield [number, None, *(None if math.isnan(value) else value for value in values), VERSION]


def design_indices(fields: Sequence[str], name: str, monitor: Monitor) -> list[int]:
    """Return where the DESIGN_FIELDS are among the `fields` of the layer `name`, if all are there."""
    folded = [field.casefold() for field in fields]
    if set(DESIGN_FIELDS) <= set(folded):
        return [folded.index(field) for field in DESIGN_FIELDS]
    if {"point", LABEL_FIELD} <= set(folded):
        message = tr(
            "The points '{name}' do not record their strata. To assess another map than the one "
            "that they were drawn on, give that one as '{label}'."
        )
        monitor.info(message.format(name=name, label=tr("Strata")))
    return []


def read_design(
    name: str,
    labels: Sequence[str],
    places: np.ndarray,
    rows: Sequence[Sequence[Any]],
    monitor: Monitor,
) -> DesignedPoints:
    """Return the points with their design, from each one's values of DESIGN_FIELDS.

    Points that someone added have no stratum, and are left out.
    """
    values = np.array([[_number(cell) for cell in row] for row in rows])
    if (values[:, -1] > VERSION).any():
        message = tr("The points '{name}' were made by a later version of Bandsmith. Upgrade it.")
        raise BandsmithError(message.format(name=name))
    drawn = (values[:, :4] > 0).all(axis=1)
    if not drawn.all():
        message = tr(
            "'{name}': {count} points have no stratum or weight, so they were not drawn at random. "
            "They are left out of the area-adjusted estimates."
        )
        monitor.warn(message.format(name=name, count=int((~drawn).sum())))
    kept = [label for label, is_drawn in zip(labels, drawn) if is_drawn]
    return DesignedPoints(kept, places[drawn], SampleDesign(*values[drawn, :-1].T))


def _number(cell: Any) -> float:
    """Read a number, also from a table that was saved again with decimal commas."""
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        return math.nan
