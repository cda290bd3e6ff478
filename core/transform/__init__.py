"""Transforms scenes: principal components (PCA), minimum noise fraction (MNF), continuum removal."""
