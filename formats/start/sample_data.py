"""Write the simulated sample as files, each layer with its style."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr, osr

from ...core.data.legend import Legend
from ...core.data.spectra import RADIANCE, REFLECTANCE
from ...core.engine.bands import Band, display_bands, named_bands
from ...core.engine.cube import Window
from ...core.engine.monitor import SILENT, Monitor
from ...core.language import tr
from ...core.prepare.radiometry import radiometry_metadata
from ...core.simulation.landscape import CLASSES, PANEL_SQUARES, SIZE, TARGET_SQUARES, Square
from ...core.simulation.scene import (
    DAY,
    LATER_DAY,
    LATER_SUN_ELEVATION,
    SUN_ELEVATION,
    SimulatedScene,
)
from ..gdal_calls import checked, gdal_writes, not_written
from ..raster.class_map import ClassMapWriter
from ..raster.grid import Grid
from ..raster.writer import RasterWriter
from ..spectra.writer import write_spectra
from ..styles import polygon_style, stretch_style, write_style
from ..vector.saving import through_memory

# QGIS before 3.32 stacks layers in the order of their paths, so the rasters' names sort first.
# The polygons are not GeoPackages, whose field "fid" is what a dialog would offer as the class.
FILES = {
    "TRUE_CLASSES": "simulated_classes.tif",
    "LATER_CLASSES": "simulated_later_classes.tif",
    "LATER": "simulated_later_scene.tif",
    "PANCHROMATIC": "simulated_panchromatic.tif",
    "RADIANCE": "simulated_radiance.tif",
    "OUTPUT": "simulated_scene.tif",
    "PANELS": "simulated_site_panels.geojson",
    "TARGETS": "simulated_targets.geojson",
    "TRAINING": "simulated_training.geojson",
    "VALIDATION": "simulated_validation.geojson",
    "SPECTRA": "simulated_spectra.csv",
    "CLASS_SPECTRA": "simulated_class_spectra.csv",
    "IRRADIANCE": "solar_irradiance.csv",
}
# The scene's CRS, corner and side. It lies in the open sea, where no base map can suggest that the
# place is real.
EPSG, WEST, NORTH, METRES = 32652, 600_000.0, 4_300_000.0, 1200.0
# The stored value for a reflectance of 1, and the reflectance that is drawn as white.
SCALE, WHITE = 10_000, 0.24


def write_sample(
    sample: SimulatedScene, paths: Mapping[str, str], monitor: Monitor = SILENT
) -> None:
    """Write the sample's rasters, polygons and spectra to `paths`, which has the keys of FILES."""
    surface = radiometry_metadata(REFLECTANCE, SUN_ELEVATION, DAY, surface=True)
    at_sensor = radiometry_metadata(RADIANCE, SUN_ELEVATION, DAY)
    grey = named_bands([tr("Panchromatic")])
    rasters: list[tuple[str, np.ndarray, Sequence[Band], dict[str, str]]] = [
        ("OUTPUT", np.rint(sample.reflectance * SCALE).astype(np.int16), sample.bands, surface),
        ("RADIANCE", sample.radiance.astype(np.float32), sample.bands, at_sensor),
        ("PANCHROMATIC", np.rint(sample.panchromatic * SCALE).astype(np.int16), grey, {}),
    ]
    maps, scenes = {"TRUE_CLASSES": sample.classes}, ["OUTPUT"]
    if sample.later is not None:
        counts = np.rint(sample.later.reflectance * SCALE).astype(np.int16)
        later = radiometry_metadata(REFLECTANCE, LATER_SUN_ELEVATION, LATER_DAY, surface=True)
        rasters.append(("LATER", counts, sample.bands, later))
        maps["LATER_CLASSES"] = sample.later.classes
        scenes.append("LATER")
    for done, (name, values, bands, metadata) in enumerate(rasters, 1):
        _write_raster(paths[name], values, bands, metadata)
        monitor.progress(done / len(rasters))
        monitor.check()
    shown = [index + 1 for index in display_bands(sample.bands)]
    for name in scenes:
        write_style(paths[name], stretch_style(shown, [(0, WHITE * SCALE)] * 3))  # true colour
    legend = Legend.of(CLASSES)
    for name, classes in maps.items():
        with ClassMapWriter(paths[name], _grid(SIZE), legend) as writer:
            writer.write(Window(0, 0, SIZE, SIZE), np.array(legend.values, legend.dtype)[classes])

    colours = dict(zip(legend.names, legend.colours))
    panels = {square.name: "#00e5ff" for square in PANEL_SQUARES}
    for name, squares, field, palette, filled in (
        ("TRAINING", sample.training, "class", colours, True),
        ("VALIDATION", sample.validation, "class", colours, False),
        ("TARGETS", TARGET_SQUARES, "name", {TARGET_SQUARES[0].name: "#ff2bd6"}, False),
        ("PANELS", PANEL_SQUARES, "name", panels, False),
    ):
        _write_squares(paths[name], name.lower(), field, squares)
        write_style(paths[name], polygon_style(field, palette, filled))

    for name, chosen in (("SPECTRA", list(sample.spectra)), ("CLASS_SPECTRA", list(CLASSES))):
        spectra = np.array([sample.spectra[each] for each in chosen])
        write_spectra(paths[name], sample.bands, chosen, spectra.round(5))
    write_spectra(paths["IRRADIANCE"], sample.bands, ["irradiance"], sample.irradiance[None])


def _reference() -> Any:
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(EPSG)
    return reference


def _grid(side: int) -> Grid:
    transform = (WEST, METRES / side, 0.0, NORTH, 0.0, -METRES / side)
    return Grid((side, side), transform, _reference().ExportToWkt())


def _write_raster(
    path: str, values: np.ndarray, bands: Sequence[Band], metadata: Mapping[str, str]
) -> None:
    side, marked = len(values), {**metadata, "source": "Simulated by Bandsmith"}
    with RasterWriter(
        path, _grid(side), bands, dtype=values.dtype, nodata=None, metadata=marked
    ) as writer:
        writer.write(Window(0, 0, side, side), values)


def _write_squares(path: str, table: str, field: str, squares: Sequence[Square]) -> None:
    grid, unit = _grid(SIZE), np.array([[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]])
    with through_memory(path) as draft, gdal_writes(not_written(path)):
        dataset = checked(gdal.GetDriverByName("GeoJSON").Create(draft, 0, 0, 0, gdal.GDT_Unknown))
        layer = checked(dataset.CreateLayer(table, _reference(), ogr.wkbPolygon))
        layer.CreateField(ogr.FieldDefn(field, ogr.OFTString))
        for square in squares:
            corners = grid.to_map(unit * square.side + (square.col, square.row))
            ring = ",".join(f"{x} {y}" for x, y in corners.tolist())
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetField(field, square.name)
            feature.SetGeometry(ogr.CreateGeometryFromWkt(f"POLYGON(({ring}))"))
            layer.CreateFeature(feature)
        del layer, dataset  # closes the file
