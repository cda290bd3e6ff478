"""Measures texture: statistics of the grey levels in a moving window."""
