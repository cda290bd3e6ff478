"""The options of drawing validation samples, and of assessing a detection."""

from __future__ import annotations

from ..language import tr
from ..options import Option, seed_option
from .stratified_sample import MOST_POINTS

TARGET_SIGNS = {None: None, "high": 1, "low": -1}  # as `assess_scores` takes the option `targets`


def validation_point_options() -> list[Option]:
    """Declare the options of the stratified random sample."""
    return [
        Option(
            "margin",
            float,
            tr("Margin"),
            tr(
                "How closely the accuracy is to be known. 0.05 is ±5 percentage points at 95% "
                "confidence, and takes about 400 points. Half the margin takes four times as many."
            ),
            default=0.05,
            low=0.004,
            high=0.5,
            optional=True,
        ),
        Option(
            "count",
            int,
            tr("Number of points"),
            tr("In place of the margin: exactly this many points."),
            low=1,
            high=MOST_POINTS,
            optional=True,
        ),
        seed_option(),
    ]


def split_options() -> list[Option]:
    """Declare the options of splitting samples into training and validation."""
    help = tr(
        "The share of each class's features that goes to validation. A class with two or more "
        "keeps at least one on each side."
    )
    label = tr("Validation fraction")
    return [Option("fraction", float, label, help, default=0.3, low=0.01, high=0.99), seed_option()]


def detection_assessment_options() -> list[Option]:
    """Declare the options of assessing a detector's scores."""
    return [
        Option(
            "threshold",
            float,
            tr("Threshold"),
            tr(
                "The score at which the detection rate and the false alarm ratio are given. Leave "
                "empty for the one that the detector used. For scores from another program it is "
                "then chosen from the scores alone."
            ),
            optional=True,
        ),
        Option(
            "targets",
            str,
            tr("Scores of targets"),
            tr("Bandsmith's scores record this. Other scores are taken to be high at targets."),
            choices={None: tr("As recorded"), "high": tr("High"), "low": tr("Low")},
            advanced=True,
            toolbox_name="DIRECTION",
        ),
    ]
