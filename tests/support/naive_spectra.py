"""Spectral feature fitting and resampling straight from their definitions, in float64."""

import numpy as np


def depths(spectrum, axis):
    """1 − spectrum / upper hull, the hull by Andrew's monotone chain."""
    spectrum = np.maximum(spectrum, 0).astype(float)
    tops = {}
    for x, y in zip(axis.tolist(), spectrum.tolist()):
        tops[x] = max(y, tops.get(x, 0))
    hull = []
    for x, y in sorted(tops.items()):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    return 1 - spectrum / np.interp(axis, *zip(*hull))


def fits(pixels, references, axis):
    """(pixels, classes): scale / RMS of the least-squares fit of each class's depths."""
    own = np.array([depths(pixel, axis) for pixel in pixels])
    found = []
    for reference in references:
        wanted = depths(reference, axis)
        scale = own @ wanted / (wanted @ wanted)
        found.append(scale / np.sqrt(((own - scale[:, None] * wanted) ** 2).mean(axis=1)))
    return np.transpose(found)


def band_mean(axis, spectrum, centre, fwhm):
    """The mean under a Gaussian response, summed over a fine grid."""
    fine = np.linspace(centre - 3 * fwhm, centre + 3 * fwhm, 20_001)
    response = 0.5 ** ((2 * (fine - centre) / fwhm) ** 2)
    return np.interp(fine, axis, spectrum) @ response / response.sum()
