"""Vector files are read and written here, and their geometries placed on a raster's grid."""
