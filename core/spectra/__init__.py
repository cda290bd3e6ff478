"""Brings field and library spectra to a scene's bands and scale, and compares them with its pixels."""
