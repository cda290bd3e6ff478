"""Builds the report of the search for endmembers."""

from __future__ import annotations

import math

import numpy as np

from ...core.data.legend import colour_at
from ...core.engine.cube import Cube
from ...core.explore.endmember_job import EndmemberResult
from ...core.language import tr
from ..parts.charts import Chart, spectra_chart
from ..parts.markup import Markup, fixed, swatch
from ..parts.page import Page
from ..parts.pictures import picture, stretched

DIRECTIONS = 20  # components in the chart, beyond one for each endmember


def add_endmembers(page: Page, result: EndmemberResult, cube: Cube, scene: np.ndarray) -> None:
    """Add the endmembers' spectra, their locations, and the chart that suggests their number.

    `scene` is a preview of the display bands of `cube`.
    """
    page.heading(tr("Spectra"))
    page.figure(spectra_chart(cube.bands, result.spectra, result.names))
    header = [tr("Name"), tr("Pixels averaged"), tr("Row"), tr("Column")]
    rows: list[list[object]] = [
        [swatch(colour_at(index), name), result.pixels[index], *result.places[index]]
        for index, name in enumerate(result.names)
    ]
    if result.matches:
        header.append(tr("Angle to the library (radians)"))
        rows = [[*row, fixed(match.angle, 3)] for row, match in zip(rows, result.matches)]
    page.table(header, rows)
    page.heading(tr("Locations"))
    places = result.places // math.ceil(max(cube.shape) / max(scene.shape[:2]))
    page.figure(
        picture(_with_squares(stretched(scene), places), tr("Locations")),
        tr("A square marks the pixel that is most like each endmember."),
    )
    page.heading(tr("Number of endmembers"))
    page.figure(
        _power_chart(result),
        tr(
            "The curve shows how much of the scene each principal component accounts for. Each "
            "material lifts one more component above the noise. In real scenes the curve falls "
            "slowly, because each material also varies from place to place."
        ),
    )


def _with_squares(rgba: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Draw a square around each (row, column), in place, in its endmember's colour."""
    rows, cols = np.indices(rgba.shape[:2])
    width = max(rgba.shape[:2]) // 150 + 1
    for index, (row, col) in enumerate(places):
        ring = np.maximum(abs(rows - row), abs(cols - col)) // width
        rgba[ring == 2] = (*bytes.fromhex(colour_at(index)[1:]), 255)
        rgba[ring == 3] = 255
    return rgba


def _power_chart(result: EndmemberResult) -> Markup:
    """Draw each principal component's share of the scene's power, beside that of the noise."""
    shown = slice(len(result.names) + DIRECTIONS)
    numbers = np.arange(len(result.powers[shown])) + 1
    chart = Chart(tr("Component"), tr("Share"), log_y=True)
    chart.line(numbers, result.powers[shown], tr("Scene"), colour_at(0))
    chart.points(numbers, result.powers[shown], colour=colour_at(0))
    chart.line(numbers, result.noise[shown], tr("Noise"), colour_at(1), dashed=True)
    chart.vertical(len(result.names), tr("Number of endmembers"))
    return chart.svg()
