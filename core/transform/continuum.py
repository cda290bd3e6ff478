"""Removes the continuum: divides each spectrum by its upper convex hull (Clark and Roush 1984)."""

from __future__ import annotations

import math

import numpy as np

from ..engine.cube import working_type


def remove_continuum(pixels: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Divide finite (pixels, bands) by their continuum: 1 on the hull, down to 0 in an absorption.

    `axis` holds each band's wavelength, in any order, repeats allowed; the result keeps the bands'
    order. Negative values count as 0, and where the continuum is 0 the result is 1. It is fastest
    on the chunks of `Block.chunks`.
    """
    values = np.maximum(pixels, 0, dtype=working_type(pixels.dtype), order="C")
    hull = continuum(values, axis)
    with np.errstate(divide="ignore", invalid="ignore"):
        values /= hull
    return np.asarray(np.fmin(np.abs(values, out=values), 1, out=values))


def continuum(values: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """Return the upper convex hull of each row of float (pixels, bands), at every band."""
    places, first, position = np.unique(axis, return_index=True, return_inverse=True)
    if len(places) == len(axis) and (np.diff(first) > 0).all():
        return _sorted_continuum(np.ascontiguousarray(values), places)
    ordered = values.take(first, axis=1)
    for band in np.flatnonzero(first[position] != np.arange(len(axis))):
        np.maximum(ordered[:, position[band]], values[:, band], out=ordered[:, position[band]])
    return _sorted_continuum(ordered, places).take(position, axis=1)


def _sorted_continuum(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    if values.shape[1] < 3 or not len(values):
        return values.copy()
    places = (places - places[0]).astype(values.dtype)
    corners = _corners(values, places)
    x, y = places[corners % len(places)], values.ravel()[corners]
    # The step from a spectrum's last corner leads to the next spectrum, and is never walked along.
    slopes = np.diff(y, append=y[-1:]) / np.diff(x, append=places[:1])
    lengths = np.diff(corners, append=values.size)
    hull = np.repeat(x, lengths).reshape(values.shape)
    np.subtract(places, hull, out=hull)
    hull *= np.repeat(slopes, lengths).reshape(values.shape)
    hull += np.repeat(y, lengths).reshape(values.shape)
    return hull


def _corners(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the flat indices, rising, of the corners of all the hulls.

    The spectra lie end to end in one array. Each round drops every point that is not above the
    chord between its two neighbours, and sets aside the spectra that lost none.
    """
    index = np.flatnonzero(_may_be_corner(values))
    pixel, band = np.divmod(index, len(places))
    x, y = places[band], values.ravel()[index]
    done = np.zeros(values.size, dtype=bool)
    while len(index):
        run, rise = np.diff(x), np.diff(y)
        slopes = rise / run
        dropped = np.zeros(len(index), dtype=bool)
        dropped[1:-1] = (slopes[:-1] <= slopes[1:]) & (run[:-1] > 0) & (run[1:] > 0)
        changed = np.zeros(len(values), dtype=bool)
        changed[pixel[np.flatnonzero(dropped)]] = True
        if 2 * np.count_nonzero(changed[pixel[0] : pixel[-1] + 1]) < np.count_nonzero(run < 0) + 1:
            settled = ~changed[pixel]
            done[index[settled]] = True
            dropped |= settled
        kept = np.flatnonzero(~dropped)
        index, pixel, x, y = index.take(kept), pixel.take(kept), x.take(kept), y.take(kept)
    return np.flatnonzero(done)


def _may_be_corner(values: np.ndarray) -> np.ndarray:
    """Return which points are higher than all before or all after them. Only those can be corners."""
    bands = np.ascontiguousarray(values.T)
    candidates = np.zeros(bands.shape, dtype=bool)
    for planes, flags in ((bands, candidates), (bands[::-1], candidates[::-1])):
        flags[0] = True
        flags[1:] |= planes[1:] > _highest_so_far(planes)[:-1]
    return candidates.T


def _highest_so_far(planes: np.ndarray) -> np.ndarray:
    """Return the running maximum down the rows, faster than np.maximum.accumulate does.

    It works within groups of rows, and then from group to group. A call for each row would have the
    threads wait for Python's lock.
    """
    highest, size = planes.copy(), math.isqrt(len(planes))
    for row in range(1, size):
        rows = highest[row::size]
        np.maximum(highest[row - 1 :: size][: len(rows)], rows, out=rows)
    for start in range(size, len(planes), size):
        group = highest[start : start + size]
        np.maximum(highest[start - 1], group, out=group)
    return highest
