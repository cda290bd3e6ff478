"""This layer reads and writes rasters, samples, spectra, products, models and styles, without QGIS."""
