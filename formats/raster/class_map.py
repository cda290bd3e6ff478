"""Write class maps with their names and colours, and read their legends back."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping

import numpy as np
from osgeo import gdal

from ...core.assess.tally import Tally
from ...core.data.legend import UNCLASSIFIED_COLOUR, Legend
from ...core.data.map_classes import LEGEND_KEY, as_class_map, map_legend
from ...core.engine.bands import named_bands
from ...core.engine.cube import Window
from ...core.language import tr
from ..gdal_calls import gdal_calls
from ..styles import palette_style
from .class_names import stored_legend
from .cube import RasterCube
from .grid import Grid
from .writer import RasterWriter


class ClassMapWriter(RasterWriter):
    """Writes a class map with its legend, colour table and style.

    `write` takes the legend's pixel values, and `tally` counts them as they pass.
    """

    def __init__(
        self,
        path: str,
        grid: Grid,
        legend: Legend,
        tally: Tally | None = None,
        tile: tuple[int, int] | None = None,
        metadata: Mapping[str, str] | None = None,
    ) -> None:
        self.legend, self.tally = legend, tally or Tally(grid.shape)
        entries = list(zip(legend.values, legend.names, legend.colours))
        super().__init__(
            path,
            grid,
            named_bands([tr("Class")]),
            dtype=legend.dtype,
            nodata=legend.nodata,
            tile=tile,
            metadata={LEGEND_KEY: json.dumps(entries), **(metadata or {})},
            compress=True,
        )
        if legend.dtype not in (np.uint8, np.uint16):
            return  # a TIFF's colour table ends at 16 bits
        table, names = gdal.ColorTable(), [""] * (max(legend.values, default=0) + 1)
        for value, name, colour in [self._unclassified(), *entries]:
            table.SetColorEntry(value, (*bytes.fromhex(colour[1:7]), 255))
            names[value] = name
        with gdal_calls(self._problem):
            self._dataset.GetRasterBand(1).SetColorTable(table)
            self._dataset.GetRasterBand(1).SetCategoryNames(names)

    @staticmethod
    def _unclassified() -> tuple[int, str, str]:
        return 0, tr("Unclassified"), UNCLASSIFIED_COLOUR

    def write(self, window: Window, values: np.ndarray) -> None:
        super().write(window, values)
        self.tally.add(window, values, values != self.legend.nodata)

    def style(self) -> str:
        entries = list(zip(self.legend.values, self.legend.names, self.legend.colours))
        unclassified = [self._unclassified()] if self.tally.unclassified(self.legend) else []
        return palette_style([*unclassified, *entries])


def class_band(cube: RasterCube) -> RasterCube:
    """Check that `cube` has the one band of a class map, find its undeclared fill, and return it."""
    return as_class_map(cube)


def own_legend(cube: RasterCube) -> Legend | None:
    """Return the legend that Bandsmith stored in a map, or None for a map from elsewhere."""
    return stored_legend(cube.metadata)


def read_legend(cube: RasterCube, values: Iterable[int]) -> Legend:
    """Return the legend of any class map whose pixels hold `values`. See `map_legend`."""
    return map_legend(cube, values)
