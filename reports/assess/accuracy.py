"""Builds the parts of a report that say how accurate a class map is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.assess.accuracy import ConfusionMatrix
from ...core.assess.area_estimates import AreaEstimates, Interval
from ...core.classify.validation import CrossValidation
from ...core.data.pixel_areas import HECTARE
from ...core.language import tr
from ..parts.markup import NO_VALUE, fixed, percent, shaded
from ..parts.page import Page

MAX_MATRIX_CLASSES = 60  # a larger confusion matrix is not shown
RIGHT, WRONG = "#2f9e5b", "#e0523f"  # the shades of the matrix's cells, on and off its diagonal


def add_accuracy_headline(page: Page, confusion: ConfusionMatrix, origin: str) -> None:
    """Add the overall accuracy, average accuracy and kappa, and `origin`: where they come from."""
    page.facts(
        [
            (tr("Overall accuracy"), percent(confusion.overall)),
            (tr("Average accuracy"), percent(confusion.average)),
            (tr("Kappa"), fixed(confusion.kappa, 3)),
            (tr("Pixels checked"), confusion.total),
        ]
    )
    page.paragraph(origin)


def describe_estimate(estimate: CrossValidation) -> str:
    """Say in words how a cross-validated accuracy was measured, and what may bias it."""
    folds, names = estimate.folds, estimate.confusion.names
    text = tr(
        "The figures for new ground come from {count}-fold cross-validation over whole polygons: "
        "each was classified by a model trained without it."
    ).format(count=len(folds.splits))
    if folds.blocks:
        text = tr(
            "The samples label their ground wall to wall, so the figures for new ground come from "
            "holding out {count} blocks of that ground in turn, each with all its classes."
        ).format(count=len(folds.splits))
    if estimate.confusion.weights is not None:
        text += " " + tr(
            "The tables count the pixels that were tested. In the accuracies and kappa, each pixel "
            "is weighted by how much ground it stands for."
        )
    if folds.scarce:
        text += " " + tr(
            "Most classes have only a few polygons, so a held-out polygon may be the only sample of "
            "its kind of ground. In the fields that have a polygon, the map is probably better "
            "than this."
        )
    if folds.cut:
        text += " " + tr(
            "These classes have only one polygon, which was split into blocks {gap} pixels apart, "
            "so their accuracy is probably too high: {classes}."
        ).format(gap=folds.gap, classes=", ".join(names[i] for i in folds.cut))
    if folds.untested:
        text += " " + tr("Too small to be tested: {classes}.").format(
            classes=", ".join(names[i] for i in folds.untested)
        )
    return text


def add_class_accuracies(page: Page, confusion: ConfusionMatrix) -> None:
    """Add a table of each class's producer's and user's accuracy."""
    page.heading(tr("Accuracy by class"))
    page.table(
        [tr("Class"), tr("Reference pixels"), tr("Producer's accuracy"), tr("User's accuracy")],
        [
            [name, total, percent(producers), percent(users)]
            for name, total, producers, users in zip(
                confusion.names, confusion.matrix.sum(axis=1), confusion.producers, confusion.users
            )
        ],
    )
    page.caption(
        tr(
            "Producer's accuracy is the share of a class's reference pixels that the map found. "
            "User's accuracy is the share of the checked pixels mapped as that class that are right."
        )
    )


def matrix_rows(confusion: ConfusionMatrix) -> list[list[object]]:
    """Return the confusion matrix as the rows of a CSV file, with class names on both axes."""
    matrix, columns = _shown_columns(confusion, confusion.names)
    rows: list[list[object]] = [[name, *row] for name, row in zip(confusion.names, matrix.tolist())]
    return [[tr("Reference (rows) / Map (columns)"), *columns], *rows]


def _shown_columns(
    confusion: ConfusionMatrix, names: Sequence[str]
) -> tuple[np.ndarray, list[str]]:
    """Return the matrix and its columns' names, without "Unclassified" if that column is empty."""
    if confusion.matrix[:, -1].any():
        return confusion.matrix, [*names, tr("Unclassified")]
    return confusion.matrix[:, :-1], list(names)


def add_matrix(page: Page, confusion: ConfusionMatrix) -> None:
    """Add the confusion matrix as a shaded table, with the reference classes down the side."""
    page.heading(tr("Confusion matrix"))
    names = confusion.names
    if len(names) > MAX_MATRIX_CLASSES:
        page.paragraph(tr("Too large to show. 'Assess classification' can save it as CSV."))
        return
    # Long names would make the table too wide, so then columns go by a letter that the rows explain.
    lettered = sum(max(len(name), 5) for name in names) > 90
    letters = [chr(65 + i % 26) + (str(i // 26) if i >= 26 else "") for i in range(len(names))]
    matrix, columns = _shown_columns(confusion, letters if lettered else names)
    rows: list[list[object]] = []
    for i, (name, counts) in enumerate(zip(names, matrix.tolist())):
        cells = [
            shaded(count, RIGHT if i == j else WRONG, (count / sum(counts)) ** 0.6)
            if count
            else "·"
            for j, count in enumerate(counts)
        ]
        rows.append([f"{letters[i]}  {name}" if lettered else name, *cells, sum(counts)])
    rows.append([tr("Total"), *matrix.sum(axis=0).tolist(), confusion.total])
    header = [tr("Reference class"), *columns, tr("Total")]
    page.table(header, rows, style="dense", across=tr("Class on the map"))


def area_unit(pixel_area: float | None) -> tuple[str, float]:
    """Return the unit for areas and one pixel's area in it.

    The unit is hectares, or pixels if `pixel_area` (m²) is None.
    """
    return (tr("pixels"), 1.0) if pixel_area is None else ("ha", pixel_area / HECTARE)


def add_area_estimates(
    page: Page, names: Sequence[str], estimates: AreaEstimates, pixel_area: float | None = None
) -> None:
    """Add the area-adjusted areas and accuracies (Stehman, 2014), with 95% intervals.

    `pixel_area` (m²) serves if the estimates have none.
    """

    def as_percent(interval: Interval, index: object) -> str:
        value, margin = (float(np.asarray(part)[index]) for part in interval)  # type: ignore[call-overload]
        return NO_VALUE if np.isnan(value) else f"{percent(value)} ± {percent(margin)}"

    unit, unit_area = area_unit(estimates.pixel_area or pixel_area)
    page.heading(tr("Area-adjusted estimates"))
    page.note(
        tr(
            "These estimates and their 95% intervals assume that the reference pixels are "
            "independent random samples within each stratum. Polygons drawn by eye are not: with "
            "them the estimates may be biased, and the intervals are far too narrow."
        )
    )
    if estimates.strata_are_classes:
        page.paragraph(
            tr(
                "The strata are taken to be this map's classes. If the reference was drawn on "
                "another map, give that as '{label}'."
            ).format(label=tr("Strata"))
        )
    else:
        page.paragraph(tr("The strata are those in which the reference was drawn."))
    if len(estimates.unsampled):
        unsampled = ", ".join([*names, tr("Unclassified")][i] for i in estimates.unsampled)
        page.note(
            tr(
                "No reference pixel lies in these classes, so their area is left out: {classes}."
            ).format(classes=unsampled)
        )
    elif estimates.unsampled_share:
        message = tr("{share} of the map lies in strata with no reference pixel, and is left out.")
        page.note(message.format(share=percent(estimates.unsampled_share)))
    page.facts([(tr("Area-adjusted overall accuracy"), as_percent(estimates.overall, ()))])
    area = tr("Estimated area ({unit})").format(unit=unit)
    page.table(
        [tr("Class"), area, tr("Producer's accuracy"), tr("User's accuracy")],
        [
            [
                name,
                " ± ".join(fixed(part[i] * unit_area, 2) for part in estimates.pixels),
                as_percent(estimates.producers, i),
                as_percent(estimates.users, i),
            ]
            for i, name in enumerate(names)
        ],
    )
    page.caption(
        tr(
            "The stratified estimators of Olofsson et al. (2014) and Stehman (2014). An interval "
            "is missing where a stratum has a single reference pixel."
        )
    )
