"""Rasterise the cloud polygons that Sentinel-2 L1C products had before baseline 04.00."""

from __future__ import annotations

import struct

import numpy as np
from osgeo import gdal, ogr

from ....core.prepare.clouds import CIRRUS, CLEAR, CLOUD
from ...gdal_calls import check_last_call, gdal_calls, vectors_in_memory
from ..layers import DerivedLayer, Layer
from ..mtl import damaged_product_error
from ..regrid import pixel_size, target_grid
from ..xml_tree import Element

CELL = 60  # metres: the polygons follow the edges of such pixels


def cloud_polygons(mask: Element, like: Layer) -> Layer:
    """Rasterise a GML cloud mask into a layer of cloud states that covers `like`.

    The GML is parsed here, because GDAL's own reader would write a file beside the product.
    """
    grid = like.grid
    if grid.transform is not None and pixel_size(grid)[0] < CELL:
        grid = target_grid(grid, mask.source, CELL, None)
    with gdal_calls(str(damaged_product_error(mask.source))):
        target = gdal.GetDriverByName("MEM").Create("", *grid.shape[::-1], 1, gdal.GDT_Byte)
        target.SetGeoTransform(grid.affine)
        target.GetRasterBand(1).Fill(CLEAR)
        vectors = vectors_in_memory()
        for kind, state in (("CIRRUS", CIRRUS), ("OPAQUE", CLOUD)):
            layer = vectors.CreateLayer(kind)
            for item in mask.all("MaskFeature"):
                for polygon in item.all("Polygon") if item.text("maskType") == kind else ():
                    feature = ogr.Feature(layer.GetLayerDefn())
                    feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(_wkb(polygon)))
                    layer.CreateFeature(feature)
            gdal.RasterizeLayer(target, [1], layer, burn_values=[state])
            check_last_call()
        states = target.ReadAsArray()
    clouds = DerivedLayer(like, lambda window: states[window.slices])
    clouds.grid = grid
    return clouds


def _wkb(polygon: Element) -> bytes:
    rings = []
    for ring in polygon.all("posList"):
        try:
            numbers = np.array(ring.text().split(), "<f8")
            points = numbers.reshape(-1, int(ring.attribute("srsDimension") or 2))[:, :2]
        except ValueError as error:
            raise damaged_product_error(polygon.source) from error
        rings.append(struct.pack("<I", len(points)) + points.tobytes())
    return struct.pack("<BII", 1, ogr.wkbPolygon, len(rings)) + b"".join(rings)
