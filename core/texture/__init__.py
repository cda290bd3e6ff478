"""Texture: statistics of the grey levels in a window."""
