"""Composites by a plain loop over the pixels."""

import math

import numpy as np


def naive_composite(values, clear, method, red=0, infrared=-1):
    """From (dates, bands, rows, columns): the composite, and the index of each pixel's look or -1."""
    composite, places = np.full(values.shape[1:], np.nan), np.full(values.shape[2:], -1)
    for row, col in np.ndindex(*places.shape):
        dates = np.flatnonzero(clear[:, row, col])
        spectra = values[dates, :, row, col].astype(float)
        if not len(dates):
            continue
        if method == "median":
            composite[:, row, col] = np.median(spectra, axis=0)
            continue
        if method == "medoid":
            costs = [math.fsum(np.linalg.norm(spectra - own, axis=1)) for own in spectra]
        elif method == "greenest":
            costs = [(own[red] - own[infrared]) / (own[red] + own[infrared]) for own in spectra]
        else:
            costs = -dates
        best = int(np.argmin(costs))
        composite[:, row, col], places[row, col] = spectra[best], dates[best]
    return composite, places
