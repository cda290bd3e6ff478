"""Correlates two images of the same size, and locates the peak to a fraction of a pixel.

What is correlated is edges, not brightness, so the images may have different bands and units. Each
becomes two complex channels, in which a cloud's edge counts no more than a hedge:

- The orientation of its edges. A field's border keeps that when its crop changes, whichever side is
  the brighter.
- The gradient of the bands' mean. It matches faint texture, as of a forest, where orientation fails.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

# Fine detail makes a peak stand out, but biases its place, because resampling distorts that detail.
# So the search for the whole pixels smooths less than the search for the fraction.
SEARCH_SIGMA, FINE_SIGMA = 0.5, 0.75  # pixels; of the Gaussian that smooths the gradients
SEARCH_CUTOFF, FINE_CUTOFF = 0.35, 0.2  # cycles a pixel; higher frequencies fade out
TAPER = 4  # pixels at each side of an image that fade out
MIN_PIXELS = 100  # with data, in an image
MAX_PARALLEL = 0.95  # edges that are more parallel than this cannot tell a shift along them
MIN_DETAIL = 0.8  # of the best band's share of pixels that differ from their neighbours
MIN_OVERLAP = 0.3  # of the largest; shifts with less do not tell the level of chance
PEAK_RADIUS = 5  # pixels
MAX_RIVAL = 0.75  # of the peak; the most for another peak, and for anything outside that radius
ROUNDS, SETTLED = 4, 0.025  # of refining a shift, and the step in pixels that ends it
MAD_TO_SIGMA = 1.4826

Edges = np.ndarray  # complex (2, rows, columns): the two channels, which are 0 at nodata


def find_edges(values: np.ndarray, valid: np.ndarray, sigma: float) -> Edges | None:
    """Return the edges in (rows, columns, bands), or None if they are too few or all parallel.

    They lie on the corners between pixels, so they have one row and one column less. The first
    channel's angle is twice the gradient's, from the structure tensor of all the bands.
    """
    from scipy.ndimage import gaussian_filter

    usable = valid[1:, 1:] & valid[1:, :-1] & valid[:-1, 1:] & valid[:-1, :-1]
    planes = np.where(valid, values.transpose(2, 0, 1), 0).astype(np.float64)
    falling, rising = (
        planes[:, 1:, 1:] - planes[:, :-1, :-1],
        planes[:, 1:, :-1] - planes[:, :-1, 1:],
    )
    gradients = usable * (falling + 1j * rising)
    detail = np.count_nonzero(gradients, axis=(1, 2))
    if detail.max() < MIN_PIXELS:
        return None
    # A coarse band whose pixels were repeated has its edges on the grid, wherever the ground lies.
    gradients = gradients[detail > MIN_DETAIL * detail.max()]
    for gradient in gradients:
        gradient /= np.median(np.abs(gradient[gradient != 0]))
        gradient /= np.maximum(np.abs(gradient) / 1e9, 1)  # a wild pixel must not overflow float32
    gradients = (
        gaussian_filter(gradients.astype(np.complex64), (0, sigma, sigma), mode="constant") * usable
    )

    total = gradients.sum(axis=0)
    orientation = (gradients**2).sum(axis=0) / _softened((np.abs(gradients) ** 2).sum(axis=0))
    if abs(orientation.sum()) > MAX_PARALLEL * np.abs(orientation).sum():
        return None
    channels = orientation, total / np.sqrt(_softened(np.abs(total) ** 2))
    return np.array([(channel - channel[usable].mean()) * usable for channel in channels])


def _softened(energy: np.ndarray) -> np.ndarray:
    """Raise an energy that will be divided by, so that noise stays fainter than edges."""
    return np.asarray(energy + (np.median(energy[energy > 0]) / 2 if energy.any() else 1))


def cross_spectra(
    edges: Edges, reference: Edges, size: Sequence[int], cutoff: float = FINE_CUTOFF
) -> np.ndarray:
    """Return each channel's whitened cross-power spectrum, after tapering and padding to `size`.

    Classic phase correlation divides each frequency by its own magnitude, which raises noise to the
    level of the signal. Here the magnitude is first averaged over neighbouring frequencies.
    """
    from scipy import fft
    from scipy.ndimage import gaussian_filter

    taper = np.outer(*map(_hann_flanks, edges.shape[1:])).astype(np.float32)
    spectra = [fft.fft2(image * taper, size) for image in (edges, reference)]
    powers = [
        gaussian_filter(np.abs(spectrum) ** 2, (0, 1, 1), mode="wrap") for spectrum in spectra
    ]
    magnitude = np.sqrt(powers[0] * powers[1]) + 1e-12
    frequency = np.hypot(np.fft.fftfreq(size[0], 1)[:, None], np.fft.fftfreq(size[1], 1))
    # The mean magnitude is put back, so that in a sum an image with little data counts for little.
    weight = np.exp(-((frequency / cutoff) ** 2)) * magnitude.mean(axis=(1, 2), keepdims=True)
    return np.asarray(spectra[0] * spectra[1].conj() / magnitude * weight)


def _hann_flanks(length: int) -> np.ndarray:
    """Return a taper that is flat in the middle, since a small scene has no pixels to spare."""
    inward = np.minimum(np.arange(length), np.arange(length)[::-1]) + 1
    return np.asarray(np.sin(np.pi / 2 * np.minimum(inward / TAPER, 1)) ** 2)


def correlation_surface(
    edges: Edges, reference: Edges, size: Sequence[int], reach: int
) -> np.ndarray:
    """Correlate two images at each whole shift from -`reach` to `reach`, in rows and columns.

    Returns (3, shifts, shifts): each channel's correlation, and the pixels that overlap. The surfaces
    of several windows can be summed.
    """
    from scipy import fft

    masks = [fft.fft2((image[0] != 0).astype(np.float32), size) for image in (edges, reference)]
    spectra = [*cross_spectra(edges, reference, size, SEARCH_CUTOFF), masks[0] * masks[1].conj()]
    lags = np.arange(-reach, reach + 1)
    return np.array(
        [fft.ifft2(each.astype(np.complex64)).real[np.ix_(lags, lags)] for each in spectra],
        np.float32,
    )


def whole_peak(surface: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the (rows, columns) of a surface's peak, and its height in standard deviations.

    The height is 0 if another shift fits nearly as well, as in an orchard.
    """
    from scipy.ndimage import maximum_filter

    # Chance correlation grows with the root of the overlap, which clouds make very uneven.
    overlap, least = surface[2], MIN_OVERLAP * surface[2].max()
    channels = surface[:2] / np.sqrt(np.maximum(overlap, max(least, 1)))
    sigmas = MAD_TO_SIGMA * np.median(np.abs(channels[:, overlap >= least]), axis=1)
    orientation, gradient = channels / np.maximum(sigmas, 1e-12)[:, None, None]
    scores = np.hypot(np.maximum(orientation, 0), gradient)  # contrast may be inverted

    place = np.array(np.unravel_index(np.argmax(scores), scores.shape))
    distances = np.hypot(*(np.indices(scores.shape) - place[:, None, None]))
    is_rival = (distances > PEAK_RADIUS) | (
        (distances > 1.5) & (scores == maximum_filter(scores, 3))
    )
    is_distinct = scores[is_rival].max() < MAX_RIVAL * scores.max()
    return place - len(scores) // 2, float(scores.max()) if is_distinct else 0.0


def fine_peak(spectra: np.ndarray, near: Any = (0, 0)) -> tuple[np.ndarray, float]:
    """Locate the correlation's peak within about a pixel of `near`, and give its standard error.

    Each channel counts by how well it correlates at `near`. The inverse transform is then evaluated
    on ever finer grids around the peak. The error is that of the worst direction.
    """
    frequencies = [2 * np.pi * np.fft.fftfreq(length, 1) for length in spectra.shape[1:]]
    waves = np.reshape(np.meshgrid(*frequencies, indexing="ij"), (2, -1))
    peak, channels = np.asarray(near, float), spectra.reshape(2, -1)

    def turned(spectrum: np.ndarray) -> np.ndarray:
        """Take the shift `peak` out of the phases."""
        return np.asarray(spectrum * np.exp(1j * (peak[:, None] * waves).sum(axis=0)))

    weights = turned(channels).real.sum(axis=1) / ((np.abs(channels) ** 2).sum(axis=1) + 1e-12)
    spectrum = max(weights[0], 0) * spectra[0] + weights[1] * spectra[1]
    for step in (0.1, 0.01):
        lags = peak[:, None] + step * np.arange(-12, 13)
        down, across = (np.exp(1j * np.outer(*pair)) for pair in zip(lags, frequencies))
        surface = np.einsum("ic,jc->ij", np.einsum("ir,rc->ic", down, spectrum), across).real
        peak = lags[[0, 1], np.unravel_index(np.argmax(surface), surface.shape)]

    # At the peak, the real parts give its curvature, and the imaginary parts are noise.
    rest = turned(spectrum.ravel())
    curvature, noise = (
        np.einsum("ik,jk,k->ij", waves, waves, part) for part in (rest.real, rest.imag**2)
    )
    if np.linalg.eigvalsh(curvature)[0] <= 0:
        return peak, np.inf
    inverse = np.linalg.inv(curvature)
    return peak, float(np.sqrt(max(np.linalg.eigvalsh(inverse @ noise @ inverse)[1], 0)))


def refined_shift(
    pairs: Sequence[tuple[Edges, Edges]], start: np.ndarray, size: Sequence[int]
) -> tuple[np.ndarray, float]:
    """Refine the shift `start` that pairs of images share, and give its standard error.

    Gaps and tapers pull a peak towards the shift at which they coincide. So each round first moves
    the images by the shift so far, and then gives both the same gaps.
    """
    from scipy import ndimage

    for _ in range(ROUNDS):
        total = np.zeros((2, *size), complex)
        for edges, reference in pairs:
            moved = np.array([ndimage.shift(channel, -start, mode="nearest") for channel in edges])
            shared = (ndimage.shift((edges[0] != 0) * 1.0, -start, order=1) > 0.9) & (
                reference[0] != 0
            )
            total += cross_spectra(moved * shared, reference * shared, size)
        step, error = fine_peak(total)
        start = start + step
        if np.abs(step).max() < SETTLED:
            break
    return start, error
