import numpy as np
import pytest
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDate

from bandsmith.core.prepare.sunlight import solar_spectrum
from support.data import real
from support.processing import Log, run
from support.rasters import read_raster, write_raster

RADIANCE = np.array([[[100, 50, 20], [200, 100, 40], [-1, -1, -1]]], np.int16)
SUN = {"SUN_ELEVATION": 30, "DATE": "2013-07-07"}  # 1.0166988 AU, by a Landsat MTL of that day
FACTOR = np.pi * 1.0166988**2 / 0.5


@pytest.fixture
def convert(tmp_path):
    def convert(wavelengths=(500, 1000, 1500), table="", log=None, **options):
        scene = write_raster(tmp_path / "in.tif", RADIANCE, nodata=-1, wavelengths=wavelengths)
        if table:
            options["IRRADIANCE"] = tmp_path / "sun.csv"
            options["IRRADIANCE"].write_text(table)
        run("toareflectance", log, INPUT=scene, OUTPUT=tmp_path / "out.tif", **{**SUN, **options})
        return read_raster(tmp_path / "out.tif")[0]

    return convert


@pytest.mark.parametrize(
    "table",
    [
        "wavelength,irradiance\n500,2000\n1000,800\n1500,400\n",
        "band;ESUN\n1;2000\n2;800\n3;400\n",
        "0.5 2000\n1.0 800\n1.5 400\n",
        "wavelength,fwhm,esun\n500,10,2000\n1000,10,800\n1500,10,400\n",
    ],
)
def test_the_formula_with_a_table_of_irradiance(convert, table):
    values = convert(table=table, GAIN=0.5)
    assert values[0] == pytest.approx(FACTOR * np.array([50 / 2000, 25 / 800, 10 / 400]), rel=2e-4)
    assert np.isnan(values[2]).all()


@pytest.mark.parametrize("day", ["2013-07-07", QDate(2013, 7, 7), "2013-07-07T10:00:00"])
def test_hyperions_bands_get_their_published_irradiance(convert, day):
    expected = FACTOR * RADIANCE[0, 0] / [1591.92, 1194.08, 226.69]
    assert convert((650.67, 782.95, 1648.9), DATE=day)[0] == pytest.approx(expected, rel=2e-4)


def test_the_built_in_spectrum_agrees_with_landsats_irradiances(tmp_path):
    bands = {"wavelengths": [485.5, 569, 660.5], "fwhm": [66, 81, 67]}
    scene = write_raster(tmp_path / "in.tif", RADIANCE, nodata=-1, **bands)
    run("toareflectance", INPUT=scene, OUTPUT=tmp_path / "out.tif", **SUN)
    irradiance = FACTOR * RADIANCE[0, 0] / read_raster(tmp_path / "out.tif")[0, 0]
    assert irradiance == pytest.approx([1983, 1796, 1536], rel=0.03)  # two solar models


def test_a_thermal_band_is_left_out_and_unlikely_units_are_told(convert):
    log = Log()
    assert convert((500, 1000, 11_000), log=log).shape == (3, 2)
    assert "not covered" in log.text
    assert not log.warnings
    convert(log=log, GAIN=100)
    assert "unlikely" in log.warnings[0]


def test_the_usgs_table_serves_as_irradiance(tmp_path):
    bands = {"wavelengths": [650.67, 782.95, 1648.9], "fwhm": [10.29, 10.88, 11.51]}
    scene, table = write_raster(tmp_path / "in.tif", RADIANCE, **bands), real("hyperion/bands.csv")
    run("toareflectance", INPUT=scene, IRRADIANCE=table, OUTPUT=tmp_path / "out.tif", **SUN)
    expected = FACTOR * RADIANCE[0, 0] / [1591.92, 1194.08, 226.69]
    assert read_raster(tmp_path / "out.tif")[0, 0] == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelengths": None}, "no wavelengths"),
        ({"SUN_ELEVATION": None}, "SUN_ELEVATION"),
        ({"SUN_ELEVATION": 0}, "above 0°"),
        ({"DATE": None}, "DATE"),
        ({"GAIN": 0}, "gain cannot be 0"),
        ({"table": "nm,a,b\n500,1,2\n1000,1,2\n1500,1,2\n"}, "one spectrum"),
    ],
)
def test_what_is_missing_is_named(convert, options, message):
    with pytest.raises(QgsProcessingException, match=message):
        convert(**options)


def lit(tmp_path, centres, width, **options):
    """Convert a flat 0.25 under the tabulated Sun, averaged under each band by a naive sum."""
    sun, fine = solar_spectrum(""), np.arange(300, 2600, 0.05)
    responses = 0.5 ** ((2 * (fine - np.array(centres)[:, None]) / width) ** 2)
    irradiance = responses @ np.interp(fine, sun.axis, sun.values[0]) / responses.sum(axis=1)
    radiance = (0.25 * irradiance / FACTOR * np.array([[[1], [2]]])).astype("f4")
    scene = write_raster(
        tmp_path / "in.tif", radiance, wavelengths=centres, fwhm=[width] * len(centres)
    )
    run("toareflectance", log := Log(), INPUT=scene, OUTPUT=tmp_path / "out.tif", **SUN, **options)
    return read_raster(tmp_path / "out.tif")[0, 0], log.warnings


def test_the_built_in_spectrum_has_the_published_values():
    sun = solar_spectrum("")
    by_wavelength = dict(zip(sun.axis.tolist(), sun.values[0].tolist()))
    assert len(sun.axis) == sun.values.shape[1]
    assert [by_wavelength[nm] for nm in (400, 500, 1000, 2000)] == [1688.5, 1916, 742.55, 116.73]
    assert (
        min((nm for nm in by_wavelength if 380 < nm < 410), key=by_wavelength.get) == 393.5
    )  # the K line of calcium


@pytest.mark.parametrize("width", [2.5, 5, 8.5, 30])
def test_a_flat_reflectance_stays_flat_in_narrow_bands(width, tmp_path):
    values, warnings = lit(tmp_path, [393.0, 400.0, 430.0, 656.3, 725.0, 1282.0, 2505.0], width)
    assert values == pytest.approx(0.25, rel=1e-3) and not warnings


def test_bands_narrower_than_the_steps_of_the_spectrum_get_a_warning(tmp_path):
    assert "narrower than the steps" in lit(tmp_path, [656.2, 656.5, 656.8], 0.3)[1][0]
    rows = "".join(f"{nm},1500\n" for nm in range(350, 900, 10))
    (tmp_path / "sun.csv").write_text("wavelength,irradiance\n" + rows)
    assert "sun" in lit(tmp_path, [400, 405, 410], 5, IRRADIANCE=tmp_path / "sun.csv")[1][0]
    assert not lit(tmp_path, [400, 445, 510], 30, IRRADIANCE=tmp_path / "sun.csv")[1]


def test_the_irradiances_the_sun_and_the_date_in_an_envi_header_are_used(tmp_path):
    scene = write_raster(tmp_path / "in.img", RADIANCE, nodata=-1, driver="ENVI")
    with open(tmp_path / "in.hdr", "a") as header:
        header.write("solar irradiance = {2000, 800,\n 400}\nsun elevation = 30\n")
        header.write("acquisition time = 2013-07-07T10:00:00.0Z\n")
    run("toareflectance", INPUT=scene, BANDS=[1, 3], OUTPUT=tmp_path / "out.tif")
    expected = FACTOR * np.array([100 / 2000, 20 / 400])
    assert read_raster(tmp_path / "out.tif")[0, 0] == pytest.approx(expected, rel=2e-4)
