"""Classifies one band by its texture at several resolutions (an image pyramid)."""
