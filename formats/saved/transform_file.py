"""Read and write transform files (.bstransform), which docs/transforms.md describes."""

from __future__ import annotations

import numpy as np

from ...core.language import tr
from ...core.transform.linear import LinearTransform
from ...core.transform.provenance import PREFIXES, SavedTransform
from .archive import bands_from_data, bands_to_data, read_archive, write_archive

KIND, VERSION = "bandsmith-transform", 1
ARRAYS = ("mean", "matrix", "back", "eigenvalues", "shift")


def write_transform(path: str, saved: SavedTransform) -> None:
    """Save a PCA or MNF transform, with its input bands and metadata, as a .bstransform file."""
    content = {
        "method": saved.transform.method,
        "bands": bands_to_data(saved.bands),
        "metadata": dict(saved.metadata),
        **{name: getattr(saved.transform, name) for name in ARRAYS},
    }
    write_archive(path, KIND, VERSION, content)


def read_transform(path: str) -> SavedTransform:
    """Load and check a .bstransform file. Raise BandsmithError if it is damaged or too new."""
    problem = tr(
        "'{path}' is not a Bandsmith transform, or it is damaged. Choose the transform file that "
        "was saved with the components, or run PCA or MNF again."
    ).format(path=path)
    with read_archive(path, KIND, VERSION, problem) as content:
        arrays = [np.asarray(content[name], dtype=float) for name in ARRAYS]
        transform, bands = LinearTransform(content["method"], *arrays), content["bands"]
        band_count, components = len(bands), len(transform)
        shapes = [
            (band_count,),
            (band_count, components),
            (components, band_count),
            (components,),
            (components,),
        ]
        if [array.shape for array in arrays] != shapes or not 1 <= components <= band_count:
            raise ValueError("arrays of the wrong shape")
        if transform.method not in PREFIXES or not all(np.isfinite(a).all() for a in arrays):
            raise ValueError("not a transform")
        metadata = {key: str(value) for key, value in content["metadata"].items()}
        return SavedTransform(transform, bands_from_data(bands), metadata)
