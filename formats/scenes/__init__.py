"""Reading several rasters or downloaded products on one grid, and stacking them."""
