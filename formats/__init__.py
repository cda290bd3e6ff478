"""Files in and out: rasters, samples, spectra, products, models and styles. No QGIS."""
