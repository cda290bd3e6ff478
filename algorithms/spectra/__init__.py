"""The toolbox group Spectra."""
