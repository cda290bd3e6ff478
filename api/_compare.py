"""Co-registering a scene to another date, and comparing two class maps."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.temporal import transitions
from ..core.temporal.coregister_job import coregister_options
from ..core.temporal.shift import MAX_SHIFT
from ._call import ApiCall, Output
from ._change import one_date
from ._checks import checked
from ._class_maps import ClassMap, open_map
from ._inputs import Nodata, Source, aligned
from ._products import Stacked, stacked_result

__all__ = ["Coregistered", "MapComparison", "compare_maps", "coregister"]


@dataclass
class Coregistered(Stacked):
    """The result of `coregister`. It has the members of `Stacked` too.

    Attributes
    ----------
    shift_x, shift_y : float
        Where the scene lay before it was moved, in the reference's pixels: `shift_x` to the right of
        the reference, and `shift_y` below it.
    """

    shift_x: float
    shift_y: float


@dataclass
class MapComparison(ClassMap):
    """The result of `compare_maps`: a from-to map. It has the members of `ClassMap` too.

    Attributes
    ----------
    classes : list of str
        The classes of both maps, in the order of the matrix.
    matrix : ndarray of (classes, classes)
        The area that went from each row's class to each column's: in hectares, or in pixels for maps
        with no CRS.
    changed_ha : float or None
        The area whose class changed. None for maps with no CRS.
    changed_share : float
        The changed share of the ground that both maps classify.
    """

    classes: list[str]
    matrix: np.ndarray = field(repr=False)
    changed_ha: float | None
    changed_share: float


@checked(coregister_options)
def coregister(
    scene: Source,
    reference: Source,
    *,
    resampling: str = "cubic",
    max_shift: int = MAX_SHIFT,
    keep_coarse: bool = False,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> Coregistered:
    """Find a scene's shift from another date of the same ground, and remove it. It needs GDAL.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene or download to move.
    reference : array of (rows, columns, bands), or path
        The scene or download that lies in the right place. Its bands may differ, and so may the grid
        and the CRS of a file.
    resampling : str
        "cubic", or "nearest" to keep every spectrum as it is.
    max_shift : int
        How far to search, in pixels of the coarser scene.
    keep_coarse : bool
        If the scene's pixels are larger than the reference's, the result keeps their size.
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    Coregistered
        The scene on the reference's grid, and the shift that it had.

    Examples
    --------
    >>> ground = np.random.default_rng(0).uniform(1, 2, (70, 70))
    >>> moved = api.coregister(ground[5:65, 2:62], ground[5:65, 5:65])
    >>> round(moved.shift_x), round(moved.shift_y)
    (3, 0)
    """
    from ..formats.scenes import coregistration

    with ApiCall(output, monitor) as call:
        dates = (
            one_date(call, scene, "scene", nodata),
            one_date(call, reference, "reference", nodata),
        )
        shift, cube = coregistration.coregister(
            *dates,
            call.outputs,
            call,
            resampling=resampling,
            max_shift=max_shift,
            keep_coarse=keep_coarse,
        )
    return stacked_result(Coregistered, call, cube, shift_x=shift.cols, shift_y=shift.rows)


@checked()
def compare_maps(
    before: Source | ClassMap,
    after: Source | ClassMap,
    *,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> MapComparison:
    """Map and measure which class became which between two class maps of the same ground.

    Parameters
    ----------
    before, after : ClassMap, array of (rows, columns), or path
        The two maps. Classes are matched by name, or by value if a map has no names. If both are
        files, `after` is resampled to the grid of `before`.
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    MapComparison
        The from-to map and its matrix.

    Examples
    --------
    >>> change = api.compare_maps(np.array([[1, 1, 2, 2]]), np.array([[1, 2, 2, 2]]))
    >>> change.map.tolist(), change.matrix.tolist()
    ([[101, 102, 202, 202]], [[1.0, 1.0], [0.0, 2.0]])
    """
    with ApiCall(output, monitor) as call:
        first, first_legend = open_map(call, before, nodata, "before")
        second, second_legend = open_map(call, after, nodata, "after")
        maps = [first, aligned(second, first, call.closing, call)]
        grids = [grid for cube in maps if (grid := getattr(cube, "grid", None)) and grid.is_placed]
        if len(grids) == 2 and not grids[0].matches(grids[1]):
            raise BandsmithError(
                tr("The maps lie on different grids. Save them, and give the files.")
            )
        change = transitions.compare_maps(maps, [first_legend, second_legend], call.outputs, call)
    hectares, names = change.changed if change.is_hectares else None, list(change.classes.names)
    return MapComparison(
        call,
        call.plane(),
        change.legend,
        None,
        names,
        change.matrix,
        hectares,
        change.changed_share,
    )
