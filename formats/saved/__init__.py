"""Model and transform files are read and written here, with no need of GDAL."""
