"""Resamples spectra to a sensor's bands, by convolution with their spectral response functions."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..data.spectra import REFLECTANCE, Spectra, format_names
from ..engine.bands import Band, format_bands
from ..engine.monitor import SILENT, MessageLog, Monitor
from ..errors import BandsmithError
from ..language import tr
from .pairing import without_wavelengths

SIGMAS_IN_FWHM = 2 * math.sqrt(2 * math.log(2))
REACH = 5  # standard deviations of a band's response that count
LEAST_COVER = 0.75  # the share of a band's response that a spectrum must cover, to give it a value
GAP_STEPS = 3.5  # a step this many times those around it is a stretch that was cut out
WIDEST_GUESS = 50.0  # nm; bands further apart than this do not touch, so their spacing is no width
COARSE_STEP = 50.0  # nm: spectra with wider steps get a warning, unless the bands are broad too
POSSIBLE = (-0.2, 1.5)  # reflectance, with room for noise


def resample(spectra: Spectra, bands: Sequence[Band], monitor: Monitor = SILENT) -> np.ndarray:
    """Resample spectra to these bands, as (spectra, bands) with NaN where a band is not covered.

    The values stay in the spectra's own scale.

    A band's value is the mean of the spectrum under a Gaussian response of the band's FWHM.
    Spectra that were made for these very bands keep their values. Give every band of the scene
    and narrow the result, because the bands' count and spacing are evidence.
    """
    with_wavelength = [i for i, band in enumerate(bands) if band.wavelength]
    result, notes = np.full((len(spectra.names), len(bands)), np.nan), MessageLog()
    for rows, part in spectra.by_axis():
        # Spectra on several axes would repeat each message, so those are collected first.
        log = monitor if part is spectra else notes
        monitor.check()
        if part.by_band or not with_wavelength:
            result[rows] = without_wavelengths(part, bands, log)
        else:
            result[np.ix_(rows, with_wavelength)] = _by_wavelength(
                part, [bands[i] for i in with_wavelength], log
            )
    notes.pass_on(monitor)
    return result


def covered_part(
    spectra: Spectra,
    values: np.ndarray,
    bands: Sequence[Band],
    name: str,
    monitor: Monitor = SILENT,
) -> tuple[list[int], list[int]]:
    """Return the rows and the columns of resampled `values` that hold any value.

    It refuses spectra that cover no band, and warns of impossible reflectance. `name` is the
    scene's.
    """
    has_value = np.isfinite(values)
    if not has_value.any():
        band_places = [band.number if spectra.by_band else band.wavelength or 0 for band in bands]
        raise BandsmithError(
            tr(
                "'{spectra}' ({low:g} to {high:g}) covers no band of '{name}' ({first:g} to "
                "{last:g}). Check the wavelengths of both, and their units."
            ).format(
                spectra=spectra.source,
                low=spectra.axis.min(),
                high=spectra.axis.max(),
                name=name,
                first=min(band_places),
                last=max(band_places),
            )
        )
    if empty := [label for label, row in zip(spectra.names, has_value) if not row.any()]:
        message = tr("These spectra cover no band of the scene: {names}.")
        monitor.warn(message.format(names=format_names(empty)))
    impossible = ((values < POSSIBLE[0]) | (values > POSSIBLE[1])).any(axis=0)
    if spectra.quantity == REFLECTANCE and impossible.any():
        numbers = [band.number for band, bad in zip(bands, impossible) if bad]
        monitor.warn(
            tr(
                "'{spectra}' lies far outside 0 to 1 in bands {bands}, as field spectra do where "
                "water vapour absorbs. Leave those bands out."
            ).format(spectra=spectra.source, bands=format_bands(numbers, bands))
        )
    return np.flatnonzero(has_value.any(axis=1)).tolist(), np.flatnonzero(
        has_value.any(axis=0)
    ).tolist()


def _by_wavelength(spectra: Spectra, bands: Sequence[Band], monitor: Monitor) -> np.ndarray:
    centres = np.array([band.wavelength for band in bands], dtype=float)
    guess = min(_usual_step(centres) or 10.0, WIDEST_GUESS)
    widths = np.array([band.fwhm or guess for band in bands], dtype=float)
    points = _matching_points(spectra.axis, centres, widths)
    result, rest = spectra.values[:, points], points < 0
    if not rest.any():
        return result
    result[:, rest] = convolve(spectra.axis, spectra.values, centres[rest], widths[rest], monitor)
    made = np.flatnonzero(rest & np.isfinite(result).any(axis=0))
    if any(not bands[i].fwhm for i in made):
        message = tr(
            "The scene gives no band widths (FWHM). They were taken as {width:.3g} nm. To "
            "state them, add 'fwhm' to its header or band metadata."
        )
        monitor.info(message.format(width=guess))
    near = spectra.axis[spectra.axis <= centres.max() + widths.max()]
    step = _usual_step(near if len(near) > 1 else spectra.axis)
    if len(made) and step > max(COARSE_STEP, 2 * float(np.median(widths[made]))):
        monitor.warn(
            tr(
                "'{name}' has a value only every {step:.0f} nm, which is coarse for these bands. "
                "The values between were interpolated. Use finer spectra if you can."
            ).format(name=spectra.source, step=step)
        )
    return result


def _usual_step(places: np.ndarray) -> float:
    steps = np.diff(np.unique(places))
    return float(np.median(steps)) if len(steps) else 0.0


def _matching_points(axis: np.ndarray, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Return each band's own point on `axis` if the spectra were made for these bands, or else -1.

    Such values have been through the bands' response already, and must not be smoothed again.
    """
    spacing = _usual_step(centres) or float(widths[0])
    slack = min(0.05 * spacing, 0.5) + 1e-6  # tables round their wavelengths
    points = np.full(len(centres), -1)
    for index, centre in enumerate(centres):
        distances = np.abs(axis - centre)
        if distances.min() <= slack:
            # Where two detectors share a wavelength, the second band takes the second row.
            twins = np.flatnonzero(distances == distances.min())
            points[index] = twins[min(int((centres[:index] == centre).sum()), len(twins) - 1)]
    all_used = len(set(points[points >= 0].tolist())) == len(axis)
    inside = (centres >= axis.min()) & (centres <= axis.max())
    no_finer = _usual_step(axis) >= 0.75 * min(spacing, float(np.median(widths)))
    made_for_bands = all_used or (no_finer and bool((points[inside] >= 0).all()))
    return points if made_for_bands else np.full(len(centres), -1)


def convolve(
    axis: np.ndarray,
    values: np.ndarray,
    centres: np.ndarray,
    widths: np.ndarray,
    monitor: Monitor = SILENT,
) -> np.ndarray:
    """Average (spectra, points) under each band's Gaussian response, giving (spectra, bands).

    `widths` are FWHM.

    A spectrum runs straight between its points, so the integral is exact however they are spaced.
    It is unknown beyond its ends, next to NaN and across gaps.
    """
    from scipy.special import ndtr

    axis, values = _sorted_by_wavelength(axis, values)
    steps = np.diff(axis)
    has_value = np.isfinite(values)
    usable = has_value[:, :-1] & has_value[:, 1:] & ~_gaps(steps)
    values = np.where(has_value, values, 0)
    result = np.full((len(values), len(centres)), np.nan)
    for index, (centre, sigma) in enumerate(zip(centres, widths / SIGMAS_IN_FWHM)):
        monitor.check()
        first = max(int(np.searchsorted(axis, centre - REACH * sigma)) - 1, 0)
        last = min(int(np.searchsorted(axis, centre + REACH * sigma)), len(steps))
        z = (axis[first : last + 1] - centre) / sigma
        # The response over each step, and the part of it that goes to the step's upper point.
        whole = np.diff(ndtr(z))
        density = np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)
        upper = np.clip((-np.diff(density) - z[:-1] * whole) * sigma / steps[first:last], 0, whole)
        use = usable[:, first:last]
        sums = (use * values[:, first:last]) @ (whole - upper)
        sums += (use * values[:, first + 1 : last + 1]) @ upper
        cover = use @ whole
        np.divide(sums, cover, out=result[:, index], where=cover >= LEAST_COVER)
    return result


def _sorted_by_wavelength(axis: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort the points by wavelength, and average the values that share one."""
    order = np.argsort(axis, kind="stable")
    places, starts = np.unique(axis[order], return_index=True)
    values = values[:, order]
    if len(places) == len(axis):
        return places, values
    has_value = np.isfinite(values)
    sums = np.add.reduceat(np.where(has_value, values, 0), starts, axis=1)
    counts = np.add.reduceat(has_value.astype(int), starts, axis=1)
    return places, np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)


def _gaps(steps: np.ndarray) -> np.ndarray:
    """Return which steps are far longer than those on both sides. Sampling may vary along a spectrum."""
    if len(steps) < 3:
        return np.zeros(len(steps), dtype=bool)
    padded = np.pad(steps, 4)
    fours = np.sort([padded[i : len(padded) - 3 + i] for i in range(4)], axis=0)
    # The second longest of four, so that one gap does not hide the next.
    usual = np.where(fours[-2] > 0, fours[-2], fours[-1])
    return np.asarray(steps > GAP_STEPS * np.maximum(usual[: len(steps)], usual[5:]))
