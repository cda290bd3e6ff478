"""Builds the pyramid classifier's own part of its report."""

from __future__ import annotations

from ...core.classify.pyramid.training import PyramidFit
from ...core.language import tr
from ...core.texture.names import feature_names
from ..parts.markup import percent
from ..parts.page import Page


def add_training(page: Page, training: PyramidFit) -> None:
    """Add the window, levels and texture features used, and the accuracy of each window tried."""
    pyramid, window = training.classifier.pyramid, training.classifier.window
    page.heading(tr("Texture"))
    rows = [
        (tr("Window size"), f"{window} × {window}"),
        (tr("Pyramid levels"), str(pyramid.levels)),
        (tr("Features"), ", ".join(feature_names(pyramid.features))),
    ]
    page.table([], rows, style="text")
    if not training.scores:
        return
    page.table(
        [tr("Window size"), *map(str, training.scores)],
        [[tr("Average accuracy"), *map(percent, training.scores.values())]],
    )
    page.caption(
        tr(
            "Each window was cross-validated on the training samples, before smoothing. Of two that "
            "score nearly alike the smaller is chosen, because it blurs boundaries less."
        )
    )
    if training.estimate:
        page.caption(
            tr(
                "The accuracy is probably a little too high: the same samples also chose the window "
                "size, and few of them lie near class boundaries."
            )
        )
