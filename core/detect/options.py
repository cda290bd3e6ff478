"""The options of the target and anomaly detectors."""

from __future__ import annotations

from ..language import tr
from ..options import Option
from .local import LARGEST_SIZE
from .objects import MOST_OBJECTS
from .pattern import MATCH_RATIO
from .searches import methods

# In the order of `searches.methods`; `target_search` takes the index of one.
TARGET_METHODS = ("ace", "matchedfilter", "cem", "angle", "mahalanobis", "distance")


def threshold_option(meaning: str = "") -> Option:
    """Declare a detector's threshold. `meaning` says what that detector's scores are."""
    help = meaning + " " + tr("Leave empty to have it chosen from the scene.")
    return Option("threshold", float, tr("Threshold"), help, optional=True)


def max_objects_option() -> Option:
    """Declare how many detected objects become polygons."""
    return Option(
        "max_objects",
        int,
        tr("Most polygons"),
        tr("Only this many of the best objects become polygons. The mask always has them all."),
        default=MOST_OBJECTS,
        low=1,
        high=200_000,
        advanced=True,
    )


def target_name_option() -> Option:
    """Declare which spectrum of a file is the target."""
    help = tr("Which spectrum is the target, if the file has several.")
    return Option("name", str, tr("Target name"), help, optional=True, toolbox_name="TARGET_NAME")


def target_method_option() -> Option:
    """Declare the choice among the target detectors."""
    help = tr(
        "ACE suits hyperspectral scenes. The matched filter and CEM estimate how much of a pixel "
        "the target fills, and suit scenes with few bands. The angle and the distances need "
        "pixels that are nearly pure."
    )
    choices = dict(zip(TARGET_METHODS, (label for _, label in methods())))
    return Option("method", str, tr("Method"), help, default="ace", choices=choices)


def pattern_options() -> list[Option]:
    """Declare the options of detection by spectral pattern."""
    return [
        Option(
            "match_ratio",
            float,
            tr("Match ratio"),
            tr(
                "A pixel is a candidate if it rises and falls as the target does in more than this "
                "share of the steps from band to band."
            ),
            default=MATCH_RATIO,
            low=0,
            high=1,
        ),
        Option(
            "tolerance",
            float,
            tr("Tolerance"),
            tr(
                "A step between bands up to this size, in the scene's units, counts as flat. Leave "
                "empty for 0.25% of the target's mean value."
            ),
            low=0,
            optional=True,
            advanced=True,
        ),
    ]


def anomaly_options() -> list[Option]:
    """Declare the options of anomaly detection."""
    return [
        Option(
            "method",
            str,
            tr("Method"),
            tr(
                "Global finds rare materials of any size. Local finds small objects that are unlike "
                "their surroundings, such as vehicles, and is usually better at those."
            ),
            default="global",
            choices={"global": tr("Global (RX)"), "local": tr("Local")},
        ),
        Option(
            "size",
            int,
            tr("Largest anomaly (pixels across)"),
            tr(
                "For the local method: the length of the largest object that you seek. Leave empty "
                "for 10. Much larger objects become background."
            ),
            low=1,
            high=LARGEST_SIZE,
            optional=True,
        ),
    ]
