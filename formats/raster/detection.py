"""Write detection masks and score rasters with their styles, and read a score raster's record."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from osgeo import gdal

from ...core.detect.colours import TARGET_COLOUR, colour_stops
from ...core.detect.objects import BACKGROUND, NO_DATA, TARGET
from ...core.detect.scoring import ScoreSummary
from ...core.engine.bands import named_bands
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import gdal_calls
from ..styles import palette_style
from .cube import RasterCube
from .grid import Grid
from .header_text import metadata_number
from .writer import RasterWriter

DIRECTION_KEY, THRESHOLD_KEY, RULED_OUT_KEY = "target_scores", "threshold", "ruled_out_pixels"
VERSION_KEY, VERSION = "score_format", "1"


class MaskWriter(RasterWriter):
    """Writes a mask: 1 is drawn in `colour` and called `name`, and 0 is transparent."""

    def __init__(
        self,
        path: str,
        grid: Grid,
        name: str,
        colour: str = TARGET_COLOUR,
        tile: tuple[int, int] | None = None,
    ) -> None:
        bands = named_bands([name])
        super().__init__(
            path, grid, bands, dtype=np.uint8, nodata=NO_DATA, tile=tile, compress=True
        )
        self._entries = [(BACKGROUND, tr("Background"), "#ffffff00"), (TARGET, name, colour)]
        table = gdal.ColorTable()
        for value, _, shade in self._entries:
            table.SetColorEntry(value, (*bytes.fromhex(shade[1:7]), 255))
        with gdal_calls(self._problem):
            self._dataset.GetRasterBand(1).SetColorTable(table)
            self._dataset.GetRasterBand(1).SetCategoryNames([entry[1] for entry in self._entries])

    def style(self) -> str:
        return palette_style(self._entries)


class ScoreWriter(RasterWriter):
    """Writes a detector's scores, with the metadata that `ScoreRecord` reads back."""

    def __init__(
        self, path: str, grid: Grid, name: str, scores: ScoreSummary, threshold: float
    ) -> None:
        metadata = {
            VERSION_KEY: VERSION,
            DIRECTION_KEY: "high" if scores.scale.sign > 0 else "low",
            THRESHOLD_KEY: repr(float(threshold)),
        }
        if scores.ruled_out:
            metadata[RULED_OUT_KEY] = str(scores.ruled_out)
        stops = colour_stops(scores, threshold)
        super().__init__(path, grid, named_bands([name]), metadata=metadata, stops=stops)


class ScoreRecord(NamedTuple):
    """Holds what a score raster records: its direction, threshold and ruled-out pixels.

    A raster from another program records nothing, and has None, None and 0.
    """

    sign: int | None  # 1 if targets score high, and -1 if they score low
    threshold: float | None
    ruled_out: int  # nodata pixels that are not gaps in the scene, but were rejected unscored

    @classmethod
    def of(cls, cube: RasterCube) -> ScoreRecord:
        """Read the record from a raster's metadata. One of a newer format is refused."""
        sign = {"high": 1, "low": -1}.get(cube.metadata.get(DIRECTION_KEY, ""))
        if sign is None:
            return cls(None, None, 0)
        if cube.metadata.get(VERSION_KEY, VERSION) != VERSION:
            raise BandsmithError(
                tr(
                    "'{name}' was made by a newer Bandsmith. Update the plugin, or run the "
                    "detector again."
                ).format(name=cube.name)
            )
        threshold, count = (
            metadata_number(cube.metadata.get(k)) for k in (THRESHOLD_KEY, RULED_OUT_KEY)
        )
        return cls(sign, threshold, int(min(max(count or 0, 0), math.prod(cube.shape))))
