"""Messages name Sentinel-2's bands, whose positions in a file differ from their names."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException

from bandsmith.core.prepare.sensors import SENTINEL_2
from support.processing import Log, run
from support.rasters import write_raster
from support.stripes import countryside

NAMES = ("B2", "B3", "B4", "B8A", "B11", "B12")


@pytest.fixture
def scene(tmp_path):
    """Simulated reflectance, with nothing dark in the infrared."""
    values = countryside(bands=len(NAMES)) / 40_000 + [0.02, 0.02, 0.02, 0.3, 0.3, 0.3]
    write_raster(tmp_path / "scene.tif", values.astype(np.float32))
    dataset = gdal.Open(str(tmp_path / "scene.tif"), gdal.GA_Update)
    for number, name in enumerate(NAMES, 1):
        band = dataset.GetRasterBand(number)
        band.SetDescription(name)
        band.SetMetadata({"wavelength": str(SENTINEL_2["A"][name][0]), "wavelength_units": "nm"})
    del band, dataset
    return {"INPUT": tmp_path / "scene.tif", "OUTPUT": tmp_path / "out.tif"}


def test_bands_without_a_dark_object_are_named(scene):
    run("darkobject", log := Log(), **scene)
    assert "Bands 4-6 (B8A, B11, B12) have no dark object" in log.text


def test_kept_bands_are_named_in_the_log_but_not_in_the_result(scene):
    result = run("removenoisybands", log := Log(), THRESHOLD=50, **scene)
    assert "1-6 (B2, B3, B4, B8A, B11, B12)" in log.text and result["KEPT_BANDS"] == "1-6"


def test_bands_that_a_spectrum_does_not_cover_are_named(scene, tmp_path):
    rows = [f"{nm},{nm / 3000}\n" for nm in range(400, 1000, 5)]
    (tmp_path / "tarp.csv").write_text("wavelength,tarp\n" + "".join(rows), encoding="utf-8")
    run("detecttarget", log := Log(), SPECTRA=tmp_path / "tarp.csv", **scene)
    assert "(not covered by the spectra): 5-6 (B11, B12)." in log.text


def test_a_band_that_a_formula_cannot_use_is_named(scene):
    with pytest.raises(QgsProcessingException, match=r"needs band 5 \(B11\) of"):
        run("spectralindex", FORMULA="B11 / B4", BANDS=[1, 2, 3], **scene)
