"""Holds the block engine: cubes and their bands, blocks, threads, progress and cancelling."""
