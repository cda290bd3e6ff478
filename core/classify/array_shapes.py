"""Checks the array shapes of a classifier that was read from a model file.

numpy broadcasts, so one wrong length in a damaged file can ask for gigabytes before it fails.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..learning.views import TEXTURE, ViewExtractor

MAX_VECTORS = 200_000  # support vectors or landmarks of one kernel machine

# By KIND and field, a letter for each axis: k classes, f features, r rank or components, v vectors,
# t trees, n nodes. Axes with the same letter must have the same length.
_MATCHING = {"references": "kf"}
_KERNEL = {"centre": "f", "scale": "f", "vectors": "vf", "weights": "kv"}
SHAPES = {
    **dict.fromkeys(("gravity", "minimum_distance", "spectral_angle"), _MATCHING),
    **dict.fromkeys(("information_divergence", "feature_fitting"), _MATCHING),
    "best_member": {"counts": "k"},
    "maximum_likelihood": {"means": "kf", "whitenings": "kfr", "constants": "k"},
    "forest": {"roots": "t", "features": "n", "thresholds": "n", "children": "nc", "votes": "n"},
    "svm": {**_KERNEL, "biases": "kk", "starts": "s"},
    "kernel_ridge": _KERNEL,
    "pyramid_clustering": {"centres": "lkg", "deviations": "lg"},
    "columns": {"columns": "c"},
    "context": {"mean": "f", "matrix": "fr", "back": "rf"},
}


def check_sizes(packed: Mapping[str, Any], features: int, classes: int) -> None:
    """Raise ValueError unless a classifier's arrays suit `features` inputs and at most `classes`.

    `packed` comes from `classifier_to_data`. Nested classifiers are checked too.
    """
    kind, data = packed["kind"], packed["data"]
    sizes = _sizes(data, SHAPES.get(kind, {}), features)
    axis_limits = {"k": classes, "r": features, "v": MAX_VECTORS, "t": sizes.get("n", 0)}
    _require(all(sizes.get(axis, 0) <= limit for axis, limit in axis_limits.items()))
    if kind == "forest":
        _require(data["classes"] <= classes and data["features"].max() < features)
    elif kind == "best_member":
        check_sizes(data["members"], features, min(int(data["counts"].sum()), 100_000))
    elif kind == "blend":
        for member in data["members"]:
            check_sizes(member, features, classes)
    elif kind == "columns":
        _require(sizes["c"] <= features)
        check_sizes(data["classifier"], sizes["c"], classes)
    elif kind == "rooted":
        check_sizes(data["classifier"], features, classes)
    elif kind == "chain":
        check_sizes(data["classifier"], _context_features(data["context"], features), classes)
    elif kind == "panel":
        spectral, denoised = (
            _sizes(data[c], SHAPES["context"], features)["r"] for c in ("standard", "context")
        )
        spatial = _context_features(data["context"], features)
        _require(spectral <= features and len(data["smoothing"]) <= 8)
        for view, count in (
            ("spectrum", spectral),
            ("denoised", denoised),
            ("surroundings", spatial),
        ):
            if view in data["members"]:
                check_sizes({"kind": "kernel_ridge", "data": data["members"][view]}, count, classes)
    elif kind == "multiscale_ensemble":
        for part in ("standard", "context"):
            _context_features(data["extractor"][part], features)
        for view, count in ViewExtractor.from_data(data["extractor"]).feature_counts().items():
            if view in data["members"]:
                member = "forest" if view == TEXTURE else "kernel_ridge"
                check_sizes({"kind": member, "data": data["members"][view]}, count, classes)
    elif kind.startswith("pyramid"):
        names = data["pyramid"]["features"]
        _require(len(names) <= 100)
        if "likelihood" in data:
            inner = {"kind": "maximum_likelihood", "data": data["likelihood"]}
            check_sizes(inner, data["pyramid"]["levels"] * len(names), classes)


def _context_features(context: Mapping[str, Any], bands: int) -> int:
    """Check saved `SpatialFeatures`, and return how many features they give."""
    count = _sizes(context, SHAPES["context"], bands)["r"]
    _require(count <= bands and len(context["levels"]) <= len(context["tolerances"]))
    per_level = count + (0 if context.get("back") is None else bands)
    return int(per_level * (1 + len(context["levels"])))


def _sizes(data: Mapping[str, Any], shapes: Mapping[str, str], features: int) -> dict[str, int]:
    """Return the length of each lettered axis; raise ValueError where two arrays disagree."""
    sizes = {"f": features}
    for name, axes in shapes.items():
        if data.get(name) is not None:
            shape = np.shape(data[name])
            _require(len(shape) == len(axes))
            _require(all(sizes.setdefault(axis, size) == size for axis, size in zip(axes, shape)))
    return sizes


def _require(condition: bool) -> None:
    if not condition:
        raise ValueError("sizes that do not fit")
