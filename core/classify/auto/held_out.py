"""Scores held-out samples, and unlabelled pixels of the scene, by the model of every view."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...data.folds import GAP, NEAR, Folds, make_folds, near_splits, within_distance
from ...data.samples import Samples, pixel_hash
from ...engine.cube import Cube
from ...engine.monitor import Monitor
from ...engine.stream import in_threads, limits
from ...learning.scene_sample import places_around, random_places
from ...learning.views import VIEWS, ViewExtractor
from .blend_weights import HeldOut, ViewScores
from .view_models import Split, describe_neighbourhoods

FOLDS, NEAR_FOLDS = 10, 20
TESTED, SCENE_PLACES, NEARBY_PLACES = 1500, 700, 250  # pixels
MANY_CLASSES = 200  # with more, fewer pixels are scored, to bound the memory


class Evidence(NamedTuple):
    """What the blend is chosen by, and its accuracy estimated from."""

    folds: Folds
    new_ground: HeldOut | None  # held out by `folds`
    near: HeldOut | None  # held out in small pieces
    scene: ViewScores  # of random pixels, by the models of all the samples
    scene_far: ViewScores  # those of them that are not near a sample
    scene_near: ViewScores  # of pixels near the samples
    nearest_classes: np.ndarray  # of the sample that is nearest to each of those


def gather_evidence(
    cube: Cube,
    samples: Samples,
    extractor: ViewExtractor,
    models: Mapping[str, Any],
    monitor: Monitor,
    seed: int,
) -> Evidence:
    """Cross-validate the view `models`, which were fitted to `samples`, and try them on the scene."""
    from scipy import spatial

    fewer = min(MANY_CLASSES / len(samples.legend), 1)
    tested = _tested(samples, int(TESTED * fewer), seed)
    anywhere = random_places(cube.shape, int(SCENE_PLACES * fewer), seed)
    nearby = places_around(
        samples.places[tested], NEAR, cube.shape, int(NEARBY_PLACES * fewer), seed
    )
    nearby = nearby[~within_distance(nearby, samples.places, GAP)]
    places = np.vstack([samples.places[tested], anywhere, nearby])
    described, kept = describe_neighbourhoods(cube, places, extractor, models, monitor.part(0, 0.5))
    position = np.full(len(samples.classes), -1)
    position[tested] = np.arange(len(tested))

    def of_tested(given: Iterable[Split]) -> list[Split]:
        splits = [(train, position[test][position[test] >= 0]) for train, test in given]
        return [split for split in splits if len(split[1])]

    folds = make_folds(samples, FOLDS)
    kinds = [of_tested(folds.splits), of_tested(near_splits(samples, NEAR_FOLDS))]
    rest = len(tested) + np.flatnonzero(np.isfinite(kept[len(tested) :]))
    *held_out_scores, rest_scores = _score_views(
        models, described, kinds, rest, monitor.part(0.5, 1)
    )

    def held_out(splits: list[Split], scores: np.ndarray) -> HeldOut | None:
        if not splits:
            return None
        index = np.concatenate([test for _, test in splits])
        own = tested[index]
        return HeldOut(ViewScores(scores, kept[index]), samples.classes[own], samples.groups[own])

    new_ground, near = map(held_out, kinds, held_out_scores)
    scores = ViewScores(rest_scores, kept[rest])
    is_random = rest < len(tested) + len(anywhere)
    is_far = ~within_distance(places[rest], samples.places, NEAR)
    scene, far, close = map(scores.take, (is_random, is_random & is_far, ~is_random))
    nearest = spatial.cKDTree(samples.places).query(places[rest[~is_random]])[1]
    return Evidence(folds, new_ground, near, scene, far, close, samples.classes[nearest])


def _score_views(
    models: Mapping[str, Any],
    described: Mapping[str, np.ndarray],
    kinds: Sequence[Sequence[Split]],
    rest: np.ndarray,
    monitor: Monitor,
) -> list[np.ndarray]:
    """Return (views, places, reaches, classes) scores for each kind of folds, and then for `rest`.

    Those places are scored by the models of all the samples. A view with no model scores 0.
    """

    def score(task: tuple[str, int]) -> np.ndarray:
        view, kind = task
        with limits(threads=1):  # the tasks already fill the cores
            if kind == len(kinds):
                return np.asarray(models[view].scores(described[view][rest], monitor))
            if not kinds[kind]:
                return np.zeros(0)
            return np.asarray(models[view].held_out(described[view], kinds[kind], monitor))

    numbers = range(len(kinds) + 1)
    tasks = list(itertools.product(reversed(list(models)), numbers))  # the trees take longest
    scores = dict(zip(tasks, list(in_threads(score, tasks, monitor, waiting=len(tasks)))))
    return [
        np.array([scores.get((view, kind), 0 * scores[VIEWS[0], kind]) for view in VIEWS])
        for kind in numbers
    ]


def _tested(samples: Samples, count: int, seed: int) -> np.ndarray:
    """Return the indices of at most `count` samples, as evenly from each class as can be."""
    hashes = pixel_hash(samples.places, seed + 1)
    order = np.lexsort((hashes, samples.classes))
    rank = np.arange(len(order)) - np.searchsorted(samples.classes[order], samples.classes[order])
    return np.sort(order[np.lexsort((hashes[order], rank))[:count]])
