"""A classifier's report: how far to trust the map, the map, and where it is a guess."""

from __future__ import annotations

import numpy as np

from ...core.classify.job import NOVELTY_COLOURS, ClassificationResult, NoveltySummary
from ...core.language import tr
from ..assess import accuracy, class_map
from ..parts.markup import fixed, percent
from ..parts.page import Page, colour_key
from ..parts.pictures import coloured, picture, stretched


def _figures(found: ClassificationResult, validation: str | None) -> list[tuple[str, float, str]]:
    """Each accuracy's label, its value, and what it means. `validation` is those samples' name."""
    figures, trained = [], found.trained
    if found.confusion and validation is not None:
        meaning = tr(
            "Accuracy comes from the validation samples '{name}'. None of their pixels trained the "
            "model."
        ).format(name=validation)
        figures.append((tr("Overall accuracy"), found.confusion.overall, meaning))
    if trained.near is not None:
        meaning = tr(
            "Accuracy near the samples is how often the map is right a few pixels from where you "
            "drew."
        )
        figures.append((tr("Accuracy near the samples"), trained.near, meaning))
    if trained.estimate and validation is None:
        meaning = tr(
            "Accuracy on new ground is how often it is right on a patch that has no sample, but is "
            "of a kind that has."
        )
        figures.append((tr("Accuracy on new ground"), trained.estimate.confusion.overall, meaning))
    return figures


def _remarks(found: ClassificationResult, validation: str | None) -> list[str]:
    if validation is not None:
        return []
    if found.trained.estimate is None:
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
    return [advice, accuracy.describe_estimate(found.trained.estimate)]


def accuracy_lines(found: ClassificationResult, validation: str | None) -> list[str]:
    """For the log."""
    figures = _figures(found, validation)
    lines = [f"{label}: {percent(value)}. {meaning}" for label, value, meaning in figures]
    return lines + _remarks(found, validation)


def add_classification(
    page: Page,
    found: ClassificationResult,
    validation: str | None,
    scene: np.ndarray,
    pixel_area: float | None,
) -> None:
    """`scene` is a preview of its display bands."""
    trained, confusion, figures = found.trained, found.confusion, _figures(found, validation)
    facts: list[tuple[str, object]] = [(label, percent(value)) for label, value, _ in figures]
    if found.novelty:
        facts.append((tr("Unfamiliar"), percent(found.novelty.share)))
    if facts:
        page.facts(facts)
        page.paragraph(" ".join(meaning for *_, meaning in figures))
    remarks = _remarks(found, validation)
    for remark in remarks[:1]:
        page.note(remark)
    class_map.add_map(page, trained.legend, found.tally, scene)
    if found.novelty:
        _add_novelty(page, found.novelty, scene)
    if confusion:
        accuracy.add_class_accuracies(page, confusion)
        accuracy.add_matrix(page, confusion)
        summary = tr("Average accuracy {average}, kappa {kappa}, from {count} pixels.").format(
            average=percent(confusion.average),
            kappa=fixed(confusion.kappa, 3),
            count=f"{confusion.total:,}",
        )
        page.paragraph(" ".join([summary, *remarks[1:]]))
    class_map.add_areas(page, trained.legend, found.tally, pixel_area, trained.counts)
    class_map.add_class_spectra(page, trained.legend, trained.cube.bands, trained.spectra)


def _add_novelty(page: Page, novelty: NoveltySummary, scene: np.ndarray) -> None:
    ends, colours = (
        [end for end, _ in NOVELTY_COLOURS[1:]],
        [shade for _, shade in NOVELTY_COLOURS[1:]],
    )
    grades = np.searchsorted(ends, np.nan_to_num(novelty.preview.values[:, :, 0]))
    marks, ground = coloured(grades, dict(enumerate(colours, 1))), stretched(scene.mean(axis=2))
    page.heading(tr("Where the map is a guess"))
    caption = tr(
        "{share} of the scene is unlike all training samples. Draw the next samples in the coloured "
        "parts. A class that looks like another does not show here."
    ).format(share=percent(novelty.share))
    page.figure(picture(np.where(grades[..., None] > 0, marks, ground), tr("Unfamiliar")), caption)
    page.add(colour_key((colour, f"> {end:g}") for end, colour in zip(ends, colours)))
