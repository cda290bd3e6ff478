"""Bands keep their dates in every format, and may be written a few at a time."""

from datetime import date

import numpy as np
import pytest

from bandsmith.core.engine.bands import Band
from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.raster.writer import RasterWriter
from bandsmith.formats.saved.archive import bands_from_data, bands_to_data
from support.rasters import EPSG, TRANSFORM, reference

GRID = Grid((6, 8), TRANSFORM, reference(EPSG).ExportToWkt())
VALUES = np.arange(6 * 8 * 5, dtype=np.int16).reshape(6, 8, 5)
DAYS = [
    date(2020, 1, 31),
    date(2020, 1, 31),
    date(2021, 12, 1),
    date(1999, 5, 5),
    date(2024, 2, 29),
]


@pytest.mark.parametrize("ending", ["tif", "img", "bil", "bip", "vrt", "nc", "jp2", "pix"])
@pytest.mark.parametrize("days", [DAYS, [*DAYS[:4], None]], ids=["all", "some"])
def test_bands_written_in_turn_keep_their_values_and_dates(tmp_path, ending, days):
    path, bands = str(tmp_path / f"a.{ending}"), [Band(n, date=d) for n, d in enumerate(days, 1)]
    with RasterWriter(path, GRID, bands, dtype=np.int16, nodata=-1) as writer:
        for first, end in ((0, 2), (2, 3), (3, 5)):
            for window in (Window(0, 0, 6, 3), Window(0, 3, 2, 5), Window(2, 3, 4, 5)):
                writer.write_bands(window, VALUES[window.slices][:, :, first:end], first)
        np.testing.assert_array_equal(writer.preview.values, VALUES[:, :, [4, 3, 2]])
    with RasterCube(path) as cube:
        np.testing.assert_array_equal(cube.read(Window(0, 0, 6, 8))[0], VALUES)
        assert [band.date for band in cube.bands] == days


def test_a_saved_band_keeps_its_date_and_an_older_one_needs_none():
    bands = (Band(1, "a", date=DAYS[0]), Band(2, "b"))
    assert bands_from_data(bands_to_data(bands)) == bands
    older = {"number": 2, "name": "b", "wavelength": None, "fwhm": None, "original": None}
    assert bands_from_data([older]) == bands[1:]
