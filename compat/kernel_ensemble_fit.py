"""Trains the `KernelEnsemble` of model format 2."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..core.classify.auto.ensemble_fit import EnsembleFit, ViewScore
from ..core.classify.auto.kernel_ensemble import VIEWS, KernelEnsemble, keep_confident
from ..core.classify.subsample import balanced_subsample
from ..core.classify.validation import CrossValidation
from ..core.data.areas import Areas
from ..core.data.folds import group_by_patch, make_folds, near_splits
from ..core.data.samples import Samples
from ..core.engine.cube import Cube
from ..core.engine.monitor import SILENT, Monitor
from ..core.engine.stream import in_threads
from ..core.language import tr
from ..core.learning.scene_statistics import SceneStatistics
from .kernel_blending import BlendWeights, HeldOutScores, choose_weights, confidence_margins
from .kernel_view_models import LEVELS, ViewModel, fit_view_models

TRAINING_PIXELS = 6000  # more take longer and add little
FOLDS, NEAR_FOLDS = 10, 20
NEXT_PATCH = 0.2  # of the pixels near a sample lie past an edge, where its surroundings do not help
NEAR_WEIGHT = 0.6  # of the evidence; the rest is that of new ground


def fit_ensemble(
    cube: Cube,
    areas: Areas,
    samples: Samples,
    found: SceneStatistics,
    monitor: Monitor = SILENT,
    seed: int = 0,
) -> EnsembleFit:
    """`cube` has the bands that the survey kept, and `samples` are its pixels under `areas`."""
    samples = balanced_subsample(group_by_patch(samples), TRAINING_PIXELS, seed)
    experts = fit_view_models(cube, samples, found, monitor.part(0, 0.7), seed)
    folds = make_folds(samples, FOLDS)
    near = list(near_splits(samples, NEAR_FOLDS))
    kinds = [(folds.splits, 1 - NEAR_WEIGHT), (near, NEAR_WEIGHT)] if folds.splits and near else []
    evidence = []
    for done, (splits, weight) in enumerate(kinds):
        tested = np.concatenate([test for _, test in splits])
        step = monitor.part(0.7 + done / 10, 0.8 + done / 10)
        ask = partial(ViewModel.held_out, splits=splits, monitor=monitor)
        scores = np.array(list(in_threads(ask, experts, step)))
        evidence.append(
            HeldOutScores(scores, samples.classes[tested], samples.groups[tested], weight)
        )
    shares = choose_weights(evidence, monitor, seed)

    unsmoothed = np.eye(len(LEVELS))[0]
    leads = confidence_margins(np.zeros((0, len(samples.legend))), samples.classes[:0])
    if evidence:
        own = BlendWeights(shares.views, unsmoothed).blend(evidence[1].scores)
        leads = confidence_margins(own, evidence[1].classes)

    def mapped(views: np.ndarray, scores: np.ndarray) -> np.ndarray:
        own, smooth = (
            BlendWeights(views, at).blend(scores).T for at in (unsmoothed, shares.levels)
        )
        return np.asarray(keep_confident(own, smooth, leads).argmax(axis=0))

    def trial(name: str, features: str, views: np.ndarray, weight: float) -> ViewScore:
        if not evidence:
            return ViewScore(name, features, None, weight)
        far, near = (mapped(views, e.scores) for e in evidence)
        estimate = CrossValidation.of(samples, folds, far)
        right = (1 - NEXT_PATCH) * float(np.mean(near == evidence[1].classes))
        return ViewScore(
            name, features, estimate, weight, right + NEXT_PATCH * estimate.confusion.overall
        )

    described = zip(_described(found), np.eye(len(VIEWS)), shares.views.tolist())
    trials = [trial(*words, alone, share) for words, alone, share in described]
    trials.append(trial(tr("Blend"), tr("all views"), shares.views, 1))
    members = {v: e.fitted(share) for v, e, share in zip(VIEWS, experts, shares.views) if share}
    smoothing = np.trim_zeros(np.bincount(LEVELS, shares.levels), "b").tolist()
    panel = KernelEnsemble(found.standard, found.context, members, smoothing, leads)
    reaches = {2**level - 1: share for level, share in enumerate(smoothing) if share}
    return EnsembleFit(panel, trials, trials[-1], reaches)


def _described(found: SceneStatistics) -> list[tuple[str, str]]:
    principal, count = len(found.variances), found.context.matrix.shape[1]
    return [
        (tr("Spectrum"), tr("{count} principal components").format(count=principal)),
        (tr("Denoised spectrum"), tr("{count} MNF components").format(count=count)),
        (tr("Surroundings"), tr("{count} components with spatial context").format(count=count)),
    ]
