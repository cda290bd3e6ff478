"""The mean spectra of classes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ..core.data.samples import collect_samples
from ..core.data.scene import Scene
from ..core.engine.monitor import Monitor
from ._call import ApiCall
from ._checks import checked
from ._inputs import (
    Nodata,
    Numbers,
    Source,
    require_field,
)

__all__ = ["class_spectra"]


@checked()
def class_spectra(
    scene: Source,
    labels: Source,
    *,
    field: str | None = None,
    names: Mapping[int, str] | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    monitor: Monitor | None = None,
) -> dict[str, np.ndarray]:
    """Compute the mean spectrum of each class.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to take the spectra from.
    labels : array of (rows, columns), or path
        Class numbers from 1 with 0 for none, a raster of those, or a vector file.
    field : str, optional
        The field that holds the class, in a vector file.
    names : dict of int to str, optional
        Names for the class numbers of an array or a raster.
    bands, wavelengths, nodata, monitor : see `bandsmith.api`

    Returns
    -------
    dict of str to ndarray
        By class name, a value for every band of the scene, with NaN in the bands not used.

    Examples
    --------
    >>> scene = np.array([[[1.0, 2.0], [3.0, 4.0], [9.0, 7.0]]])
    >>> means = api.class_spectra(scene, np.array([[1, 1, 2]]), names={1: "soil", 2: "grass"})
    >>> means["soil"].tolist()
    [2.0, 3.0]
    """
    require_field(labels, field)
    with ApiCall(None, monitor) as call:
        cube = call.scene(scene, bands, wavelengths, nodata)
        samples = collect_samples(cube, call.areas(labels, "labels", field, cube, names), call)
    return dict(zip(samples.legend.names, on_all_bands(samples.means, cube)))


def on_all_bands(spectra: np.ndarray, cube: Scene) -> np.ndarray:
    """Widen (spectra, bands in use) to every band of the scene, with NaN in those left out."""
    widened = np.full((len(spectra), len(cube.all_bands)), np.nan)
    widened[:, [cube.all_bands.index(band) for band in cube.bands]] = spectra
    return widened
