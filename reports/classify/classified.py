"""Builds a classifier's report: its accuracy, the map, and where the map is a guess (novelty)."""

from __future__ import annotations

import numpy as np

from ...core.classify.job import NOVELTY_COLOURS, ClassificationResult, NoveltySummary
from ...core.language import tr
from ..assess import accuracy, class_map
from ..parts.markup import fixed, percent
from ..parts.page import Page, colour_key
from ..parts.pictures import coloured, picture, stretched


def _accuracy_figures(
    result: ClassificationResult, validation: str | None
) -> list[tuple[str, float, str]]:
    """Return the label, value and meaning of each accuracy that was measured."""
    figures, trained = [], result.trained
    if result.confusion and validation is not None:
        meaning = tr(
            "Accuracy comes from the validation samples '{name}'. None of their pixels trained the "
            "model."
        ).format(name=validation)
        figures.append((tr("Overall accuracy"), result.confusion.overall, meaning))
    if trained.near is not None:
        meaning = tr(
            "Accuracy near the samples is how often the map is right a few pixels from where you "
            "drew."
        )
        figures.append((tr("Accuracy near the samples"), trained.near, meaning))
    if trained.estimate and validation is None:
        meaning = tr(
            "Accuracy on new ground is how often the map is right on a patch with no sample, when "
            "similar ground was sampled elsewhere."
        )
        figures.append((tr("Accuracy on new ground"), trained.estimate.confusion.overall, meaning))
    return figures


def _accuracy_caveats(result: ClassificationResult, validation: str | None) -> list[str]:
    """Return the caveats that apply without validation samples, the most important first."""
    if validation is not None:
        return []
    if result.trained.estimate is None:
        return [
            tr(
                "Accuracy was not measured: there are no validation samples, and no training samples "
                "that could be held out. Add validation samples to learn how good the map is."
            )
        ]
    advice = tr(
        "Neither figure is the accuracy of the whole map. To measure that, label the points that "
        "'Validation points' draws."
    )
    return [advice, accuracy.describe_estimate(result.trained.estimate)]


def accuracy_lines(result: ClassificationResult, validation: str | None) -> list[str]:
    """Return the accuracies, their meanings and their caveats as lines for the log.

    `validation` is the name of the validation samples, or None if there were none.
    """
    figures = _accuracy_figures(result, validation)
    lines = [f"{label}: {percent(value)}. {meaning}" for label, value, meaning in figures]
    return lines + _accuracy_caveats(result, validation)


def add_classification(
    page: Page,
    result: ClassificationResult,
    validation: str | None,
    scene: np.ndarray,
    pixel_area: float | None = None,
) -> None:
    """Add a classifier's accuracy, map, novelty, confusion matrix, class areas and spectra.

    `validation` is the name of the validation samples, or None. `scene` is a preview of the scene's
    display bands. `pixel_area` is as for `add_areas`.
    """
    trained, confusion, figures = (
        result.trained,
        result.confusion,
        _accuracy_figures(result, validation),
    )
    facts: list[tuple[str, object]] = [(label, percent(value)) for label, value, _ in figures]
    if result.novelty:
        facts.append((tr("Unfamiliar"), percent(result.novelty.share)))
    if facts:
        page.facts(facts)
        page.paragraph(" ".join(meaning for *_, meaning in figures))
    remarks = _accuracy_caveats(result, validation)
    for remark in remarks[:1]:
        page.note(remark)
    class_map.add_map(page, trained.legend, result.tally, scene)
    if result.novelty:
        _add_novelty(page, result.novelty, scene)
    if confusion:
        accuracy.add_class_accuracies(page, confusion)
        accuracy.add_matrix(page, confusion)
        summary = tr("Average accuracy {average}, kappa {kappa}, from {count} pixels.").format(
            average=percent(confusion.average),
            kappa=fixed(confusion.kappa, 3),
            count=f"{confusion.total:,}",
        )
        page.paragraph(" ".join([summary, *remarks[1:]]))
    class_map.add_areas(page, trained.legend, result.tally, pixel_area, trained.counts)
    class_map.add_class_spectra(page, trained.legend, trained.cube.bands, trained.spectra)


def _add_novelty(page: Page, novelty: NoveltySummary, scene: np.ndarray) -> None:
    """Add a grey picture of the scene, coloured where it is unlike all training samples."""
    lower_limits, colours = (
        [limit for limit, _ in NOVELTY_COLOURS[1:]],
        [shade for _, shade in NOVELTY_COLOURS[1:]],
    )
    grades = np.searchsorted(lower_limits, np.nan_to_num(novelty.preview.values[:, :, 0]))
    marks, ground = coloured(grades, dict(enumerate(colours, 1))), stretched(scene.mean(axis=2))
    page.heading(tr("Where the map is a guess"))
    caption = tr(
        "{share} of the scene is unlike all training samples. Draw the next samples in the coloured "
        "parts, starting with the highest values. A missing class that looks like a sampled one "
        "does not show here."
    ).format(share=percent(novelty.share))
    page.figure(picture(np.where(grades[..., None] > 0, marks, ground), tr("Unfamiliar")), caption)
    page.add(colour_key((colour, f"> {limit:g}") for limit, colour in zip(lower_limits, colours)))
