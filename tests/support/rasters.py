"""Small rasters and vector files for tests, written and read by GDAL alone."""

import uuid
from contextlib import contextmanager

import numpy as np
from osgeo import gdal, gdal_array, ogr, osr

TRANSFORM = (500_000.0, 10.0, 0.0, 4_000_000.0, 0.0, -10.0)
EPSG = 32652


def reference(epsg):
    found = osr.SpatialReference()
    found.ImportFromEPSG(epsg)
    found.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return found


def write_raster(
    path,
    values,
    *,
    nodata=None,
    wavelengths=None,
    fwhm=None,
    transform=TRANSFORM,
    epsg=EPSG,
    driver="GTiff",
    options=(),
):
    """`values` is (rows, columns) or (rows, columns, bands). Returns the path as text."""
    values = np.atleast_3d(values)
    rows, cols, count = values.shape
    code = gdal_array.NumericTypeCodeToGDALTypeCode(values.dtype.type)
    dataset = gdal.GetDriverByName(driver).Create(str(path), cols, rows, count, code, list(options))
    if transform:
        dataset.SetGeoTransform(transform)
    if epsg:
        dataset.SetProjection(reference(epsg).ExportToWkt())
    for index in range(count):
        band = dataset.GetRasterBand(index + 1)
        if nodata is not None:
            band.SetNoDataValue(nodata)
        if wavelengths is not None:
            band.SetMetadata({"wavelength": str(wavelengths[index]), "wavelength_units": "nm"})
        if fwhm is not None:
            band.SetMetadataItem("fwhm", str(fwhm[index]))
        if driver == "GTiff" and count == 4:
            band.SetColorInterpretation(gdal.GCI_Undefined)  # or the fourth would be alpha
    for index in range(count):
        dataset.GetRasterBand(index + 1).WriteArray(values[:, :, index])
    dataset.FlushCache()
    return str(path)


def read_raster(path):
    """(rows, columns) for one band, else (rows, columns, bands), as stored."""
    values = gdal.Open(str(path)).ReadAsArray()
    return values if values.ndim == 2 else values.transpose(1, 2, 0)


def place(row, col, transform=TRANSFORM):
    """The map coordinates of a place in pixels, as WKT wants them."""
    x, y = gdal.ApplyGeoTransform(transform, col, row)
    return f"{x!r} {y!r}"


def box(row, col, height, width, transform=TRANSFORM):
    """The WKT of the polygon around these pixels."""
    corners = [(0, 0), (0, width), (height, width), (height, 0), (0, 0)]
    return f"POLYGON(({', '.join(place(row + r, col + c, transform) for r, c in corners)}))"


def write_vector(path, features, *, epsg=EPSG, field="class"):
    """A GeoPackage of (label, WKT). The field has the type of the first label."""
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    kind = ogr.CreateGeometryFromWkt(features[0][1]).GetGeometryType()
    layer = dataset.CreateLayer("samples", reference(epsg) if epsg else None, kind)
    types = {str: ogr.OFTString, int: ogr.OFTInteger, float: ogr.OFTReal}
    layer.CreateField(ogr.FieldDefn(field, types[type(features[0][0])]))
    layer.StartTransaction()
    for label, wkt in features:
        feature = ogr.Feature(layer.GetLayerDefn())
        if label is not None:
            feature.SetField(field, label)
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return str(path)


def burn(vector, raster, field):
    """The values of a whole-number `field` on the raster's grid, and 0 elsewhere."""
    source = gdal.Open(str(raster))
    size = (source.RasterXSize, source.RasterYSize)
    target = gdal.GetDriverByName("MEM").Create("", *size, 1, gdal.GDT_Int32)
    target.SetGeoTransform(source.GetGeoTransform())
    target.SetProjection(source.GetProjection())
    gdal.Rasterize(target, str(vector), attribute=field)
    return target.ReadAsArray()


def wkb(wkt):
    return bytes(ogr.CreateGeometryFromWkt(wkt).ExportToWkb())


@contextmanager
def gdal_exceptions(on):
    """QGIS and other plugins set this either way."""
    switch = {True: gdal.UseExceptions, False: gdal.DontUseExceptions}
    before = bool(gdal.GetUseExceptions())
    switch[on]()
    try:
        yield
    finally:
        switch[before]()


def write_pages(path, images, options=(), **keywords):
    """A TIFF with a page for each image."""
    for index, image in enumerate(images):
        page = write_raster(f"/vsimem/{uuid.uuid4().hex}.tif", image, **keywords)
        appending = ["APPEND_SUBDATASET=YES"] * bool(index)
        gdal.GetDriverByName("GTiff").CreateCopy(
            str(path), gdal.Open(page), 0, [*options, *appending]
        )
        gdal.Unlink(page)
    return str(path)
