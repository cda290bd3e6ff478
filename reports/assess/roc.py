"""Builds the report that checks a detector against known targets."""

from __future__ import annotations

import numpy as np

from ...core.assess.roc import OperatingPoint, Roc
from ...core.detect.colours import TARGET_COLOUR
from ...core.detect.objects import BACKGROUND, TARGET
from ...core.language import tr
from ..detect.detection import BACKGROUND_COLOUR, direction, histogram
from ..parts.charts import Chart
from ..parts.markup import Markup, fixed, number, percent
from ..parts.page import Page

# The detection rates that get a row in the table.
RATES = (0.1, 0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1.0)
CURVE_STEPS = 300  # the resolution of the drawn curve, in steps along each axis


def add_assessment(page: Page, roc: Roc, used: OperatingPoint) -> None:
    """Add the AUC, the ROC curve, a table of rates by threshold and a histogram of the scores.

    `used` is the operating point of the threshold that is being assessed.
    """
    page.facts(
        [
            (tr("AUC"), fixed(roc.auc, 4)),
            (tr("Detection rate"), percent(used.detection_rate)),
            (tr("False alarm ratio"), percent(used.false_alarm_ratio)),
            (tr("Threshold used"), used.threshold),
        ]
    )
    page.paragraph(
        tr(
            "The threshold finds {hits} of the {targets} target pixels, and wrongly flags {false} of "
            "the {background} background pixels."
        ).format(
            hits=number(used.hits),
            targets=number(used.targets),
            false=number(used.false_alarms),
            background=number(used.background),
        )
    )
    page.heading(tr("ROC curve"))
    page.gallery(
        [
            (_curve(roc, used, log=False), tr("The whole curve.")),
            (_curve(roc, used, log=True), tr("Its start, on a logarithmic axis.")),
        ]
    )
    _add_table(page, roc, used)
    if len(roc.thresholds) > 2:
        groups = [
            (roc.counts[BACKGROUND], tr("Background"), BACKGROUND_COLOUR),
            (roc.counts[TARGET], tr("Target"), TARGET_COLOUR),
        ]
        page.heading(tr("Scores"))
        chart = histogram(roc.thresholds, groups, used.threshold, tr("Score"))
        page.figure(chart, direction(roc.scale.sign))


def _curve(roc: Roc, used: OperatingPoint, log: bool) -> Markup:
    """Draw the ROC curve, and mark the threshold used."""
    false_rates, true_rates = roc.curve()
    # A logarithmic axis has no 0, so "no false alarm" is drawn at half of one.
    lowest_rate = 0.5 / used.background if log else 0
    false_rates = np.maximum(false_rates, lowest_rate)
    # Only the points where the line moves visibly, and those just before them.
    across = 1 - np.log(false_rates) / np.log(lowest_rate) if log else false_rates
    moves = np.flatnonzero(np.diff(np.floor((across + true_rates) * CURVE_STEPS)))
    kept = np.unique(np.concatenate([[0, len(false_rates) - 1], moves, moves + 1]))
    chart = Chart(tr("False positive rate"), tr("Detection rate"), log_x=log, size=(450, 360))
    chart.line(false_rates[kept], true_rates[kept], colour=BACKGROUND_COLOUR)
    if not log:
        chart.line([0, 1], [0, 1], colour="#8794a5", dashed=True)
    place = [max(used.false_positive_rate, lowest_rate)], [used.detection_rate]
    chart.points(*place, tr("Threshold used"), TARGET_COLOUR)
    return chart.svg()


def _add_table(page: Page, roc: Roc, used: OperatingPoint) -> None:
    """Add the rates at several thresholds, among them the one used and the one with the best F1."""
    remarks: dict[OperatingPoint, list[str]] = {}
    points = [(roc.reaching(rate), "") for rate in RATES] + [(used, tr("Threshold used"))]
    if len(roc.thresholds):
        points.append((roc.best(), tr("Best F1")))
    for point, remark in points:
        if point is not None:
            remarks.setdefault(point, []).extend([remark] if remark else [])
    header = [tr("Threshold"), tr("Detection rate"), tr("False alarm ratio"), tr("Hits")]
    rows = [
        [
            f"{point.threshold:.6g}",
            percent(point.detection_rate),
            percent(point.false_alarm_ratio),
            point.hits,
            point.false_alarms,
            fixed(point.f1, 3),
            ", ".join(remarks[point]),
        ]
        for point in sorted(remarks, key=lambda row: -roc.scale.sign * row.threshold)
    ]
    page.heading(tr("Rates by threshold"))
    page.table([*header, tr("False alarms"), "F1", ""], rows)
    page.caption(
        tr(
            "The false alarm ratio is the share of detections that are false. The false positive "
            "rate of the curve is the share of the background that is flagged. The threshold with "
            "the best F1 was picked using the reference, so expect a lower F1 where there is no "
            "reference."
        )
    )
