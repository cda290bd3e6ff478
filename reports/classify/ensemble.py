"""Builds the part of a report that says what went into the automatic classifier's ensemble."""

from __future__ import annotations

from ...core.classify.auto.ensemble_fit import EnsembleFit, ViewScore
from ...core.language import tr
from ..parts.markup import percent
from ..parts.page import Page


def describe_ensemble(choice: EnsembleFit) -> str:
    """Say in words what weight each model of the ensemble and each smoothing radius has."""
    parts = [trial for trial in choice.trials if trial.weight and trial is not choice.chosen]
    views = ", ".join(f"{trial.name} {percent(trial.weight, 0)}" for trial in parts)
    reaches = (f"{reach} px {percent(share, 0)}" for reach, share in choice.smoothing.items())
    if set(choice.smoothing) == {0}:
        return tr("The map blends these models: {views}. It is not smoothed.").format(views=views)
    return tr(
        "The map blends these models: {views}. It is smoothed without crossing edges, with these "
        "weights for each radius: {reaches}."
    ).format(views=views, reaches=", ".join(reaches))


def add_ensemble(page: Page, choice: EnsembleFit) -> None:
    """Add a table of each model's cross-validated accuracies and its weight in the ensemble."""
    page.heading(tr("What went into the map"))
    page.paragraph(describe_ensemble(choice))
    rows = [
        [
            f"{trial.name} · {trial.features}",
            percent(trial.near),
            percent(_on_new_ground(trial)),
            percent(trial.weight, 0),
        ]
        for trial in choice.trials
    ]
    header = [
        tr("Accuracy near the samples"),
        tr("Accuracy on new ground"),
        tr("Weight in the map"),
    ]
    page.table([tr("Method"), *header], rows)
    page.caption(
        tr(
            "The weights start from defaults, and change only as far as cross-validation clearly "
            "supports. Surroundings and texture get weight only if they clearly improve "
            "cross-validation, since they can learn where the samples lie. The same samples chose "
            "the weights and measured the accuracy, so the blend's figures are slightly too high."
        )
    )


def _on_new_ground(trial: ViewScore) -> float | None:
    estimate = trial.estimate
    return estimate.confusion.overall if estimate and estimate.measures_new_ground else None
