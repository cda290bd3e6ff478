import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProject,
    QgsRasterLayer,
)

from bandsmith import api
from bandsmith.core.engine.stream import limits
from benchmarks.simulated_products import EPSG, TRANSFORM, write_image
from support.data import real
from support.downloads import counts, sample
from support.processing import Log, run
from support.rasters import box, read_raster, write_raster, write_vector

X, _, _, Y, _, _ = TRANSFORM


def stack(folder, paths, log=None, **given):
    inputs = [path if isinstance(path, QgsRasterLayer) else str(path) for path in paths]
    return gdal.Open(
        run("stackbands", log, INPUTS=inputs, OUTPUT=folder / "stack.tif", **given)["OUTPUT"]
    )


def described(dataset, key):
    return [dataset.GetRasterBand(n + 1).GetMetadataItem(key) for n in range(dataset.RasterCount)]


def test_real_sentinel_2_bands_in_natural_order_with_their_wavelengths(tmp_path):
    folder = sample("sentinel2-l2a/S2A_29RKH_20200219_0_L2A")
    paths = sorted(folder.glob("B*.tif"), reverse=True)
    found, imported = stack(tmp_path, paths), api.import_product(folder, mask_clouds=False)
    assert found.ReadAsArray().dtype == np.uint16
    np.testing.assert_allclose(
        found.ReadAsArray().transpose(1, 2, 0) / 1e4, imported.values, atol=1e-6
    )
    assert list(map(float, described(found, "wavelength"))) == imported.wavelengths
    same = api.stack_bands(paths)
    assert same.names[7:10] == ["B8", "B8A", "B9"]
    np.testing.assert_array_equal(same.values, imported.values)


def test_real_landsat_bands_give_the_published_stack(tmp_path):
    paths = [real(f"landsat5_tm/LT52240631988227CUB02_B{n}.TIF") for n in (7, 1, 5, 2, 4, 3, 6)]
    found = stack(tmp_path, paths)
    np.testing.assert_array_equal(
        found.ReadAsArray(), gdal.Open(real("landsat5_tm/lsat_stack.tif")).ReadAsArray()
    )
    assert described(found, "wavelength") == ["485", "560", "660", "830", "1650", "11450", "2215"]


def test_dates_keep_their_scales_bad_bands_and_clouds_on_the_area_they_share(tmp_path):
    values = counts(2, 2, 6, 8)
    values[1, 0, 0, 0] = -9999
    early = write_image(tmp_path / "z_20200101.tif", values[0], nodata=-32768)
    late = write_image(
        tmp_path / "a_20210101.tif", values[1], (X + 60, 30, 0, Y - 30, 0, -30), nodata=-9999
    )
    dataset = gdal.Open(str(late), gdal.GA_Update)
    dataset.GetRasterBand(2).SetScale(0.5)
    dataset.GetRasterBand(2).SetMetadataItem("bbl", "0")
    del dataset
    found = stack(tmp_path, [late, early], WAVELENGTHS="0.56; 0.86")
    expected = np.concatenate([values[0, :, 1:, 2:], values[1, :, :5, :6]])
    np.testing.assert_array_equal(found.ReadAsArray(), np.where(expected < 0, -32768, expected))
    assert found.GetGeoTransform() == (X + 60, 30, 0, Y - 30, 0, -30)
    assert described(found, "wavelength") == ["560", "860"] * 2 and described(found, "bbl") == list(
        "1110"
    )
    band = found.GetRasterBand(4)
    assert (band.GetScale(), band.GetNoDataValue(), band.GetDescription()) == (
        0.5,
        -32768,
        "a_20210101: 2",
    )
    del found, band
    assert (
        stack(tmp_path, [late, early], KEEP_ORDER=True).ReadAsArray()[0, 1, 1] == values[1, 0, 1, 1]
    )


def test_another_crs_and_type_as_gdalwarp_gives_them(tmp_path):
    first = write_image(tmp_path / "B1.tif", counts(40, 50))
    other = write_image(tmp_path / "other.tif", counts(40, 50).astype(np.float32) / 7, nodata=-1)
    gdal.Warp(str(tmp_path / "B2.tif"), str(other), dstSRS="EPSG:32611", xRes=31, yRes=31)
    bounds = (X, Y - 1200, X + 1500, Y)
    options = {"outputBounds": bounds, "width": 50, "height": 40, "errorThreshold": 0}
    warped = gdal.Warp("", str(tmp_path / "B2.tif"), format="MEM", dstSRS=f"EPSG:{EPSG}", **options)
    with limits(memory=30_000):
        found = api.stack_bands([tmp_path / "B2.tif", first])
    expected = warped.ReadAsArray()
    np.testing.assert_array_equal(found.values[..., 1], np.where(expected < 0, np.nan, expected))
    np.testing.assert_array_equal(found.values[..., 0], counts(40, 50))


def test_one_layer_is_clipped_to_polygons_and_gets_a_sensor(tmp_path):
    values = counts(6, 20, 20).astype(np.uint8) | 1
    values[:, 4, 5] = 255
    layer = QgsRasterLayer(str(write_image(tmp_path / "scene.tif", values)))
    QgsProject.instance().addMapLayer(layer)
    shapes = [("a", box(3, 4, 5, 6, TRANSFORM)), ("b", box(10, 12, 2, 3, TRANSFORM))]
    mask, log = write_vector(tmp_path / "m.gpkg", shapes, epsg=EPSG), Log()
    found = stack(tmp_path, [layer], log, MASK=mask, SENSOR=2)
    inside = np.zeros((20, 20), bool)
    inside[3:8, 4:10] = inside[10:12, 12:15] = True
    expected = np.where(inside, values, np.int16(-32768))[:, 3:12, 4:15]
    np.testing.assert_array_equal(found.ReadAsArray(), expected)
    assert (
        found.GetGeoTransform()[::3] == (X + 120, Y - 90) and "B2, B3, B4, B5, B6, B7" in log.text
    )
    same = api.stack_bands(layer.source(), sensor="Landsat 8-9 OLI", mask=mask)
    assert same.wavelengths == list(map(float, described(found, "wavelength")))
    np.testing.assert_array_equal(np.isfinite(same.values[..., 0]), inside[3:12, 4:15])


def test_arrays_are_stacked_as_given():
    planes = list(counts(2, 3, 4).astype(float))
    planes[0][1, 1] = np.nan
    np.testing.assert_array_equal(api.stack_bands(planes).values, np.dstack(planes))


@pytest.mark.parametrize(
    ("names", "given", "words"),
    [
        (["a", "far"], {}, "'far' does not overlap"),
        (["a", "gone"], {}, "gone"),
        (["a", "stack"], {}, "overwrite the input"),
        (["a"], {"WAVELENGTHS": "400, 500"}, "2 wavelengths were given for 5 bands"),
        (["a"], {"WAVELENGTHS": "list.txt"}, "neither a file nor a list"),
        (["a"], {"SENSOR": 1}, "5 bands are not named"),
    ],
)
def test_what_cannot_be_stacked(tmp_path, names, given, words):
    for name, east in (("a", 0), ("stack", 0), ("far", 9000)):
        write_image(tmp_path / f"{name}.tif", counts(5, 4, 4), (X + east, 30, 0, Y, 0, -30))
    with pytest.raises(QgsProcessingException, match=words):
        stack(tmp_path, [tmp_path / f"{name}.tif" for name in names], **given)


@pytest.mark.parametrize(("nodata", "fill"), [(None, [0]), ("none", []), (7, [7]), ("0 7", [0, 7])])
def test_nodata_overrules_the_guess_that_0_is_fill(tmp_path, nodata, fill):
    plane = np.arange(20, dtype=np.uint16).reshape(4, 5)
    paths = [write_raster(tmp_path / f"LC08_B{n}.tif", plane[:, :, None]) for n in (2, 3)]
    expected = np.dstack([np.where(np.isin(plane, fill), np.nan, plane)] * 2)
    np.testing.assert_array_equal(api.stack_bands(paths, nodata=nodata).values, expected)
    band = (dataset := stack(tmp_path, paths, NODATA=nodata)).GetRasterBand(dataset.RasterCount)
    assert plane[band.ReadAsArray() == band.GetNoDataValue()].tolist() == fill


def test_a_model_stacks_its_temporary_outputs_in_its_own_order(tmp_path):
    model, steps = QgsProcessingModelAlgorithm("stack"), "dbeac"
    Source = QgsProcessingModelChildParameterSource
    for number, step in enumerate(steps):
        child = QgsProcessingModelChildAlgorithm("bandsmith:spectralindex")
        child.setChildId(step)
        scene = write_image(tmp_path / f"{step}.tif", counts(2, 4, 4))
        child.addParameterSources("INPUT", [Source.fromStaticValue(str(scene))])
        child.addParameterSources("FORMULA", [Source.fromStaticValue(f"x = B1 * 0 + {number}")])
        model.addChildAlgorithm(child)
    child = QgsProcessingModelChildAlgorithm("bandsmith:stackbands")
    child.setChildId("stack")
    child.addParameterSources("INPUTS", [Source.fromChildOutput(step, "OUTPUT") for step in steps])
    output = QgsProcessingModelOutput("out")
    output.setChildId("stack")
    output.setChildOutputName("OUTPUT")
    child.setModelOutputs({"out": output})
    model.addChildAlgorithm(child)
    model.updateDestinationParameters()
    (destination,) = model.destinationParameterDefinitions()
    _, succeeded = model.run(
        {destination.name(): str(tmp_path / "out.tif")}, QgsProcessingContext(), Log()
    )
    assert succeeded and read_raster(tmp_path / "out.tif")[0, 0].tolist() == [0, 1, 2, 3, 4]


def test_the_index_of_two_imported_dates_has_a_dated_band_for_each(tmp_path):
    paths = [tmp_path / "first.tif", tmp_path / "second.tif"]
    for path, nir, day in zip(paths, (0.4, 0.15), ("2023", "2024")):
        for band, value in (("B04", 0.05), ("B08", nir)):
            write_image(
                tmp_path / day / f"T16TEK_{day}0715T163839_{band}.tif", np.full((4, 4), value)
            )
        api.import_product(tmp_path / day, allow_missing=True, output=path)
    stack(tmp_path, paths)
    given = {"INPUT": tmp_path / "stack.tif", "REPORT": tmp_path / "report.html"}
    index = gdal.Open(run("spectralindex", OUTPUT=tmp_path / "ndvi.tif", **given)["OUTPUT"])
    assert index.ReadAsArray()[:, 0, 0] == pytest.approx([0.35 / 0.45, 0.1 / 0.2])
    assert described(index, "band_date") == ["2023-07-15", "2024-07-15"]
    assert "NDVI 2024-07-15" in (tmp_path / "report.html").read_text()
