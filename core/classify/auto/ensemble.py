"""The automatic classifier's model: an ensemble of one model for each view, smoothed within edges.

Kernel ridge regression scores the spectrum, the denoised spectrum and the spatial view, and
extremely randomised trees score the texture. The two context models run only on the lattice.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Union

import numpy as np

from ...engine.cube import Cube, Sink, Window
from ...engine.monitor import SILENT, Monitor
from ...engine.squares import map_squares, side_for
from ...learning.lattice import REACHES, Lattice, lattice_window
from ...learning.views import CONTEXT_VIEWS, PIXEL_VIEWS, SPATIAL, TEXTURE, VIEWS, ViewExtractor
from ..base import NODATA, Classifier
from ..forest import Forest
from ..kernel_ridge import SHARPNESS, KernelRidge

SURE_LEAD = 0.5  # of the best class over the second

Member = Union[KernelRidge, Forest]


def leads(scores: np.ndarray) -> np.ndarray:
    """Return how far the best class is ahead of the second, for (pixels, classes) scores."""
    if scores.shape[1] < 2:
        return np.ones(len(scores), scores.dtype)
    rows, best, rest = np.arange(len(scores)), scores.argmax(axis=1), scores.copy()
    rest[rows, best] = -np.inf
    return np.asarray(scores[rows, best] - rest[rows, rest.argmax(axis=1)])


def keep_confident_pixels(own: np.ndarray, smooth: np.ndarray, margins: np.ndarray) -> None:
    """Put back, in `smooth`, a pixel's `own` scores where they leave no doubt of another class.

    Both are (pixels, classes). `margins[a, b]` is a lead of a over b that the pixels of b hardly
    ever show. So context mends the confusions that the samples have, but cannot wipe out a river.
    """
    first, second = own.argmax(axis=1), smooth.argmax(axis=1)
    changed = np.flatnonzero(first != second)
    first, second = first[changed], second[changed]
    confident = changed[own[changed, first] - own[changed, second] > margins[first, second]]
    smooth[confident] = own[confident]


@dataclass
class MultiscaleEnsemble(Classifier):
    """Adds the scores of its members, smooths them within edges, and takes the best class."""

    KIND = "multiscale_ensemble"

    extractor: ViewExtractor
    members: Mapping[str, Member]  # by view; at least one is of a pixel view
    weights: Mapping[str, float]  # of the members; they add up to 1
    smoothing: Sequence[float]  # the weight of each of the first REACHES
    margins: np.ndarray  # (classes, classes): see `keep_confident_pixels`
    priors: np.ndarray  # (classes,): factors of at most 1, which favour the common classes

    def scores(self, cube: Cube, window: Window, monitor: Monitor) -> tuple[np.ndarray, np.ndarray]:
        """Return (rows, columns, classes) scores, near 1 for a sure class, and the valid mask."""
        context_weight = sum(self.weights.get(view, 0) for view in CONTEXT_VIEWS)
        levels = len(self.smoothing) - 1
        on_lattice = bool(context_weight or levels)
        outer = lattice_window(window, levels, cube.shape) if on_lattice else window
        planes, guide, valid = self.extractor.read(cube, outer, self.members, 2, monitor)
        own = self._sum(PIXEL_VIEWS, planes, valid, monitor)
        own /= np.float32(1 - context_weight)
        inside, shape = window.within(outer), (window.height, window.width, len(self.priors))
        total = own
        if on_lattice:
            lattice = Lattice(guide, valid, self.extractor.edge_step, levels)
            spectral = lattice.down.apply(own) * np.float32(1 - context_weight)
            scores = self._context_scores(planes, spectral, lattice.valid, monitor)
            mixed = scores * np.float32(self.smoothing[0])
            scores += spectral
            for stencil, weight in zip(lattice.levels, self.smoothing[1:]):
                monitor.check()
                scores = stencil.apply(scores)
                mixed += scores * np.float32(weight)
            up, kept = lattice.up(*inside)
            kept += (1 - kept) * np.float32(self.smoothing[0] * (1 - context_weight))
            own = own.reshape(*valid.shape, -1)[inside].reshape(len(kept), -1)
            total = up.apply(mixed)
            total += own * kept[:, None]
            total *= self.priors
            keep_confident_pixels(own, total, self.margins)
        else:
            total *= self.priors
        return total.reshape(shape), valid[inside]

    def _context_scores(
        self,
        planes: dict[str, np.ndarray],
        spectral: np.ndarray,
        valid: np.ndarray,
        monitor: Monitor,
    ) -> np.ndarray:
        """Return the context views' weighted scores on the lattice, (points, classes).

        Trees are slow, so they are not asked where the other members are too sure to be outvoted.
        """
        scores = self._sum([SPATIAL], planes, valid, monitor)
        if weight := self.weights.get(TEXTURE, 0):
            others = (spectral + scores) / np.float32(1 - weight)
            sure = leads(others) > max(weight / (1 - weight), SURE_LEAD)
            scores += self._sum([TEXTURE], planes, valid.ravel() & ~sure, monitor)
            scores += others * (sure * np.float32(weight))[:, None]
        return scores

    def _sum(
        self,
        views: Sequence[str],
        planes: dict[str, np.ndarray],
        valid: np.ndarray,
        monitor: Monitor,
    ) -> np.ndarray:
        """Return the weighted sum of these views' scores, (pixels, classes), with 0 at nodata."""
        usable = slice(None) if valid.all() else np.flatnonzero(valid)
        total = np.zeros((len(self.priors), valid.size), dtype=np.float32)
        for view in views:
            features = planes.pop(view, None)
            if view in self.members and features is not None:
                scores = self.members[view].scores(features[:, usable], monitor)
                scores *= np.float32(self.weights[view])
                total[:, usable] += scores
        return np.ascontiguousarray(total.T)

    def map_cube(
        self, cube: Cube, classes: Sink, confidence: Sink | None = None, monitor: Monitor = SILENT
    ) -> None:
        self.map_window(cube, Window(0, 0, *cube.shape), classes, confidence, monitor)

    def map_window(
        self, cube: Cube, part: Window, classes: Sink, confidence: Sink | None, monitor: Monitor
    ) -> None:
        """Map one `part` of `cube`, as `map_cube` would. The sinks have the size of the part."""

        def work(square: Window) -> list[np.ndarray]:
            window = square._replace(row=square.row + part.row, col=square.col + part.col)
            scores, valid = self.scores(cube, window, monitor)
            results = [np.where(valid, scores.argmax(axis=2), NODATA).astype(np.int16)]
            if confidence is not None:
                scores -= scores.max(axis=2, keepdims=True)
                odds = np.exp(np.maximum(scores * np.float32(SHARPNESS), -60)).sum(axis=2)
                results.append(np.where(valid, 1 / odds, np.nan).astype(np.float32))
            return results

        map_squares(part[2:], work, [classes, confidence], monitor, side=self.square_side())

    def square_side(self) -> int:
        """Return the side of the squares that the scene is mapped in."""
        counts = self.extractor.feature_counts()
        planes = 2 * sum(counts[view] for view in PIXEL_VIEWS) + 4 * len(self.priors)
        return side_for(planes + 40 + sum(counts[view] for view in CONTEXT_VIEWS) // 3)

    def to_data(self) -> dict[str, Any]:
        return {
            "extractor": self.extractor.to_data(),
            "members": {view: member.to_data() for view, member in self.members.items()},
            "weights": dict(self.weights),
            "smoothing": list(self.smoothing),
            "margins": self.margins,
            "priors": self.priors,
        }

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> MultiscaleEnsemble:
        members: dict[str, Any] = {
            view: (Forest if view == TEXTURE else KernelRidge).from_data(data["members"][view])
            for view in VIEWS
            if view in data["members"]
        }
        weights = {view: float(data["weights"][view]) for view in members}
        smoothing = [float(weight) for weight in data["smoothing"]]
        counts = {m.classes if view == TEXTURE else len(m.weights) for view, m in members.items()}
        shapes = {(data["priors"].shape, data["margins"].shape)}
        if shapes != {((count,), (count, count)) for count in counts}:
            raise ValueError("members of different classes")
        context_weight = sum(weights.get(view, 0) for view in CONTEXT_VIEWS)
        if not (0 <= context_weight < 1 and 0 < len(smoothing) <= len(REACHES)):
            raise ValueError("not an ensemble")
        extractor, priors = ViewExtractor.from_data(data["extractor"]), data["priors"].astype("f4")
        return cls(extractor, members, weights, smoothing, data["margins"], priors)
