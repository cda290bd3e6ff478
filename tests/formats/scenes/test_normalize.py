"""Normalizing one date to another, through `bandsmith.api`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal

from bandsmith import api
from bandsmith.core.engine.stream import limits
from support.rasters import TRANSFORM, read_raster, write_raster
from support.two_dates import GAINS, OFFSETS, changed, ground, later

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SCENE = ground()
NM = [490, 560, 665, 842]


def clouded(scene, flat):
    scene = scene.copy()
    scene[62:] = 6000 + (0 if flat else np.random.default_rng(3).normal(0, 300, (28, 110, 1)))
    return scene


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize("bands", [1, 4, 60])
def test_known_lines_are_recovered_under_change_and_cloud_on_either_date(bands, flat):
    scene = ground(bands)
    reference = changed(later(scene, 5), np.s_[:12])[0]
    for dates in ((clouded(scene, flat), reference), (scene, clouded(reference, flat))):
        result = api.normalize(*dates, nodata="none")
        assert_allclose(result.gain, np.resize(GAINS, bands), rtol=0.01)
        assert_allclose(result.offset, np.resize(OFFSETS, bands), atol=15)
        assert_allclose(result.values, dates[0] * result.gain + result.offset, rtol=1e-5)
        assert result.warnings == []


def test_the_whole_scene_gets_the_references_units_and_keeps_its_own_date(tmp_path):
    counts = (SCENE + 1000).astype("u2")
    counts[3, 4] = 0
    scene = write_raster(tmp_path / "scene.tif", counts, nodata=0, wavelengths=NM)
    part = later(SCENE, 0)[:50, :60, 1:].round().astype("i2")
    reference = write_raster(tmp_path / "reference.tif", part, wavelengths=NM[1:])
    for path, scale, offset, metadata in (
        (scene, 0.02, -3, {"acquisition_date": "2020-05-01", "quantity": "radiance"}),
        (reference, 1e-4, 0, {"acquisition_date": "2021-06-01", "quantity": "reflectance"}),
    ):
        dataset = gdal.Open(path, gdal.GA_Update)
        dataset.SetMetadata(metadata)
        for number in range(1, dataset.RasterCount + 1):
            dataset.GetRasterBand(number).SetScale(scale)
            dataset.GetRasterBand(number).SetOffset(offset)
        del dataset
    with limits(memory=100_000):
        assert api.normalize(scene, reference, output=tmp_path / "out.tif").bands == [2, 3, 4]
    expected, output = later(SCENE, 0)[:, :, 1:] * 1e-4, gdal.Open(str(tmp_path / "out.tif"))
    expected[3, 4] = np.nan
    assert_allclose(read_raster(tmp_path / "out.tif"), expected, atol=2e-4)
    assert_array_equal(read_raster(tmp_path / "out.tif"), api.normalize(scene, reference).values)
    assert output.GetGeoTransform() == TRANSFORM
    assert output.GetMetadataItem("quantity") == "reflectance"
    assert output.GetMetadataItem("acquisition_date") == "2020-05-01"
    assert output.GetRasterBand(1).GetMetadataItem("wavelength") == "560"


@pytest.mark.parametrize(
    "reference", [ground(seed=5), 3000 - SCENE, np.random.default_rng(0).random(SCENE.shape)]
)
def test_it_refuses_where_no_line_fits(reference):
    with pytest.raises(api.BandsmithError, match="No gain and offset"):
        api.normalize(SCENE, reference)


def test_it_warns_of_a_band_that_does_not_fit_and_of_uneven_haze():
    reference = later(SCENE)
    reference[..., 2] = np.random.default_rng(0).normal(900, 50, SCENE.shape[:2])
    assert "In bands 3 the dates agree poorly" in api.normalize(SCENE, reference).warnings[0]
    hazy = later(SCENE) + np.linspace(0, 400, 110)[:, None]
    assert "Haze or light varies" in api.normalize(SCENE, hazy).warnings[0]
