"""Rasters with no map grid, and vector files that are damaged or have several layers."""

import zipfile

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsPointXY, QgsProcessingException, QgsRaster, QgsRasterLayer, QgsVectorLayer

from bandsmith import api
from bandsmith.core.errors import BandsmithError
from bandsmith.formats.raster.grid import Grid
from support.damage import damage, textured
from support.processing import Log, run
from support.rasters import box, read_raster, reference, write_raster, write_vector
from support.strips import NAMES, strips

VALUES, TRUTH = strips()
TEMPORARY = "TEMPORARY_OUTPUT"
PLOTS = [(name, box(5, 12 * i + 3, 9, 6)) for i, name in enumerate(NAMES)]


def polynomial(*terms):
    return " ".join(map(str, [*terms, *[0] * (20 - len(terms))]))


RPC = {  # an oblique view of a plateau: at sea level, the pixels would lie 11 columns away
    "HEIGHT_OFF": "1500",
    "HEIGHT_SCALE": "500",
    "LAT_OFF": "40",
    "LAT_SCALE": "0.003",
    "LONG_OFF": "-87",
    "LONG_SCALE": "0.004",
    "LINE_OFF": "14.5",
    "LINE_SCALE": "15",
    "SAMP_OFF": "17.5",
    "SAMP_SCALE": "18",
    "LINE_NUM_COEFF": polynomial(0, 0, -1),
    "SAMP_NUM_COEFF": polynomial(0, 1, 0, 0.2),
    "LINE_DEN_COEFF": polynomial(1),
    "SAMP_DEN_COEFF": polynomial(1),
}


def warped(path, values, kind, east=0):
    dataset = gdal.Open(write_raster(path, values, transform=None, epsg=None), gdal.GA_Update)
    if kind == "rpc":
        dataset.SetMetadata({**RPC, "LONG_OFF": str(-87 + east * 0.004 / 18)}, "RPC")
    else:
        places = [(c, r) for c in (0, 18, 36) for r in (0, 15, 30)]
        bend = 0.02 * (kind == "bent")
        points = [(5e5 + 10 * (c + east) + bend * r * r, 4e6 - 10 * r, 0, c, r) for c, r in places]
        dataset.SetGCPs([gdal.GCP(*point) for point in points], reference(32652).ExportToWkt())
    return str(path)


def drawn(path, point):
    """Return the first band's value that QGIS shows at a point."""
    layer = QgsRasterLayer(str(path))
    return (
        layer.dataProvider()
        .identify(point, QgsRaster.IdentifyFormat.IdentifyFormatValue)
        .results()[1]
    )


@pytest.mark.parametrize("kind", ["rpc", "gcp", "bent"])
def test_pixels_lie_where_qgis_draws_them(kind, tmp_path):
    path = warped(tmp_path / "a.tif", np.indices((30, 36))[1].astype("i2"), kind)
    centres = np.array([[col + 0.5, row + 0.5] for col in (4, 17, 31) for row in (3, 15, 26)])
    grid = Grid.of(gdal.Open(path))
    places = grid.to_map(centres)
    shown = [drawn(path, QgsPointXY(*place)) for place in places]
    assert shown == pytest.approx(centres[:, 0] - 0.5, abs=1)  # QGIS resamples to draw it
    np.testing.assert_allclose(grid.to_pixels(places), centres, atol=0.1)


@pytest.mark.parametrize("output", ["map.tif", "map.img"])
def test_samples_on_a_scene_with_rpcs_and_its_map(output, tmp_path):
    scene = warped(tmp_path / "a.tif", VALUES, "rpc")
    plateau = (-87.004, 0.008 / 36, 0, 40.003, 0, -0.006 / 30)
    plots = [(name, box(5, 12 * i + 3, 9, 6, plateau)) for i, name in enumerate(NAMES)]
    samples = write_vector(tmp_path / "plots.gpkg", plots, epsg=4326)
    path = tmp_path / output
    run("classifymindistance", INPUT=scene, TRAINING=samples, CLASS_FIELD="class", OUTPUT=path)
    np.testing.assert_array_equal(read_raster(path), TRUTH)
    assert [drawn(path, QgsPointXY(x, 40)) for x in (-87.003, -87, -86.997)] == [1, 2, 3]
    points = run("validationpoints", INPUT=path, OUTPUT=tmp_path / "points.gpkg")["OUTPUT"]
    layer = QgsVectorLayer(points)
    assert all(abs(f.geometry().asPoint().x() + 87) < 0.004 for f in layer.getFeatures())
    assert layer.featureCount() > 0


def joined(name, scene, classes, labels):
    if name == "stackbands":
        return run(name, INPUTS=[scene, labels], OUTPUT=TEMPORARY)
    if name == "classifymindistance":
        return run(name, INPUT=scene, TRAINING_RASTER=labels, OUTPUT=TEMPORARY)
    return run(name, INPUT=classes, REFERENCE_RASTER=labels)


@pytest.mark.parametrize("name", ["stackbands", "classifymindistance", "assessclassification"])
@pytest.mark.parametrize("kind", ["rpc", "gcp"])
def test_rasters_are_joined_only_where_their_pixels_line_up(kind, name, tmp_path):
    truth = TRUTH.astype("u1")
    scene, classes = (
        warped(tmp_path / "a.tif", VALUES, kind),
        warped(tmp_path / "c.tif", truth, kind),
    )
    joined(name, scene, classes, warped(tmp_path / "same.tif", truth, kind))
    joined(
        name, scene, classes, write_raster(tmp_path / "bare.tif", truth, transform=None, epsg=None)
    )
    gridded = write_raster(tmp_path / "grid.tif", truth, transform=(500_120, 10, 0, 4e6, 0, -10))
    for labels in (warped(tmp_path / "moved.tif", truth, kind, east=12), gridded):
        with pytest.raises(QgsProcessingException, match="control points or RPCs.*Warp"):
            joined(name, scene, classes, labels)


def test_control_points_that_place_nothing_are_refused(tmp_path):
    dataset = gdal.Open(
        path := write_raster(tmp_path / "a.tif", VALUES, transform=None), gdal.GA_Update
    )
    dataset.SetGCPs([gdal.GCP(5e5, 4e6, 0, 0, 0)], reference(32652).ExportToWkt())
    del dataset
    with pytest.raises(BandsmithError, match="Georeference it again"):
        api.classify(path, write_vector(tmp_path / "a.gpkg", PLOTS), field="class")


def classified(tmp_path, samples, field="class", values=VALUES):
    log, scene = Log(), write_raster(tmp_path / "scene.tif", values)
    run(
        "classifymindistance",
        log,
        INPUT=scene,
        TRAINING=samples,
        CLASS_FIELD=field,
        OUTPUT=TEMPORARY,
    )
    return log.warnings


@pytest.mark.parametrize(
    "name, driver", [("a.kml", "KML"), ("a.gpkg", "GPKG"), ("a", "ESRI Shapefile")]
)
def test_the_layers_that_are_not_read_are_named(name, driver, tmp_path):
    path = str(tmp_path / name)
    target = gdal.GetDriverByName(driver).Create(path, 0, 0, 0, gdal.GDT_Unknown)
    for layer, plots in (("fields", PLOTS[:2]), ("lakes", PLOTS[2:])):
        part = write_vector(tmp_path / f"{layer}.gpkg", plots, field="Name")
        gdal.VectorTranslate(target, part, layerName=layer)
    del target
    scene = write_raster(tmp_path / "scene.tif", VALUES)
    by_script = api.classify(scene, path, field="Name", method="mindistance").warnings
    for warnings in (classified(tmp_path, path, "Name"), by_script):
        assert any("was read, and not: " in text and "lakes" in text for text in warnings)
    assert not any(
        "lakes" in text for text in classified(tmp_path, f"{path}|layername=fields", "Name")
    )


@pytest.mark.parametrize(
    "name, kind", [("a.gpkg", "zeros"), ("a.shp", "cut"), ("a.dbf", "cut"), ("a.zip", "bit")]
)
def test_damaged_samples_are_refused(name, kind, tmp_path):
    plots = [("ab"[(row + col) % 2], box(row, col, 1, 1)) for row in range(40) for col in range(50)]
    samples = write_vector(tmp_path / "a.gpkg", plots)
    if name != "a.gpkg":
        gdal.VectorTranslate(samples := str(tmp_path / "a.shp"), str(tmp_path / "a.gpkg"))
    if name == "a.zip":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for ending in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"a.{ending}", f"a.{ending}")
        samples = f"/vsizip/{tmp_path}/a.zip/a.shp"
    damage(tmp_path / name, kind)
    with pytest.raises(QgsProcessingException, match="damaged"):
        classified(tmp_path, samples, values=textured(40, 50))


def test_the_other_shapefile_in_a_zip_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for name, plots in (("fields", PLOTS[:2]), ("lakes", PLOTS[2:])):
            part = write_vector(tmp_path / f"{name}.gpkg", plots)
            gdal.VectorTranslate(str(tmp_path / f"{name}.shp"), part)
            for ending in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"{name}.{ending}", f"{name}.{ending}")
    assert "and not: lakes" in classified(tmp_path, tmp_path / "a.zip")[0]
