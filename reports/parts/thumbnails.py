"""Adds rows of small grey pictures to a report, one for each band or component."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.language import tr
from .page import Page
from .pictures import picture, stretched


def add_thumbnails(
    page: Page, excerpt: np.ndarray, captions: Sequence[str], columns: int = 4
) -> None:
    """Add a grey picture of each plane of `excerpt`, each with its own contrast stretch.

    `excerpt` is (rows, columns, pictures), as from `core.engine.excerpt.read_excerpt`.
    """
    planes = zip(excerpt.transpose(2, 0, 1), captions)
    page.gallery([(picture(stretched(plane), text), text) for plane, text in planes], columns)
    page.caption(
        tr(
            "Each picture shows {width} × {height} pixels of the scene at full resolution, with its "
            "own contrast stretch."
        ).format(width=excerpt.shape[1], height=excerpt.shape[0])
    )
