"""Rasters are read and written here, through GDAL."""
