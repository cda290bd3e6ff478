"""Chooses how many components to keep, and takes whole cubes to components and back."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..engine.block import Block
from ..engine.cube import Cube, Sink
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_pixels, reduce_blocks
from ..language import tr
from .linear import LinearTransform

DEFAULT_SHARE = 0.99  # of the variance, that the kept principal components hold
FOR_COLOUR = 3  # components that are kept at least, for a colour composite
SIGNAL_EQUALS_NOISE = 2.0  # an MNF eigenvalue is 1 + the signal-to-noise ratio


def cumulative_shares(eigenvalues: np.ndarray) -> np.ndarray:
    """Return the share of the total variance that the first 1, 2, ... components hold."""
    sums = np.cumsum(eigenvalues)
    return np.asarray(sums / sums[-1])


def count_by_variance(pca: LinearTransform, share: float | None, monitor: Monitor = SILENT) -> int:
    """Return the fewest principal components that hold `share` of the variance.

    With no `share` it is 99%, and three components or more.
    """
    shares, wanted = cumulative_shares(pca.eigenvalues), share or DEFAULT_SHARE
    count = len(pca) if wanted >= 1 else int(np.searchsorted(shares, wanted - 1e-12)) + 1
    monitor.info(
        tr(
            "It takes {count} of the {total} components to hold {share:.6g}% of the variance."
        ).format(count=count, total=len(pca), share=100 * wanted)
    )
    return count if share else _enough_for_colour(count, pca, monitor)


def count_by_signal(
    mnf: LinearTransform, monitor: Monitor = SILENT, edge: float | None = None
) -> int:
    """Return how many MNF components hold more signal than noise, but three or more.

    Where noise alone reaches a higher eigenvalue, `edge`, only those above that count.
    """
    if edge and edge > SIGNAL_EQUALS_NOISE:
        return _enough_for_colour(_count_above(mnf, edge, monitor), mnf, monitor)
    count = int((mnf.eigenvalues > SIGNAL_EQUALS_NOISE).sum())
    monitor.info(
        tr(
            "{count} of the {total} components hold more signal than noise: their eigenvalue is "
            "above 2."
        ).format(count=count, total=len(mnf))
    )
    return _enough_for_colour(count, mnf, monitor)


def count_above_noise(
    mnf: LinearTransform, pixels: int, monitor: Monitor = SILENT, edge: float | None = None
) -> int:
    """Return how many MNF components are stronger than noise alone would be, and one at least.

    Denoising must keep the weak ones too: they hold the fine detail. In a sample of pure noise the
    eigenvalues reach (1 + √(bands / pixels))², the edge of the Marchenko-Pastur law. Give `edge`
    where the noise estimate has a scatter of its own that matters.
    """
    return _count_above(mnf, edge or (1 + math.sqrt(len(mnf) / pixels)) ** 2, monitor)


def _count_above(mnf: LinearTransform, edge: float, monitor: Monitor) -> int:
    count = max(int((mnf.eigenvalues > edge).sum()), 1)
    monitor.info(
        tr(
            "{count} of the {total} components were kept. The others have an eigenvalue of at most "
            "{edge:.3g}, which noise alone reaches in a scene of this size."
        ).format(count=count, total=len(mnf), edge=edge)
    )
    return count


def _enough_for_colour(count: int, transform: LinearTransform, monitor: Monitor) -> int:
    least = min(FOR_COLOUR, len(transform))
    if count < least:
        monitor.info(
            tr("{count} components were kept all the same, for display.").format(count=least)
        )
    return max(count, least)


def removed_deviations(transform: LinearTransform, count: int) -> np.ndarray:
    """Return each band's RMS of what is lost when only the first `count` components are kept."""
    return np.asarray(np.sqrt(transform.eigenvalues[count:] @ transform.back[count:] ** 2))


def with_origin_shifted(
    transform: LinearTransform, count: int, cube: Cube, monitor: Monitor = SILENT
) -> LinearTransform:
    """Shift a transform so that each of its first `count` components has a minimum of 0 in `cube`."""
    kept, start = transform.first(count), np.full(count, np.inf)

    def least(block: Block) -> np.ndarray:
        minima = [kept.apply(pixels, overwrite=True).min(axis=0) for _, pixels in block.chunks()]
        return np.asarray(np.min([start, *minima], axis=0))

    shift = transform.shift.copy()
    shift[:count] -= reduce_blocks(cube, least, lambda a, b: np.minimum(a, b), start, monitor)
    return replace(transform, shift=shift)


def write_components(
    cube: Cube, transform: LinearTransform, sink: Sink, monitor: Monitor = SILENT
) -> None:
    """Transform every pixel of a cube, and write its components."""

    def forward(pixels: np.ndarray) -> np.ndarray:
        components = transform.apply(pixels, overwrite=True)
        # Rounding could leave the least of a shifted component just under 0.
        return np.maximum(components, 0) if transform.shift.any() else components

    map_pixels(cube, forward, len(transform), sink, monitor)


def write_restored(
    components: Cube, transform: LinearTransform, sink: Sink, monitor: Monitor = SILENT
) -> None:
    """Apply the inverse transform to a cube of components, and write the bands."""
    map_pixels(components, transform.invert, len(transform.mean), sink, monitor)


def write_denoised(
    cube: Cube, transform: LinearTransform, sink: Sink, monitor: Monitor = SILENT
) -> None:
    """Write the cube as rebuilt from only the components that `transform` holds."""

    def there_and_back(pixels: np.ndarray) -> np.ndarray:
        return transform.invert(transform.apply(pixels, overwrite=True))

    map_pixels(cube, there_and_back, len(transform.mean), sink, monitor)
