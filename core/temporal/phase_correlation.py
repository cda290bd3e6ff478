"""Correlates two images of the same size, and locates the peak to a fraction of a pixel.

What is correlated is the orientation of edges, not brightness. A field's border stays in place when
its crop changes, whichever side is the brighter, and a cloud's edge counts no more than a hedge. The
two images may therefore have different bands and units.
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
MAX_PARALLEL = 0.95  # edges that are more parallel than this cannot tell a shift along them
MIN_DETAIL = 0.8  # of the best band's share of pixels that differ from their neighbours
MIN_OVERLAP = 0.3  # of the largest; shifts with less do not tell the level of chance
PEAK_RADIUS = 5  # pixels
MAX_RIVAL = 0.75  # the correlation outside that radius, as a share of the peak
ROUNDS = 4
MAD_TO_SIGMA = 1.4826


def edge_orientations(values: np.ndarray, valid: np.ndarray, sigma: float) -> np.ndarray:
    """Return a complex image of the edges in (rows, columns, bands), which is 0 at nodata.

    It lies on the corners between pixels, so it has one row and one column less. Its angle is twice
    the gradient's, from the structure tensor of all the bands, and its size nears 1 at any clear edge.
    """
    from scipy.ndimage import gaussian_filter

    usable = valid[1:, 1:] & valid[1:, :-1] & valid[:-1, 1:] & valid[:-1, :-1]
    tensor, energy = np.zeros(usable.shape, complex), np.zeros(usable.shape)
    planes = np.where(valid, values.transpose(2, 0, 1), 0).astype(np.float64)
    falling, rising = (
        planes[:, 1:, 1:] - planes[:, :-1, :-1],
        planes[:, 1:, :-1] - planes[:, :-1, 1:],
    )
    gradients = usable * (falling + 1j * rising)
    # A coarse band whose pixels were repeated has its edges on the grid, wherever the ground lies.
    detail = np.count_nonzero(gradients, axis=(1, 2))
    for gradient in gradients[detail > MIN_DETAIL * detail.max()]:
        gradient /= np.median(np.abs(gradient[gradient != 0]))
        real, imag = (
            gaussian_filter(part, sigma, mode="constant") for part in (gradient.real, gradient.imag)
        )
        tensor += (real + 1j * imag) ** 2
        energy += real**2 + imag**2
    if not energy.any():
        return tensor
    tensor /= energy + np.median(energy[usable & (energy > 0)]) / 2  # so that noise stays faint
    mean = tensor[usable].mean()
    is_parallel = abs(mean) > MAX_PARALLEL * np.abs(tensor[usable]).mean()
    return np.zeros_like(tensor) if is_parallel else (tensor - mean) * usable


def cross_spectrum(
    edges: np.ndarray, reference: np.ndarray, size: Sequence[int], cutoff: float = FINE_CUTOFF
) -> np.ndarray:
    """Return the whitened cross-power spectrum of two images, tapered and then padded to `size`.

    Classic phase correlation divides each frequency by its own magnitude, which raises noise to the
    level of the signal. Here the magnitude is first averaged over neighbouring frequencies.
    """
    from scipy.ndimage import gaussian_filter

    taper = np.outer(*map(_hann_flanks, edges.shape))
    spectra = [np.fft.fft2(image * taper, size, (0, 1)) for image in (edges, reference)]
    powers = [gaussian_filter(np.abs(spectrum) ** 2, 1.0, mode="wrap") for spectrum in spectra]
    magnitude = np.sqrt(powers[0] * powers[1])
    frequency = np.hypot(np.fft.fftfreq(size[0], 1)[:, None], np.fft.fftfreq(size[1], 1))
    # The mean magnitude is put back, so that in a sum an image with little data counts for little.
    weight = np.exp(-((frequency / cutoff) ** 2)) / (magnitude / magnitude.mean() + 1e-6)
    return np.asarray(spectra[0] * spectra[1].conj() * weight)


def _hann_flanks(length: int) -> np.ndarray:
    """Return a taper that is flat in the middle, since a small scene has no pixels to spare."""
    inward = np.minimum(np.arange(length), np.arange(length)[::-1]) + 1
    return np.asarray(np.sin(np.pi / 2 * np.minimum(inward / TAPER, 1)) ** 2)


def correlation_surface(
    edges: np.ndarray, reference: np.ndarray, size: Sequence[int], reach: int
) -> np.ndarray:
    """Correlate two edge images at each whole shift from -`reach` to `reach`, in rows and columns.

    Returns (2, shifts, shifts): the correlation, and the pixels that overlap. Surfaces can be summed.
    """
    masks = [np.fft.fft2(image != 0, size, (0, 1)) for image in (edges, reference)]
    spectra = cross_spectrum(edges, reference, size, SEARCH_CUTOFF), masks[0] * masks[1].conj()
    lags = np.arange(-reach, reach + 1)
    return np.array([np.fft.ifft2(each).real[np.ix_(lags, lags)] for each in spectra], np.float32)


def whole_peak(surface: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the (rows, columns) of a surface's peak, and its height in standard deviations.

    The height is 0 if another shift fits nearly as well, as in an orchard.
    """
    correlation, overlap = surface
    # Chance correlation grows with the root of the overlap, which clouds make very uneven.
    least = max(MIN_OVERLAP * overlap.max(), 1)
    scores = correlation / np.sqrt(np.maximum(overlap, least))
    place = np.array(np.unravel_index(np.argmax(scores), scores.shape))
    sigma = MAD_TO_SIGMA * np.median(np.abs(scores[overlap >= MIN_OVERLAP * overlap.max()]))
    is_far = np.hypot(*(np.indices(scores.shape) - place[:, None, None])) > PEAK_RADIUS
    is_distinct = sigma > 0 and scores[is_far].max() < MAX_RIVAL * scores.max()
    return place - len(scores) // 2, float(scores.max() / sigma) if is_distinct else 0.0


def fine_peak(spectrum: np.ndarray, near: Any = (0, 0)) -> tuple[np.ndarray, float]:
    """Locate the correlation's peak within about a pixel of `near`, and give its standard error.

    The inverse transform is evaluated on ever finer grids around the peak. The error is that of the
    worst direction.
    """
    frequencies = [2 * np.pi * np.fft.fftfreq(length, 1) for length in spectrum.shape]
    peak = np.asarray(near, float)
    for step in (0.1, 0.01):
        lags = peak[:, None] + step * np.arange(-12, 13)
        down, across = (np.exp(1j * np.outer(*pair)) for pair in zip(lags, frequencies))
        surface = np.einsum("ic,jc->ij", np.einsum("ir,rc->ic", down, spectrum), across).real
        peak = lags[[0, 1], np.unravel_index(np.argmax(surface), surface.shape)]

    # Turned to the peak, the real parts give its curvature, and the imaginary parts are noise.
    waves = np.reshape(np.meshgrid(*frequencies, indexing="ij"), (2, -1))
    turned = spectrum.ravel() * np.exp(1j * (peak[:, None] * waves).sum(axis=0))
    curvature, noise = (
        np.einsum("ik,jk,k->ij", waves, waves, part) for part in (turned.real, turned.imag**2)
    )
    if np.linalg.eigvalsh(curvature)[0] <= 0:
        return peak, np.inf
    inverse = np.linalg.inv(curvature)
    return peak, float(np.sqrt(max(np.linalg.eigvalsh(inverse @ noise @ inverse)[1], 0)))


def refined_shift(
    pairs: Sequence[tuple[np.ndarray, np.ndarray]], start: np.ndarray, size: Sequence[int]
) -> tuple[np.ndarray, float]:
    """Refine the shift `start` that pairs of edge images share, and give its standard error.

    Gaps and tapers pull a peak towards the shift at which they coincide. So each round first moves
    the images by the shift so far, and then gives both the same gaps.
    """
    from scipy import ndimage

    for _ in range(ROUNDS):
        total = np.zeros(size, complex)
        for edges, reference in pairs:
            moved = ndimage.shift(edges, -start, mode="nearest")
            shared = (ndimage.shift((edges != 0) * 1.0, -start, order=1) > 0.9) & (reference != 0)
            if shared.any():
                total += cross_spectrum(moved * shared, reference * shared, size)
        step, error = fine_peak(total)
        start = start + step
        if np.abs(step).max() < 0.025:
            break
    return start, error
