"""Measures the noise in each band, and chooses the bands to keep."""
