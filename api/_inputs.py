"""Turns the arrays and paths that a caller gives into what `core` works on."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any, Union, cast

import numpy as np

from ..core.assess.tally import count_values, require_classes
from ..core.data.areas import Areas, ArrayAreas
from ..core.data.array_scene import ArrayScene
from ..core.data.legend import LegendOf
from ..core.data.map_classes import as_class_map, map_legend
from ..core.data.scene import Scene
from ..core.data.spectra import Spectra
from ..core.engine.cube import Window
from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.options import invalid_value
from ..formats.raster.job_inputs import Opener

Path = Union[str, "os.PathLike[str]"]
Source = Union[np.ndarray, Path]
Numbers = Union[Sequence[float], np.ndarray, None]
Nodata = Union[float, Sequence[float], str, None]
SpectraSource = Union[np.ndarray, Sequence[float], Mapping[str, Any], Spectra, Path]


def is_path(source: object) -> bool:
    """Tell whether `source` names a file, as opposed to holding the data."""
    return isinstance(source, (str, os.PathLike))


def source_opener(source: Any, name: str) -> Opener:
    """Return a function that opens a raster file or an array. `name` is the argument's name."""
    return partial(_open_file, source) if is_path(source) else partial(_open_array, source, name)


def _open_file(source: Path, monitor: Monitor) -> Scene:
    from ..formats.raster.cube import RasterCube

    path, *options = os.fspath(source).split("|option:")
    return RasterCube(path, monitor, options)


def _open_array(source: Any, name: str, monitor: Monitor) -> Scene:
    try:
        values = np.asanyarray(source)
    except ValueError:  # rows of unequal length
        values = np.array(source, dtype=object)
    if values.ndim not in (2, 3) or values.dtype.kind not in "biuf" or not values.size:
        raise BandsmithError(
            tr(
                "'{name}' must be a path, or numbers of (rows, columns) or (rows, columns, bands), "
                "but it holds {kind} of shape {shape}."
            ).format(name=name, kind=values.dtype, shape=values.shape)
        )
    if values.ndim == 3 and 4 * len(values) <= min(values.shape[1:]) and len(values) <= 16:
        message = tr(
            "'{name}' has the shape {shape}, read as (rows, columns, bands). If its bands come "
            "first, give np.moveaxis(array, 0, -1)."
        )
        monitor.warn(message.format(name=name, shape=values.shape))
    return ArrayScene(values, name=name, monitor=monitor)


def one_band(cube: Any) -> Scene:
    """Return `cube` as a class map, which it must be."""
    return cast(Scene, as_class_map(cube))


def legend_of(cube: Any) -> LegendOf:
    """Return the function that makes the legend of the class map `cube` from its values."""
    return partial(map_legend, cube)


def aligned(cube: Any, like: Any, closing: ExitStack, monitor: Monitor) -> Scene:
    """Bring `cube` to the grid of `like`. Files are resampled; an array must be on it already."""
    if not isinstance(cube, ArrayScene) and not isinstance(like, ArrayScene):
        from ..formats.raster.aligned import aligned_to

        return closing.enter_context(aligned_to(cube, like, monitor))
    if cube.shape != like.shape:
        raise BandsmithError(
            tr(
                "'{name}' has {shape} rows and columns, but '{like}' has {wanted}. Give both on one "
                "grid."
            ).format(name=cube.name, shape=cube.shape, like=like.name, wanted=like.shape)
        )
    return cube


def is_vector(source: Any) -> bool:
    """Tell whether `source` is the path of a file that holds features."""
    if not is_path(source):
        return False
    from ..formats.vector.features import has_features

    return has_features(os.fspath(source))


def labelled_patches(cube: Scene, names: Mapping[int, str] | None = None) -> Areas:
    """Read a class map whole, and make an area of each connected patch of one class.

    `names` overrules the names that the map gives its class values.
    """
    values, valid = cube.read(Window(0, 0, *cube.shape))
    counts = count_values(values[valid])
    require_classes(counts, cube.name)
    legend = legend_of(cube)(counts)
    valid &= np.isin(values[:, :, 0], legend.values)
    if not valid.any():
        message = tr("'{name}' labels no pixel. Give each class a number from 1, and 0 for none.")
        raise BandsmithError(message.format(name=cube.name))
    names = {**dict(zip(legend.values, legend.names)), **(names or {})}
    codes = np.where(valid, np.searchsorted(legend.values, values[:, :, 0]) + 1, 0)
    areas = ArrayAreas(codes, {i: names[value] for i, value in enumerate(legend.values, 1)})
    areas.name = cube.name
    return areas


def require_field(source: Any, class_field: str | None) -> None:
    """Refuse a vector file of classes that comes without its class field."""
    if class_field is None and is_vector(source):
        message = tr("Give field=, the field of '{name}' that holds the class.")
        raise BandsmithError(message.format(name=os.fspath(source)))


def open_spectra(source: Any, cube: Scene, monitor: Monitor, name: str = "spectra") -> Spectra:
    """Read spectra from a file, or take them as values for every band of `cube`.

    Values may be one spectrum, rows of spectra, or a dict of them. `name` is the argument's name.
    """
    if isinstance(source, Spectra):
        return source
    if is_path(source):
        from ..formats.spectra import read_spectra

        return read_spectra(os.fspath(source), monitor)
    named = isinstance(source, Mapping)
    try:
        rows = [_spectrum(row) for row in (source.values() if named else np.atleast_2d(source))]
    except (TypeError, ValueError):
        expected = tr("the path of a file of spectra, or a number for every band")
        raise invalid_value(name, source, expected) from None
    if not rows or any(row.shape != (len(cube.all_bands),) for row in rows):
        raise BandsmithError(
            tr(
                "'{name}' has {count} bands. Give each spectrum in '{spectra}' a value for every band."
            ).format(name=cube.name, count=len(cube.all_bands), spectra=name)
        )
    names = tuple(map(str, source if named else range(1, len(rows) + 1)))
    axis = np.array([band.number for band in cube.all_bands], dtype=float)
    return Spectra(names, axis, np.array(rows), by_band=True, source="spectra")


def _spectrum(values: Any) -> np.ndarray:
    if np.asarray(values).dtype.kind not in "iufO":
        raise TypeError("text and flags are no spectrum")
    return np.asarray(values, float)


def require_one_of(**arguments: Any) -> None:
    """Refuse a call that gives both of two arguments, or neither."""
    if sum(value is not None for value in arguments.values()) != 1:
        first, second = arguments
        message = tr("Give either '{first}' or '{second}': one of them, and not both.")
        raise BandsmithError(message.format(first=first, second=second))


def spectra_scale(source: Any, given: float | None) -> float | None:
    """Return the factor for spectra: the one given, else 1 for arrays, else None to have it found."""
    return given or (None if is_path(source) or isinstance(source, Spectra) else 1.0)
