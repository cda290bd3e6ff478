"""Readers turn sensor products, as they are downloaded, into cubes of bands on one grid."""
