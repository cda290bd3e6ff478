"""Each file format that a RasterWriter writes has a class here."""
