"""The automatic classifier's model in files of format 2. Today's is in `ensemble.py`.

It adds and smooths the scores of kernel machines on three views of a pixel.

The views are its spectrum as it is, its spectrum with the noise evened out (MNF), and the MNF of
the ground around it. The scores are then averaged over like neighbours, which keeps edges.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from ...engine.cube import Cube, Sink, Window
from ...engine.monitor import SILENT, Monitor
from ...engine.squares import map_squares
from ...learning.scene_statistics import GUIDES
from ...learning.spatial_features import SpatialFeatures, atrous_filter, spatial_features_from_data
from ..base import NODATA, Classifier
from ..kernel_ridge import SHARPNESS, KernelRidge

SPECTRUM, DENOISED, SPATIAL = VIEWS = ("spectrum", "denoised", "surroundings")


class ViewFeatures(NamedTuple):
    """The three views of a window of a scene."""

    views: dict[str, np.ndarray]  # float32 (features, pixels)
    guide: np.ndarray  # (components, rows, columns): where they differ, there is an edge
    valid: np.ndarray


def extract_features(
    cube: Cube,
    window: Window,
    standard: SpatialFeatures,
    context: SpatialFeatures,
    surroundings: bool,
    monitor: Monitor,
) -> ViewFeatures:
    """Compute the views of `window`. The spatial one is left out without `surroundings`."""
    outer = window.grown(context.halo if surroundings else 0, cube.shape)
    both = SpatialFeatures(standard.mean, np.hstack([standard.matrix, context.matrix]))
    planes, valid = both.components(cube, outer, monitor)
    count, inside = standard.matrix.shape[1], window.within(outer)
    own = np.ascontiguousarray(planes[(..., *inside)])
    views = {SPECTRUM: own[:count], DENOISED: own[count:]}
    if surroundings:
        views[SPATIAL] = context.features(planes[count:], valid, outer, window, monitor)
    flat = {name: view.reshape(len(view), -1) for name, view in views.items()}
    return ViewFeatures(flat, own[: min(count, GUIDES)], np.ascontiguousarray(valid[inside]))


def keep_confident(own: np.ndarray, smooth: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Return the smoothed scores, (classes, ...), but a pixel's own where they leave no doubt.

    `margins[a, b]` is a lead of a over b that the pixels of b hardly ever show. So smoothing
    mends the confusions that the samples have, and does not wipe out a river or a road.
    """
    own, kept = own.reshape(len(own), -1), smooth.reshape(len(own), -1).copy()
    second = kept.argmax(axis=0)
    lead = own.max(axis=0) - own[second, np.arange(len(second))]
    changed = np.flatnonzero(lead > margins.min())
    sure = changed[lead[changed] > margins[own[:, changed].argmax(axis=0), second[changed]]]
    kept[:, sure] = own[:, sure]
    return kept.reshape(smooth.shape)


@dataclass
class KernelEnsemble(Classifier):
    """Adds the scores of a kernel machine for each view, and smooths them within edges."""

    KIND = "panel"

    standard: SpatialFeatures
    context: SpatialFeatures
    members: Mapping[str, KernelRidge]  # by view; each has its share in its weights
    smoothing: Sequence[float]  # the share of the scores as they are, and then after each level
    margins: np.ndarray  # (classes, classes): see `keep_confident`

    def scores(self, cube: Cube, window: Window, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
        """Return (classes, rows, columns) scores, near 1 for a sure class, and the valid mask."""
        outer = window.grown(2 ** (len(self.smoothing) - 1) - 1, cube.shape)
        wide = SPATIAL in self.members
        views, guide, valid = extract_features(
            cube, outer, self.standard, self.context, wide, monitor
        )
        usable = slice(None) if valid.all() else np.flatnonzero(valid)
        classes = len(next(iter(self.members.values())).weights)
        planes = np.zeros((len(guide) + classes, *valid.shape), dtype=np.float32)
        planes[: len(guide)] = guide
        for view, member in self.members.items():
            scores = member.scores(views.pop(view)[:, usable], monitor)
            planes.reshape(len(planes), -1)[len(guide) :, usable] += scores
        wanted = (slice(len(guide), None), *window.within(outer))
        own = planes[wanted]
        total = own * np.float32(self.smoothing[0])
        for level, share in enumerate(self.smoothing[1:]):
            monitor.check()
            planes = atrous_filter(
                planes, valid, 2**level, self.standard.tolerances[level], len(guide)
            )
            if share:
                total += planes[wanted] * np.float32(share)
        return keep_confident(own, total, self.margins), valid[window.within(outer)]

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        def work(window: Window) -> list[np.ndarray]:
            scores, valid = self.scores(cube, window, monitor)
            results = [np.where(valid, scores.argmax(axis=0), NODATA).astype(np.int16)]
            if confidence is not None:
                odds = np.exp(np.maximum(SHARPNESS * (scores - scores.max(axis=0)), -60))
                results.append(np.where(valid, 1 / odds.sum(axis=0), np.nan).astype(np.float32))
            return results

        map_squares(cube.shape, work, [classes, confidence], monitor, len(self.margins))

    def to_data(self) -> dict[str, Any]:
        return {
            "standard": asdict(self.standard),
            "context": asdict(self.context),
            "members": {view: member.to_data() for view, member in self.members.items()},
            "smoothing": list(self.smoothing),
            "sure_leads": self.margins,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> KernelEnsemble:
        standard, context = (
            spatial_features_from_data(data["standard"]),
            spatial_features_from_data(data["context"]),
        )
        # In one order whatever the file's, because a sum's rounding depends on it.
        members = {v: KernelRidge(**data["members"][v]) for v in VIEWS if v in data["members"]}
        if not members or not 0 < len(data["smoothing"]) <= len(standard.tolerances) + 1:
            raise ValueError("not a panel")
        classes = {len(member.weights) for member in members.values()}
        if {data["sure_leads"].shape} != {(count, count) for count in classes}:
            raise ValueError("members of different classes")
        smoothing = [float(share) for share in data["smoothing"]]
        return cls(standard, context, members, smoothing, data["sure_leads"])
