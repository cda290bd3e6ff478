"""The options of the texture jobs."""

from __future__ import annotations

from collections.abc import Sequence

from ..language import tr
from ..options import Option
from .features import MAX_WINDOW, Method, Texture
from .grey import MAX_LEVELS
from .names import feature_names
from .pairs import Cooccurrence, Differences
from .runs import Runs
from .windows import DIRECTIONS

METHODS: dict[str, Method] = {"glcm": Cooccurrence, "gldm": Differences, "glrlm": Runs}
ANGLES = (0, 45, 90, 135)  # of DIRECTIONS, in degrees


def feature_choices(features: Sequence[str]) -> dict[str, str]:
    """Pair each feature's key with its translated name."""
    return dict(zip(features, feature_names(features)))


def window_option(low: int) -> Option:
    """Declare the side of the moving window, which is at least `low`."""
    help = tr(
        "The side of the window in pixels. An even window reaches one pixel further up and left."
    )
    return Option("window", int, tr("Window size"), help, default=11, low=low, high=MAX_WINDOW)


def grey_options() -> list[Option]:
    """Declare how a band's values are reduced to grey levels."""
    help = tr("How many levels the values are reduced to. Small windows need few.")
    levels = Option(
        "grey_levels", int, tr("Grey levels"), help, 32, low=2, high=MAX_LEVELS, advanced=True
    )
    help = tr(
        "The grey levels span the values from the minimum to the maximum. Leave empty for the "
        "band's own range, without outliers. Give both to compare scenes."
    )
    return [
        levels,
        Option("minimum", float, tr("Minimum"), help, optional=True, advanced=True),
        Option("maximum", float, tr("Maximum"), help, optional=True, advanced=True),
    ]


def distance_option(method: Method) -> Option:
    """Declare how far apart the two pixels of a pair lie."""
    if method is Cooccurrence:
        help = tr(
            "The distance between the pixels of a pair. On a diagonal it is rounded to the nearest "
            "pixel, as in scikit-image: 1 and 2 give one step, 3 gives two."
        )
    else:
        help = tr("How many rows or columns lie between the pixels of a pair. 1 is neighbours.")
    return Option(
        "distance", int, tr("Distance"), help, default=1, low=1, high=MAX_WINDOW, advanced=True
    )


def texture_options(method: Method) -> list[Option]:
    """Declare the options of GLCM, GLDM or GLRLM. Run lengths have no distance."""
    angle_labels = ("0° (—)", "45° (\\)", "90° (|)", "135° (/)")
    return [
        window_option(low=2),
        Option(
            "features",
            list,
            tr("Features"),
            tr("Each becomes a named band, in the order of this list."),
            default=method.DEFAULT,
            choices=feature_choices(method.FEATURES),
        ),
        Option(
            "direction",
            int,
            tr("Direction"),
            tr(
                "0° runs along the rows, and 45° from upper left to lower right, as in scikit-image. "
                "The mean hardly changes when the ground is turned."
            ),
            choices={None: tr("Mean of all four"), **dict(zip(ANGLES, angle_labels))},
            advanced=True,
        ),
        *([] if method is Runs else [distance_option(method)]),
        *grey_options(),
    ]


def local_statistics_options() -> list[Option]:
    """Declare the options of the local mean and standard deviation."""
    return [window_option(low=1)]


def chosen_texture(
    method: Method, features: Sequence[str], direction: int | None, distance: int = 1
) -> Texture:
    """Turn the values of `texture_options` into what is to be measured."""
    directions = DIRECTIONS if direction is None else [DIRECTIONS[ANGLES.index(direction)]]
    return Texture(method, features, directions, 1 if method is Runs else distance)
