"""Class maps as results and as inputs, and their smoothing."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core.classify.job import UNFAMILIAR
from ..core.classify.majority import smooth_map
from ..core.classify.options import majority_options
from ..core.data.legend import Legend, LegendOf
from ..core.data.map_classes import LEGEND_KEY
from ..core.data.scene import Scene
from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ._call import ApiCall, Output, Result
from ._checks import checked
from ._inputs import (
    Nodata,
    Source,
    legend_of,
    one_band,
)

__all__ = ["ClassMap", "majority_filter"]


@dataclass
class ClassMap(Result):
    """A result that is a map of classes. It has the members of `Result` too.

    Attributes
    ----------
    map : ndarray of (rows, columns), or None
        Each pixel's class value. 0 is unclassified, and `legend.nodata` is nodata. None if it went
        to `output`.
    legend : Legend
        The classes' `values`, `names` and `colours`, and the map's `nodata` value.
    confidence : ndarray of (rows, columns), or None
        How sure the classifier is of each pixel, from 0 to 1. None after `cluster` and
        `majority_filter`, and with `output`.
    unfamiliar : ndarray of (rows, columns), or None
        The novelty of each pixel: how unlike all training samples it is. Above 1 the map is a
        guess. None where `confidence` is.
    """

    map: np.ndarray = field(repr=False)
    legend: Legend
    confidence: np.ndarray | None = field(repr=False)

    @property
    def unfamiliar(self) -> np.ndarray | None:
        """How unlike all training samples each pixel is. Above 1 the map is a guess."""
        return self._job.plane(UNFAMILIAR)


@checked(majority_options)
def majority_filter(
    classes: Source | ClassMap,
    window: int = 3,
    *,
    fill: bool = False,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> ClassMap:
    """Give each pixel the commonest class in the window around it. In a tie it keeps its own.

    Parameters
    ----------
    classes : ClassMap, array of (rows, columns), or path
        The class map to smooth.
    window : int
        The side of the window in pixels, an odd number.
    fill : bool
        Also give a class to the unclassified pixels (0).
    nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    ClassMap
        The smoothed map, with the same legend.

    Examples
    --------
    >>> api.majority_filter(np.array([[1, 1, 1], [1, 2, 1], [1, 1, 1]])).map.tolist()
    [[1, 1, 1], [1, 1, 1], [1, 1, 1]]
    """
    with ApiCall(output, monitor) as call:
        cube, make_legend = open_map(call, classes, nodata)
        legend = smooth_map(cube, make_legend, window, fill, call.outputs, call)
    return ClassMap(call, call.plane(), legend, None)


def open_map(
    job: ApiCall, classes: Source | ClassMap, nodata: Nodata = None, name: str = "classes"
) -> tuple[Scene, LegendOf]:
    """Open a class map, and return it with the function that makes its legend.

    An earlier result keeps its class names, its nodata and its georeferencing. `name` is the
    argument's name.
    """
    if not isinstance(classes, ClassMap):
        cube: Any = one_band(job.raster(classes, name, nodata))
        return cube, legend_of(cube)
    legend = classes.legend
    if classes.map is None:
        raise BandsmithError(tr("This result holds no raster. Call again without output=."))
    cube = job.raster(np.ma.masked_equal(classes.map, legend.nodata), name)
    cube.grid = job.grid = classes._job.grid
    cube.metadata[LEGEND_KEY] = ""  # marks the class values as Bandsmith's own
    cube.class_names.update(zip(legend.values, legend.names))
    return cube, lambda _: legend
