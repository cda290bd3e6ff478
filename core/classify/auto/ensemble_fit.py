"""Trains the automatic classifier's ensemble, and estimates its accuracy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ...assess.accuracy import ConfusionMatrix
from ...data.folds import group_by_patch
from ...data.samples import Samples
from ...engine.cube import Cube
from ...engine.monitor import SILENT, Monitor
from ...language import tr
from ...learning.lattice import REACHES
from ...learning.roughness import widen_for_rough_ground
from ...learning.scene_sample import balanced_weights
from ...learning.scene_statistics import SceneStatistics
from ...learning.views import PIXEL_VIEWS, VIEWS, ViewExtractor
from ..base import Classifier
from ..subsample import balanced_subsample, standing_for_all
from ..validation import CrossValidation
from .blend_weights import BlendWeights, HeldOut, ViewScores, choose_weights
from .ensemble import MultiscaleEnsemble, keep_confident_pixels, leads
from .held_out import Evidence, gather_evidence
from .safeguards import class_priors, confidence_margins, context_learns_location
from .view_models import fit_view_models

TRAINING_PIXELS = 6000  # more take longer and add little
ROUGHNESS_PIXELS = 600  # at which the steps between neighbours are measured
NEAR_WEIGHT = 0.4  # in the choice of the blend; the rest is that of new ground


@dataclass(frozen=True)
class ViewScore:
    """How one view, or the whole blend, did in cross-validation."""

    name: str
    features: str  # in words
    estimate: CrossValidation | None
    weight: float  # its share in the map: 0 if it has none
    near: float | None = None  # its accuracy near the samples


@dataclass(frozen=True)
class EnsembleFit:
    """The trained ensemble, and what went into it."""

    classifier: Classifier
    trials: list[ViewScore]
    chosen: ViewScore
    smoothing: Mapping[int, float] = field(default_factory=dict)  # weights, by reach in pixels


def fit_ensemble(
    cube: Cube,
    samples: Samples,
    statistics: SceneStatistics,
    monitor: Monitor = SILENT,
    seed: int = 0,
    context: bool = True,
) -> EnsembleFit:
    """Fit the ensemble to `samples` of `cube`, which has the bands that `statistics` kept.

    Without `context`, each pixel is classified by its own spectrum.
    """
    samples = standing_for_all(group_by_patch(samples), TRAINING_PIXELS, seed)
    extractor, views = ViewExtractor.of(statistics), VIEWS if context else PIXEL_VIEWS
    few, measuring = balanced_subsample(samples, ROUGHNESS_PIXELS, seed), monitor.part(0, 0.02)
    extractor = widen_for_rough_ground(extractor, cube, few.places, few.classes, measuring)
    fitting = monitor.part(0.02, 0.3)
    models = fit_view_models(cube, samples, extractor, statistics.variances, views, fitting, seed)
    evidence = gather_evidence(cube, samples, extractor, models, monitor.part(0.3, 0.95), seed)
    weights = _choose(samples, evidence, context, monitor, seed)
    priors, map_shares = class_priors(weights.blend(evidence.scene))
    margins = confidence_margins(weights, evidence.near, len(samples.legend))
    estimator = _Estimator(samples, evidence, margins, priors, map_shares)

    trials = []
    for index, (name, features) in enumerate(_descriptions(extractor)[: len(views)]):
        estimate, near = estimator.figures(weights._replace(views=np.eye(len(VIEWS))[index]))
        trials.append(ViewScore(name, features, estimate, float(weights.views[index]), near))
    estimate, near = estimator.figures(weights)
    trials.append(ViewScore(tr("Blend"), tr("all views"), estimate, 1, near))

    used = {view: weight for view, weight in zip(VIEWS, weights.views.tolist()) if weight}
    members = {view: models[view].fitted(monitor) for view in used}
    smoothing = np.trim_zeros(weights.reaches, "b").tolist()
    ensemble = MultiscaleEnsemble(extractor, members, used, smoothing, margins, priors)
    reaches = {reach: weight for reach, weight in zip(REACHES, smoothing) if weight}
    return EnsembleFit(ensemble, trials, trials[-1], reaches)


def _choose(
    samples: Samples, evidence: Evidence, context: bool, monitor: Monitor, seed: int
) -> BlendWeights:
    far, near = evidence.new_ground, evidence.near
    # Small pieces of wall-to-wall labels are surrounded by training pixels, which flatters context.
    near_weight = 0 if near is None or evidence.folds.blocks else NEAR_WEIGHT if far else 1
    kinds = [(kind, w) for kind, w in ((far, 1 - near_weight), (near, near_weight)) if kind and w]
    if context and kinds and context_learns_location(samples, kinds[0][0].scores, evidence.scene):
        context = False
        monitor.warn(
            tr(
                "Each class was sampled in a place of its own, so texture and surroundings would "
                "only learn where the samples lie. Each pixel was classified by its own "
                "spectrum. For a better map, spread the samples of each class over the scene."
            )
        )
    return choose_weights(kinds, context=context, monitor=monitor, seed=seed)


@dataclass(frozen=True)
class _Estimator:
    """Estimates the accuracy of a blend.

    Samples are often easier than the rest of the scene, and give rare classes too large a share. So
    the held-out pixels are weighted until they match the scene in class shares and in confidence.
    """

    samples: Samples
    evidence: Evidence
    margins: np.ndarray
    priors: np.ndarray
    map_shares: np.ndarray

    def figures(self, weights: BlendWeights) -> tuple[CrossValidation | None, float | None]:
        """Return the estimate for new ground, and the accuracy near the samples."""
        folds, far, near, _, scene_far, scene_near, nearest_classes = self.evidence
        sampled, estimate = self.samples.counts / self.samples.counts.sum(), None
        if far:
            # Unless the labels are wall to wall, neither their shares nor the map's are the true ones.
            shares = sampled if folds.blocks else sampled + self.map_shares
            estimate = CrossValidation(self._confusion(weights, far, scene_far, shares), folds)
        if near is None:
            return estimate, None
        beside, beyond = (
            self._confusion(weights, kind, scene_near, sampled).overall
            for kind in (near, far or near)
        )
        # A pixel near a sample of another class lies past an edge, and so on new ground.
        mapped = (weights.blend(scene_near) * self.priors).argmax(axis=1)
        past_an_edge = float((mapped != nearest_classes).sum() + 1) / (len(mapped) + 3)
        return estimate, (1 - past_an_edge) * beside + past_an_edge * beyond

    def _confusion(
        self, weights: BlendWeights, held_out: HeldOut, scene: ViewScores, shares: np.ndarray
    ) -> ConfusionMatrix:
        """Count the held-out pixels, weighted to the classes' `shares` and the `scene`'s confidence."""
        scores = weights.blend(held_out.scores) * self.priors
        sample_leads, scene_leads = leads(scores), leads(weights.blend(scene) * self.priors)
        keep_confident_pixels(weights.own(held_out.scores), scores, self.margins)
        classes = held_out.classes
        pixel_weights = shares[classes] / np.bincount(classes)[classes]
        pixel_weights = balanced_weights(sample_leads, pixel_weights, scene_leads)
        names = self.samples.legend.names
        return ConfusionMatrix.of(names, classes, scores.argmax(axis=1), pixel_weights)


def _descriptions(extractor: ViewExtractor) -> list[tuple[str, str]]:
    texts = (
        (tr("Spectrum"), tr("{count} principal components")),
        (tr("Denoised spectrum"), tr("{count} MNF components")),
        (tr("Surroundings"), tr("{count} means over like neighbours")),
        (tr("Texture"), tr("{count} measures of tone and contrast")),
    )
    counts = extractor.feature_counts().values()
    return [(name, text.format(count=count)) for (name, text), count in zip(texts, counts)]
