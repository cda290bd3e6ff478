"""`bandsmith batch`: one algorithm or model over many scenes, in headless QGIS, on Dask."""
