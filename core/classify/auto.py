"""The automatic classifier: tries several methods on held-out polygons, and keeps the best."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..areas import Areas
from ..context import Context, ContextCube
from ..cube import Cube
from ..folds import Folds, make_folds
from ..language import tr
from ..monitor import SILENT, Monitor
from ..samples import Samples, collect_samples
from .base import Classifier, ScoringClassifier
from .chain import Blend, Chain, mixed, room_for_squares
from .forest import Forest
from .gravity import Gravity
from .kernel_ridge import KernelRidge
from .likelihood import MaximumLikelihood
from .scikit import has_scikit_learn, how_to_install
from .subsample import about
from .survey import Survey
from .svm import SupportVectorMachine
from .validation import Estimate, Fit, out_of_fold

TRAINING_PIXELS = 6000  # for each learner; more take longer and add little
TESTED_PIXELS = 30_000
MAX_SVM_CLASSES = 40  # it solves every pair
CLEAR_LEAD = 2.0  # standard errors by which a method must beat the blend to replace it
LEAST_ERROR = 0.002  # keeps a member that made no error from taking all the weight


@dataclass(frozen=True)
class Method:
    name: str
    features: str  # in words
    fit: Fit
    samples: Samples
    context: Context | None = None  # None for the bands themselves


@dataclass(frozen=True)
class Trial:
    name: str
    features: str
    estimate: Estimate | None
    weight: float  # its share in the map: 0 if it has none


@dataclass(frozen=True)
class Choice:
    classifier: Classifier
    trials: list[Trial]
    chosen: Trial


def choose(
    cube: Cube,
    areas: Areas,
    samples: Samples,
    found: Survey,
    monitor: Monitor = SILENT,
    seed: int = 0,
) -> Choice:
    """`cube` has the bands that the survey kept, and `samples` are its pixels under `areas`."""
    samples = about(samples, TESTED_PIXELS, seed)
    with room_for_squares():
        # The same seed and limit draw the same pixels again.
        in_context = collect_samples(
            ContextCube(cube, found.context, monitor),
            areas,
            _Unspoken(monitor.part(0, 0.15)),
            per_class=int(np.bincount(samples.classes).max()),
            seed=seed,
        )
    singles, members = _methods(samples, in_context, found, seed, monitor)
    methods, folds = singles + members, make_folds(samples)
    answers, weights, winner = None, np.ones(len(members)), len(methods)
    if folds.splits:
        answers, weights = _compare(singles, members, folds, monitor.part(0.15, 0.85))
        winner = _winner(answers, samples.classes[folds.tested], samples.groups[folds.tested])

    shares = np.zeros(len(methods) + 1)
    shares[winner] = 1
    last = monitor.part(0.85, 1)
    if winner < len(methods):
        method = methods[winner]
        classifier: Classifier = method.fit(method.samples, last)
        classifier = Chain(method.context, classifier) if method.context else classifier
    else:
        shares[len(singles) : -1] = weights / weights.sum()
        steps = [last.part(i / len(members), (i + 1) / len(members)) for i in range(len(members))]
        fitted: list[Any] = [m.fit(m.samples, step) for m, step in zip(members, steps)]
        classifier = Chain(found.context, Blend(fitted, weights.tolist()))
    labels = [(m.name, m.features) for m in methods] + [(tr("Blend"), members[0].features)]
    trials = [
        Trial(
            *label, Estimate.of(samples, folds, answers[i]) if answers else None, float(shares[i])
        )
        for i, label in enumerate(labels)
    ]
    return Choice(classifier, trials, trials[winner])


def _methods(
    samples: Samples, in_context: Samples, found: Survey, seed: int, monitor: Monitor
) -> tuple[list[Method], list[Method]]:
    """The methods that stand alone, and those that make up the blend."""

    def few(given: Samples) -> Samples:
        return about(given, TRAINING_PIXELS, seed)

    def forest(given: Samples, step: Monitor) -> Forest:
        return Forest.fit(few(given), step, trees=30, seed=seed)

    def extra_trees(given: Samples, step: Monitor) -> Forest:
        return Forest.fit(few(given), step, seed=seed, extra=True)

    def svm(given: Samples, step: Monitor) -> SupportVectorMachine:
        return SupportVectorMachine.fit(few(given), step)

    def ridge(given: Samples, step: Monitor) -> KernelRidge:
        return KernelRidge.fit(few(given), step, seed=seed)

    def likelihood(given: Samples, step: Monitor) -> MaximumLikelihood:
        return MaximumLikelihood.fit(given, _Unspoken(step))

    bands = tr("{count} bands").format(count=samples.values.shape[1])
    principal = tr("{count} principal components").format(count=found.principal.count)
    spatial = tr("{count} components with spatial context").format(
        count=found.context.matrix.shape[1]
    )
    projected = samples.with_values(found.principal.project(samples.values))
    singles = [
        Method(tr("Gravity model"), bands, lambda given, _: Gravity(given.means), samples),
        Method(tr("Maximum likelihood"), principal, likelihood, projected, found.principal),
        Method(tr("Kernel ridge"), bands, ridge, samples),
    ]
    members = [Method(tr("Kernel ridge"), spatial, ridge, in_context, found.context)]
    if not has_scikit_learn():
        message = tr("scikit-learn is missing, so only the classifiers built on numpy were tried.")
        monitor.warn(f"{message} {how_to_install()}")
        members.append(
            Method(tr("Maximum likelihood"), spatial, likelihood, in_context, found.context)
        )
        return singles, members
    singles.append(Method(tr("Random forest"), bands, forest, samples))
    members.append(Method(tr("Extra trees"), spatial, extra_trees, in_context, found.context))
    if len(samples.legend) <= MAX_SVM_CLASSES:
        singles.append(Method("SVM", bands, svm, samples))
        members.append(Method("SVM", spatial, svm, in_context, found.context))
    return singles, members


def _compare(
    singles: list[Method], members: list[Method], folds: Folds, monitor: Monitor
) -> tuple[list[np.ndarray], np.ndarray]:
    """Each method's classes for the held-out pixels, the blend's last; and the blend's weights."""

    def classes(classifier: Any, pixels: np.ndarray) -> np.ndarray:
        return np.asarray(classifier.predict(pixels)[0])

    def shares(classifier: ScoringClassifier, pixels: np.ndarray) -> np.ndarray:
        return classifier.probabilities(pixels)

    count = len(singles) + len(members)
    found = [
        out_of_fold(
            m.samples,
            m.fit,
            folds,
            classes if i < len(singles) else shares,
            monitor.part(i / count, (i + 1) / count),
        )
        for i, m in enumerate(singles + members)
    ]
    answers, beliefs = found[: len(singles)], found[len(singles) :]
    answers += [belief.argmax(axis=1) for belief in beliefs]
    truth = members[0].samples.classes[folds.tested]
    weights = np.array([1 / (np.mean(a != truth) + LEAST_ERROR) for a in answers[len(singles) :]])
    return [*answers, mixed(beliefs, weights.tolist()).argmax(axis=1)], weights


def _winner(answers: list[np.ndarray], truth: np.ndarray, groups: np.ndarray) -> int:
    """The last one, which is the blend, unless another has a clear lead.

    Scores over a few dozen polygons are noisy, and the best of many is often just the luckiest. A
    lead is clear if it is large beside its standard error, with a polygon as one observation.
    """
    group = np.unique(groups, return_inverse=True)[1]
    sizes, best, best_lead = np.bincount(group), len(answers) - 1, 0.0
    for index, answer in enumerate(answers[:-1]):
        gains = np.bincount(group, (answer == truth).astype(float) - (answers[-1] == truth))
        lead = gains.sum()
        spread = (
            ((gains - lead * sizes / sizes.sum()) ** 2).sum() * len(sizes) / max(len(sizes) - 1, 1)
        )
        if lead > max(best_lead, CLEAR_LEAD * np.sqrt(spread)):
            best, best_lead = index, lead
    return best


class _Unspoken(Monitor):
    """Passes on progress and cancelling, but not messages that were given before or do not apply."""

    def __init__(self, parent: Monitor) -> None:
        self._parent = parent

    def progress(self, fraction: float) -> None:
        self._parent.progress(fraction)

    def cancelled(self) -> bool:
        return self._parent.cancelled()
