"""Ties a raster of components to the transform that made it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..data.scene import Scene
from ..engine.bands import Band, format_ranges, named_bands
from ..errors import BandsmithError
from ..language import tr
from .linear import MNF, PCA, LinearTransform

TRANSFORM_KEY = "components_of"  # the metadata item that holds the transform's fingerprint
PREFIXES = {PCA: "PC", MNF: "MNF"}  # of the components' band names


@dataclass(frozen=True)
class SavedTransform:
    """Holds a transform, with the bands and the metadata that a rebuilt scene gets."""

    transform: LinearTransform
    bands: tuple[Band, ...]  # of the scene
    metadata: Mapping[str, str]  # of the scene, as far as it holds for a rebuilt one


def component_bands(transform: LinearTransform) -> tuple[Band, ...]:
    """Return the bands of a raster of components, named like "PC 1" or "MNF 1"."""
    return named_bands(f"{PREFIXES[transform.method]} {i + 1}" for i in range(len(transform)))


def component_metadata(transform: LinearTransform) -> dict[str, str]:
    """Return the metadata by which `components_in` tells this transform from any other."""
    return {
        TRANSFORM_KEY: " ".join([transform.method, *(f"{n:.9g}" for n in _fingerprint(transform))])
    }


def _fingerprint(transform: LinearTransform) -> list[float]:
    # Not a hash: the same run on another machine may differ in its last digits.
    first = transform.eigenvalues[0]
    return [abs(transform.mean).sum(), first, transform.eigenvalues.sum(), transform.shift.sum()]


def components_in(cube: Scene, transform: LinearTransform) -> LinearTransform:
    """Return the transform narrowed to the components that the cube's bands hold.

    They are known by their names if all have one, or else by number. A cube that was not made with
    this transform is refused, where that can be told.
    """
    if any(band.wavelength for band in cube.bands):
        raise BandsmithError(
            tr(
                "'{name}' has wavelengths, so it is a scene. Choose the components that PCA or MNF "
                "made of it."
            ).format(name=cube.name)
        )
    if TRANSFORM_KEY in cube.metadata and not _is_fingerprint_of(
        cube.metadata[TRANSFORM_KEY], transform
    ):
        raise BandsmithError(
            tr(
                "'{name}' was made with another transform. Choose the transform file that was saved "
                "in the same run."
            ).format(name=cube.name)
        )
    pattern = PREFIXES[transform.method] + r" ([1-9]\d{0,5})"
    named = [int(match[1]) for band in cube.bands if (match := re.fullmatch(pattern, band.name))]
    numbers = named if len(set(named)) == len(cube.bands) else [b.number for b in cube.bands]
    if max(numbers) > len(transform):
        raise BandsmithError(
            tr(
                "'{name}' holds components {numbers}, but the transform has only {count}. Choose the "
                "transform file that was saved in the same run."
            ).format(name=cube.name, numbers=format_ranges(numbers), count=len(transform))
        )
    return transform.take([number - 1 for number in numbers])


def _is_fingerprint_of(text: str, transform: LinearTransform) -> bool:
    method, _, figures = text.partition(" ")
    try:
        alike = np.allclose(np.array(figures.split(), float), _fingerprint(transform), 1e-5, 0)
    except ValueError:
        return False
    return alike and method == transform.method
