"""Transform files (.bstransform), and how a raster of components refers to its transform.

docs/transforms.md describes both.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..core.bands import Band, format_ranges, named_bands
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.transforms import MNF, PCA, LinearTransform
from .archive import bands_from_data, bands_to_data, read_archive, write_archive
from .raster import RasterCube

KIND, VERSION = "bandsmith-transform", 1
ARRAYS = ("mean", "matrix", "back", "eigenvalues", "shift")
MARK_KEY = "components_of"
PREFIXES = {PCA: "PC", MNF: "MNF"}


@dataclass(frozen=True)
class SavedTransform:
    transform: LinearTransform
    bands: tuple[Band, ...]  # of the scene
    metadata: Mapping[str, str]  # of the scene, as far as it holds for a rebuilt one


def write_transform(path: str, saved: SavedTransform) -> None:
    content = {
        "method": saved.transform.method,
        "bands": bands_to_data(saved.bands),
        "metadata": dict(saved.metadata),
        **{name: getattr(saved.transform, name) for name in ARRAYS},
    }
    write_archive(path, KIND, VERSION, content)


def read_transform(path: str) -> SavedTransform:
    problem = tr(
        "'{path}' is not a Bandsmith transform, or it is damaged. Choose the transform file that "
        "was saved with the components, or run PCA or MNF again."
    ).format(path=path)
    with read_archive(path, KIND, VERSION, problem) as content:
        arrays = [np.asarray(content[name], dtype=float) for name in ARRAYS]
        transform, bands = LinearTransform(content["method"], *arrays), content["bands"]
        wide, count = len(bands), len(transform)
        shapes = [(wide,), (wide, count), (count, wide), (count,), (count,)]
        if [array.shape for array in arrays] != shapes or not 1 <= count <= wide:
            raise ValueError("arrays of the wrong shape")
        if transform.method not in PREFIXES or not all(np.isfinite(a).all() for a in arrays):
            raise ValueError("not a transform")
        metadata = {key: str(value) for key, value in content["metadata"].items()}
        return SavedTransform(transform, bands_from_data(bands), metadata)


def component_bands(transform: LinearTransform) -> tuple[Band, ...]:
    return named_bands(f"{PREFIXES[transform.method]} {i + 1}" for i in range(len(transform)))


def component_metadata(transform: LinearTransform) -> dict[str, str]:
    """What lets `components_in` tell this transform from any other."""
    return {MARK_KEY: " ".join([transform.method, *(f"{n:.9g}" for n in _figures(transform))])}


def _figures(transform: LinearTransform) -> list[float]:
    # Not a hash: the same run on another machine may differ in its last digits.
    first = transform.eigenvalues[0]
    return [abs(transform.mean).sum(), first, transform.eigenvalues.sum(), transform.shift.sum()]


def components_in(cube: RasterCube, transform: LinearTransform) -> LinearTransform:
    """The components that the cube's bands hold: by their names if all have one, else by number."""
    if any(band.wavelength for band in cube.bands):
        raise BandsmithError(
            tr(
                "'{name}' has wavelengths, so it is a scene. Choose the components that PCA or MNF "
                "made of it."
            ).format(name=cube.name)
        )
    if MARK_KEY in cube.metadata and not _is_mark_of(cube.metadata[MARK_KEY], transform):
        raise BandsmithError(
            tr(
                "'{name}' was made with another transform. Choose the transform file that was saved "
                "in the same run."
            ).format(name=cube.name)
        )
    pattern = PREFIXES[transform.method] + r" ([1-9]\d{0,5})"
    named = [int(found[1]) for band in cube.bands if (found := re.fullmatch(pattern, band.name))]
    numbers = named if len(set(named)) == len(cube.bands) else [b.number for b in cube.bands]
    if max(numbers) > len(transform):
        raise BandsmithError(
            tr(
                "'{name}' holds components {numbers}, but the transform has only {count}. Choose the "
                "transform file that was saved in the same run."
            ).format(name=cube.name, numbers=format_ranges(numbers), count=len(transform))
        )
    return transform.take([number - 1 for number in numbers])


def _is_mark_of(mark: str, transform: LinearTransform) -> bool:
    method, _, figures = mark.partition(" ")
    try:
        alike = np.allclose(np.array(figures.split(), float), _figures(transform), 1e-5, 0)
    except ValueError:
        return False
    return alike and method == transform.method
