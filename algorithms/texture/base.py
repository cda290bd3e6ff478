"""What the texture algorithms share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar

from ...core.language import tr
from ...core.options import Option
from ...core.texture.features import Method
from ...core.texture.job import measure_texture
from ...core.texture.options import chosen_texture, texture_options
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run

PAPER = (
    "Um, Kim, Kim and Lee, Classification of satellite image using pyramid structure and texture "
    "features."
)


def one_band_parameters() -> list[Any]:
    """Make INPUT and BAND, which `Run.band` reads."""
    return [
        parameters.raster(INPUT, tr("Scene"), tr("A panchromatic scene, or any other raster.")),
        parameters.may_be_empty(parameters.band(tr("The band whose texture is measured."))),
    ]


class TextureAlgorithm(Algorithm):
    """Measures the texture features of `METHOD` in a moving window over one band."""

    API = "texture"
    METHOD: ClassVar[Method]

    def api_method(self) -> str:
        return self.ID

    def origin(self) -> str:
        return PAPER

    def declared_options(self) -> list[Option]:
        """Return the options of `METHOD`."""
        return texture_options(self.METHOD)

    def define(self) -> Iterable[Any]:
        yield from one_band_parameters()
        yield from parameters.from_options(self.declared_options())
        yield parameters.raster_output(OUTPUT, tr("Texture"), tr("A band for each feature."))

    def execute(self, run: Run) -> None:
        options = run.options(self.declared_options())
        features, direction = options.pop("features"), options.pop("direction")
        texture = chosen_texture(self.METHOD, features, direction, options.pop("distance", 1))
        window = options.pop("window")
        measure_texture(run.band(), texture, window, run.outputs, run.monitor, **options)
