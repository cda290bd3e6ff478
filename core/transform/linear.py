"""Fits principal components (PCA) and minimum noise fraction (MNF), as one kind of linear transform."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..data.statistics import Statistics, require_pixels, whitening
from ..engine.block import CHUNK_VALUES, MIN_CHUNK_PIXELS, Block
from ..engine.cube import Cube
from ..engine.interruptible import decompose
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr

PCA, MNF = "pca", "mnf"


@dataclass(frozen=True)
class LinearTransform:
    """Takes pixels to components, and back.

    components = (pixels − mean) @ matrix + shift; pixels = (components − shift) @ back + mean.
    """

    method: str  # PCA or MNF
    mean: np.ndarray  # (bands,)
    matrix: np.ndarray  # (bands, components)
    back: np.ndarray  # (components, bands)
    eigenvalues: np.ndarray  # (components,): the variance of each, falling
    shift: np.ndarray  # (components,)

    def __len__(self) -> int:
        return len(self.eigenvalues)

    def take(self, index: slice | list[int]) -> LinearTransform:
        """Return the transform with only the components at `index`."""
        return replace(
            self,
            matrix=self.matrix[:, index],
            back=self.back[index],
            eigenvalues=self.eigenvalues[index],
            shift=self.shift[index],
        )

    def first(self, count: int) -> LinearTransform:
        """Return the transform with only its first `count` components."""
        return self.take(slice(count))

    def apply(self, pixels: np.ndarray, overwrite: bool = False) -> np.ndarray:
        """Transform (pixels, bands) to (pixels, components).

        The result is float32, unless that would lose the pixels' digits. With `overwrite`, the
        pixels are used as scratch space.
        """
        dtype = np.result_type(pixels.dtype, np.float32)
        centre = self.mean.astype(dtype)
        centred = np.subtract(pixels, centre, out=pixels if overwrite else None)
        # Component by component in memory, which is how rasters are written.
        result = matmul(self.matrix.T.astype(dtype), centred.T).T
        result += (self.shift + (centre - self.mean) @ self.matrix).astype(dtype)
        return np.asarray(result)

    def invert(self, components: np.ndarray) -> np.ndarray:
        """Rebuild (pixels, bands) from (pixels, components). Components not held count as their mean."""
        dtype = np.result_type(components.dtype, np.float32)
        result = matmul(self.back.T.astype(dtype), (components - self.shift.astype(dtype)).T).T
        result += self.mean.astype(dtype)
        return np.asarray(result)


def fit_pca(
    statistics: Statistics, standardize: bool = False, monitor: Monitor = SILENT
) -> LinearTransform:
    """Fit principal components: the eigenvectors of the covariance matrix, by falling eigenvalue.

    With `standardize` they are those of the correlation matrix. The method follows Seo.
    """
    deviation = np.sqrt(np.maximum(np.diag(statistics.covariance), 0))
    whitening(statistics.covariance, monitor)  # for its checks: a flat scene, dependent bands
    unit = np.where(standardize & (deviation > 0), deviation, 1.0)
    values, vectors = _descending_eigenpairs(statistics.covariance / np.outer(unit, unit), monitor)
    vectors *= _signs(vectors)
    matrix, back = vectors / unit[:, None], vectors.T * unit
    return LinearTransform(PCA, statistics.mean, matrix, back, values, np.zeros(len(values)))


def fit_mnf(signal: Statistics, noise: Statistics, monitor: Monitor = SILENT) -> LinearTransform:
    """Fit MNF: components of unit noise, by falling variance (Lee, Woodyatt and Berman 1990).

    An eigenvalue is 1 + the component's signal-to-noise ratio. Dependent bands give fewer
    components than bands, with a warning.
    """
    _require_noise(noise)
    white = whitening(noise.covariance, monitor)
    whitened = matmul(white.T, signal.covariance)
    monitor.check()
    whitened = matmul(whitened, white)
    values, vectors = _descending_eigenpairs(whitened, monitor)
    matrix = matmul(white, vectors)
    matrix *= _signs(matrix)
    monitor.check()
    back = matmul(matrix.T, noise.covariance)
    return LinearTransform(MNF, signal.mean, matrix, back, values, np.zeros(len(values)))


def _require_noise(noise: Statistics) -> None:
    if noise.count < 2 or not noise.scatter.any():
        raise BandsmithError(
            tr(
                "Noise cannot be estimated: too few neighbouring pixels have data and differ. "
                "Use a larger scene, or principal components."
            )
        )


def _descending_eigenpairs(
    covariance: np.ndarray, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = decompose(np.linalg.eigh, covariance, monitor)
    return np.maximum(values[::-1], 0), vectors[:, ::-1].copy()


def _signs(vectors: np.ndarray) -> np.ndarray:
    """Return the signs that make each column's largest weight positive. Of equals, the first decides."""
    sizes = np.abs(vectors)
    largest = (sizes >= sizes.max(axis=0) * (1 - 1e-6)).argmax(axis=0)
    return np.asarray(np.sign(vectors[largest, np.arange(vectors.shape[1])]))


def block_noise(block: Block) -> Statistics:
    """Estimate a block's noise statistics by the shift difference.

    That is each pixel's difference from its lower right neighbour, halved in variance.

    Give the block a halo of 1, or the pairs across its edge are missed.
    """
    rows, cols = block.inner
    lower = slice(rows.start + 1, rows.stop + 1), slice(cols.start + 1, cols.stop + 1)
    height, width = block.valid[lower].shape
    upper = slice(rows.start, rows.start + height), slice(cols.start, cols.start + width)
    paired = block.valid[upper] & block.valid[lower]
    pairs = zip(*(_row_chunks(block, part, paired) for part in (upper, lower)))
    differences = (np.subtract(first, second, out=first) for first, second in pairs)
    statistics = Statistics.of_chunks(differences, block.values.shape[2])
    return Statistics(statistics.count, statistics.mean / np.sqrt(2), statistics.scatter / 2)


def block_signal_and_noise(block: Block) -> tuple[Statistics, Statistics]:
    """Return one block's statistics of pixels and of noise. Its halo serves only as neighbours."""
    chunks = _row_chunks(block, block.inner, block.valid[block.inner])
    return Statistics.of_chunks(chunks, block.values.shape[2]), block_noise(block)


def _row_chunks(block: Block, part: tuple[slice, slice], valid: np.ndarray) -> Iterator[np.ndarray]:
    """Yield a part of the block as float64 (pixels, bands), faster than `Block.chunks` would."""
    values, bands = block.values[part], block.values.shape[2]
    size = max(CHUNK_VALUES // bands, MIN_CHUNK_PIXELS)
    height, width = valid.shape
    down, across = max(size // max(width, 1), 1), 2 * size
    for row, col in itertools.product(range(0, height, down), range(0, width, across)):
        piece = slice(row, row + down), slice(col, col + across)
        block.monitor.check()
        if valid[piece].all():
            yield values[piece].astype(np.float64).reshape(-1, bands)
        elif valid[piece].any():
            yield values[piece][valid[piece]].astype(np.float64)


def signal_and_noise(cube: Cube, monitor: Monitor = SILENT) -> tuple[Statistics, Statistics]:
    """Return a cube's statistics of pixels and of noise, which `fit_mnf` needs, in one pass."""
    empty = Statistics.empty(len(cube.bands))
    signal, noise = reduce_blocks(
        cube,
        block_signal_and_noise,
        lambda total, part: (total[0].merged(part[0]), total[1].merged(part[1])),
        (empty, empty),
        monitor,
        halo=1,
    )
    require_pixels(signal.count)
    return signal, noise


def unshared_noise(noise: Statistics, monitor: Monitor = SILENT) -> Statistics:
    """Keep only the part of each band's noise that a regression on the other bands cannot predict.

    Differences between neighbours hold the ground's texture too. That shows in many bands at once,
    and a detector's noise does not.
    """
    _require_noise(noise)
    precision = (whitening(noise.covariance, monitor) ** 2).sum(axis=1)
    freedom = max(noise.count - len(precision), 1)
    variances = np.divide(1, precision, np.zeros_like(precision), where=precision > 0)
    return replace(noise, scatter=np.diag(variances) * (noise.count - 1) ** 2 / freedom)
