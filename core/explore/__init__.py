"""Analyses a scene without labels: spectral indices, clusters, endmembers and unmixing."""
