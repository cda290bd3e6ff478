"""Holds what methods work on: scenes, nodata, legends, areas, samples, spectra and statistics."""
