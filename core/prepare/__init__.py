"""Prepares scenes: imports, stacks, radiometric calibration, haze, stripes and noisy bands."""
