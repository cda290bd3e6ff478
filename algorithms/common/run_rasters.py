"""The rasters that a run reads."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from qgis.core import QgsProperty

from ...core.data.nodata import parse_nodata
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.raster.cube import RasterCube
from ...formats.raster.job_inputs import JobInputs, Opener
from ...formats.scenes.sources import Picked, open_sources
from ...formats.staging import Staging
from .layers import file_of, layer_or_source, raster_opener
from .parameters import BAND, BANDS, INPUT, NODATA
from .run_values import RunValues


class RunRasters(RunValues):
    """Opens the raster parameters through `JobInputs`, as `bandsmith.api` opens its arguments."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> None:
        super().__init__(algorithm, parameters, context, feedback)
        self.staging = Staging()
        self.closing = ExitStack()  # what is entered here is closed before the outputs are renamed
        self._inputs = JobInputs(self.closing, self.staging, self.monitor)
        self.band_numbers = self._inputs.band_numbers  # BANDS, once the scene is open

    def raster(self, name: str = INPUT) -> RasterCube:
        """Open every band of a raster parameter, whatever it holds.

        The values in NODATA are those of INPUT alone, but "none" holds for every raster.
        """
        opener, nodata = self._opener(name), self.given(NODATA)
        if name == INPUT:
            return self._inputs.raster(opener, nodata)
        self._inputs.guess_fill = parse_nodata(nodata) != []
        return self._inputs.raster(opener)

    def sources(self, name: str, scratch: Path | None, share: float, **options: Any) -> list[Any]:
        """Describe every raster or download of a parameter that takes several, and open none.

        NODATA holds for each raster. `share` is this step's part of the progress bar, and `options`
        are those of `open_sources`.
        """
        layers = _layers(self.parameters.get(name), self.context)
        picked = [Picked(file_of(layer), raster_opener(layer)) for layer in layers]
        options.setdefault("nodata", self.given(NODATA))
        return open_sources(picked, self._inputs, scratch, self.monitor.part(0, share), **options)

    def narrowed(self) -> RasterCube:
        """Open INPUT, narrowed to BANDS."""
        return self._inputs.narrowed(self._opener(INPUT), self._bands(), self.given(NODATA))

    def scene(self) -> RasterCube:
        """Open INPUT, narrowed to BANDS, less its empty, constant, flagged and odd bands."""
        return self._inputs.scene(self._opener(INPUT), self._bands(), self.given(NODATA))

    def band(self) -> RasterCube:
        """Open the band of INPUT that BAND names."""
        return self._inputs.band(self._opener(INPUT), self.integer(BAND), self.given(NODATA))

    def _opener(self, name: str) -> Opener:
        if self.layer(name) is None:
            raise BandsmithError(
                tr("Choose a raster for '{label}'.").format(label=self.label(name))
            )
        return raster_opener(self.layer(name))

    def _bands(self) -> list[Any]:
        """Read BANDS as numbers, or as text like 5-48,57, which QGIS would read as 0."""
        given = self.given(BANDS)
        is_list = isinstance(given, Iterable) and not isinstance(given, str)
        items = [item for item in (given if is_list else [given or ""]) if item is not None]
        return [item.strip("[] ") if isinstance(item, str) else item for item in items]


def _layers(value: Any, context: Any) -> Iterator[Any]:
    """List the layers without QGIS, which would read each for its statistics and skip a missing one."""
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, (list, tuple)):
        for item in value:
            yield from _layers(item, context)
    elif (layer := layer_or_source(value, context)) is not None:
        yield layer
