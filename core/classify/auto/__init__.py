"""Holds the automatic classifier: an ensemble of kernel machines on spectral and spatial features."""
