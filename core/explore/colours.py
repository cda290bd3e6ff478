"""Defines colour ramps from low to high, the same on the map and in the report."""

GREENS = ("#8c510a", "#dfc27d", "#f6f3c9", "#7fbc41", "#1b5e20")
BLUES = ("#8c510a", "#dfc27d", "#f5f5f5", "#67a9cf", "#08407a")
HEAT = ("#0b1530", "#51327f", "#b63679", "#f8890f", "#fcf4a3")
