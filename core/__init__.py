"""All the mathematics, on arrays. Needs neither QGIS nor GDAL."""
