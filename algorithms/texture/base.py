"""What the texture algorithms share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar

from qgis.core import QgsProcessingParameterDefinition

from ...core.language import tr
from ...core.texture.features import MAX_WINDOW, Method, Texture
from ...core.texture.grey import MAX_LEVELS
from ...core.texture.job import measure_texture
from ...core.texture.names import feature_names
from ...core.texture.runs import Runs
from ...core.texture.windows import DIRECTIONS
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run

WINDOW, GREY_LEVELS, MINIMUM, MAXIMUM = "WINDOW", "GREY_LEVELS", "MINIMUM", "MAXIMUM"
DIRECTION, DISTANCE, FEATURES = "DIRECTION", "DISTANCE", "FEATURES"

PAPER = (
    "Um, Kim, Kim and Lee, Classification of satellite image using pyramid structure and texture "
    "features."
)


def optional(parameter: Any) -> Any:
    """Without this flag, QGIS 3.22 refuses a call that leaves a band to its default."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return parameter


def one_band_parameters() -> list[Any]:
    return [
        parameters.raster(INPUT, tr("Scene"), tr("A panchromatic scene, or any other raster.")),
        optional(parameters.band(tr("The band whose texture is measured."))),
    ]


def window(low: int) -> Any:
    about = tr(
        "The side of the window in pixels. An even window reaches one pixel further up and left."
    )
    return parameters.integer(WINDOW, tr("Window size"), about, 11, low, MAX_WINDOW)


def grey_parameters() -> list[Any]:
    """For `grey_settings`."""
    about = tr("How many levels the values are reduced to. Small windows need few.")
    levels = parameters.integer(GREY_LEVELS, tr("Grey levels"), about, 32, 2, MAX_LEVELS)
    about = tr(
        "The value at this end of the grey levels. Leave empty for the band's own, without "
        "outliers. Give both ends to compare scenes."
    )
    ends = [(MINIMUM, tr("Minimum")), (MAXIMUM, tr("Maximum"))]
    return [levels, *(parameters.number(*end, about, optional=True) for end in ends)]


def grey_settings(run: Run) -> dict[str, Any]:
    ends = {"minimum": run.optional_number(MINIMUM), "maximum": run.optional_number(MAXIMUM)}
    return {"grey_levels": run.integer(GREY_LEVELS), **ends}


class TextureAlgorithm(Algorithm):
    METHOD: ClassVar[Method]

    def origin(self) -> str:
        return PAPER

    def about_distance(self) -> str:
        return tr("How many rows or columns lie between the pixels of a pair. 1 is neighbours.")

    def define(self) -> Iterable[Any]:
        yield from one_band_parameters()
        yield window(low=2)
        yield parameters.choices(
            FEATURES,
            tr("Features"),
            tr("Each becomes a named band, in the order of this list."),
            feature_names(self.METHOD.FEATURES),
            range(len(self.METHOD.DEFAULT)),
        )
        direction = parameters.choice(
            DIRECTION,
            tr("Direction"),
            tr(
                "0° runs along the rows, and 45° from upper left to lower right, as in scikit-image. "
                "The mean hardly changes when the ground is turned."
            ),
            [tr("Mean of all four"), "0° (—)", "45° (\\)", "90° (|)", "135° (/)"],
        )
        yield parameters.advanced(direction)
        if self.METHOD is not Runs:
            about = self.about_distance()
            distance = parameters.integer(DISTANCE, tr("Distance"), about, 1, 1, MAX_WINDOW)
            yield parameters.advanced(distance)
        yield from map(parameters.advanced, grey_parameters())
        yield parameters.raster_output(OUTPUT, tr("Texture"), tr("A band for each feature."))

    def execute(self, run: Run) -> None:
        cube, size, direction = run.band(), run.integer(WINDOW), run.choice(DIRECTION)
        texture = Texture(
            self.METHOD,
            [self.METHOD.FEATURES[i] for i in run.choices(FEATURES)] or self.METHOD.DEFAULT,
            [DIRECTIONS[direction - 1]] if direction else DIRECTIONS,
            1 if self.METHOD is Runs else run.integer(DISTANCE),
        )
        measure_texture(cube, texture, size, run.outputs, run.monitor, **grey_settings(run))
