"""Defines the colours of detections and scores, the same on the map and in the report."""

from __future__ import annotations

import numpy as np

from .scoring import ScoreSummary

TARGET_COLOUR, CANDIDATE_COLOUR = "#e6191e", "#22b8c8"


def colour_stops(scores: ScoreSummary, threshold: float) -> list[tuple[float, str]]:
    """Return the (score, colour) stops of a score raster's ramp, in order toward the target.

    It runs from dark to pale blue, is yellow at the threshold, and ends in red.
    """
    sign, stops = scores.scale.sign, [(threshold, "#ffd92e")]
    if scores.counts.any():
        totals = np.cumsum(scores.counts)
        weak, best = scores.values[
            np.searchsorted(totals, [0.05 * totals[-1], totals[-1]])
        ].tolist()
        if sign * weak < sign * threshold:
            stops = [(weak, "#0b1530"), (threshold + 0.02 * (weak - threshold), "#8fb8de"), *stops]
        if sign * best > sign * threshold:
            stops.append((best, TARGET_COLOUR))
    return stops
