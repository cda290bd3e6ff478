"""The options of classification by texture."""

from __future__ import annotations

from ...language import tr
from ...options import Option
from ...texture import pyramid
from ...texture.options import feature_choices, grey_options
from .likelihood import MAX_WINDOW


def pyramid_options() -> list[Option]:
    """Declare the options of the texture pyramid."""
    return [
        Option(
            "window",
            int,
            tr("Window size"),
            tr(
                "The side of the window in pixels. If it is empty, the improved rule chooses it by "
                "cross-validation, and the published rule uses 10."
            ),
            low=1,
            high=MAX_WINDOW,
            optional=True,
        ),
        Option(
            "published",
            bool,
            tr("Rule"),
            tr(
                "The improved rule uses maximum likelihood on sliding windows. The published one "
                "clusters separate windows from coarse to fine, and gives a blocky map."
            ),
            default=False,
            choices={False: tr("Improved"), True: tr("As published")},
            advanced=True,
            toolbox_name="RULE",
        ),
        Option(
            "levels",
            int,
            tr("Pyramid levels"),
            tr("Each level halves the resolution. 1 is no pyramid."),
            default=3,
            low=1,
            high=pyramid.MAX_PYRAMID_LEVELS,
            advanced=True,
        ),
        Option(
            "features",
            list,
            tr("Features"),
            tr("Leave empty for all. The published rule then leaves out the standard deviation."),
            default=(),
            choices=feature_choices(pyramid.FEATURES),
            optional=True,
            advanced=True,
        ),
        *grey_options(),
    ]
