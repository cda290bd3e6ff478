"""Unmixes a scene: finds the fraction (abundance) of each material in every pixel."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.areas import Areas
from ..data.outputs import OUTPUT, Outputs, optional_raster
from ..data.pixel_areas import pixel_areas
from ..data.samples import collect_samples
from ..data.scene import Scene
from ..data.spectra import Spectra, format_names
from ..data.statistics import require_pixels
from ..engine.bands import named_bands
from ..engine.block import Block
from ..engine.cube import Tee
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks
from ..errors import BandsmithError
from ..language import tr
from ..spectra.on_scene import spectra_for_scene
from ..spectra.scales import sample_pixels
from .colours import HEAT
from .least_squares import ConstrainedLeastSquares
from .summary import RasterSummary

RESIDUAL = "RESIDUAL"
# The constraints: FCLS; NNLS, then divided by its sum; NNLS; and none.
FULL, NORMALISED, NON_NEGATIVE, FREE = range(4)
# Spectra are refused, or get a warning, if their least singular value over the greatest is below
# these.
DEPENDENT, UNSTABLE = 1e-6, 1e-3
POOR_FIT = 0.25  # an error above this share of a typical pixel's size gets a warning
# Shares of the brightest spectrum's length: below the first a spectrum is left out, and below the
# second it gets a warning if its fraction exceeds HUGE_FRACTION.
BLACK, DARK, HUGE_FRACTION = 0.005, 0.05, 3
SOLVED_TOGETHER = 400_000  # fractions; in smaller batches the threads wait for Python's lock


class Materials(NamedTuple):
    """Holds a scene, and the names and spectra of the endmembers to unmix it into."""

    cube: Scene  # narrowed to the bands that every spectrum has
    names: Sequence[str]
    spectra: np.ndarray  # (materials, bands), on the scene's scale


class UnmixResult(NamedTuple):
    """Holds summaries of the rasters of fractions and of RMS error."""

    fractions: RasterSummary
    residual: RasterSummary


def materials_in_spectra(
    cube: Scene, spectra: Spectra, scale: float | None = None, monitor: Monitor = SILENT
) -> Materials:
    """Take the materials from spectra, brought to the scene's bands and scale.

    `scale` is the factor to multiply them by, and is estimated if it is None.
    """
    return Materials(*spectra_for_scene(spectra, cube, scale, monitor))


def materials_in_areas(cube: Scene, areas: Areas, monitor: Monitor = SILENT) -> Materials:
    """Take each material's spectrum as the mean of the scene's pixels in its labelled areas."""
    samples = collect_samples(cube, areas, monitor, per_class=1)
    return Materials(cube, samples.legend.names, samples.means)


def unmix_scene(
    materials: Materials, constraint: int, outputs: Outputs, monitor: Monitor = SILENT
) -> UnmixResult:
    """Unmix every pixel linearly, and write the fractions to OUTPUT and the RMS error to RESIDUAL.

    `constraint` is FULL (FCLS), NORMALISED, NON_NEGATIVE (NNLS) or FREE. The error is over the
    bands.
    """
    cube, names, spectra = materials
    used = _bright_enough(materials, constraint, monitor)
    materials = Materials(cube, [names[index] for index in used], spectra[used])
    _require_independent(materials, constraint, monitor)
    solver = ConstrainedLeastSquares(
        materials.spectra.astype(np.float64), constraint != FREE, constraint == FULL
    )
    pixels = sample_pixels(cube, monitor)[::8]
    if len(pixels := pixels[pixels.any(axis=1)]):
        _warn_of_poor_fit(solver, pixels, constraint, monitor)
        _warn_of_huge_fractions(solver, pixels, materials, monitor)
    summaries = UnmixResult(
        RasterSummary(cube.shape, len(names), pixel_areas(cube)), RasterSummary(cube.shape, 1)
    )
    shown = [0, 1, 2] if len(names) > 2 else [0]
    fractions = outputs.raster(OUTPUT, cube, named_bands(names), shown=shown, ramp=HEAT)
    residual = optional_raster(outputs, RESIDUAL, cube, named_bands(["RMSE"]), ramp=HEAT)
    sinks = [Tee(fractions, summaries.fractions), Tee(residual, summaries.residual)]

    def work(block: Block) -> list[np.ndarray]:
        result = _unmixed(block, solver, len(used), constraint)
        shares, error = result[:, :, :-1], result[:, :, -1]
        if len(used) < len(names):
            shares = np.repeat(shares[:, :, :1] * 0, len(names), axis=2)  # NaN stays at nodata
            shares[:, :, used] = result[:, :, :-1]
        return [shares, error]

    map_blocks(cube, work, sinks, monitor, cost=32 * len(names) + 64)
    require_pixels(2 * int(summaries.residual.counts[0]))
    return summaries


def _unmixed(
    block: Block, solver: ConstrainedLeastSquares, count: int, constraint: int
) -> np.ndarray:
    """Unmix a block into float32 (rows, columns, count + 1): the fractions, and then the error."""
    projected, squares = np.empty((block.valid.size, count)), np.empty(block.valid.size)
    for index, pixels in block.chunks(np.float64):
        projected[index] = solver.project(pixels)
        squares[index] = np.einsum("ij,ij->i", pixels, pixels)
    result = np.full((count + 1, block.valid.size), np.nan, np.float32)
    valid = np.flatnonzero(block.valid)
    size = SOLVED_TOGETHER // max(count, 8)
    for start in range(0, len(valid), size):
        places = valid[start : start + size]
        part = projected.take(places, axis=0)
        fractions = solver.solve(part, block.monitor)
        error = np.maximum(squares[places] - solver.explained(part, fractions), 0)
        result[-1, places] = np.sqrt(error / block.values.shape[2])
        if constraint == NORMALISED:
            with np.errstate(invalid="ignore"):  # a pixel that holds none of them has no shares
                fractions /= fractions.sum(axis=1, keepdims=True)
        result[:-1, places] = fractions.T
    return result.reshape(-1, *block.valid.shape).transpose(1, 2, 0)


def _bright_enough(materials: Materials, constraint: int, monitor: Monitor) -> list[int]:
    """Return the indices of the spectra to solve for, and warn of those that are all but black.

    Unless the fractions sum to 1, any amount of such a spectrum fits, so it would only fit noise.
    """
    lengths = np.linalg.norm(materials.spectra, axis=1)
    # One of all zeros is refused later.
    black = (lengths > 0) & (lengths < BLACK * lengths.max()) & (constraint != FULL)
    if black.any():
        message = tr(
            "These spectra are almost black beside the others, so their fractions cannot be found "
            "and were set to 0: {names}. To unmix shade, use fractions that sum to 1. Otherwise, "
            "check that all the spectra have the same scale."
        )
        names = [name for name, is_black in zip(materials.names, black) if is_black]
        monitor.warn(message.format(names=format_names(names)))
    return np.flatnonzero(~black).tolist()


def _warn_of_huge_fractions(
    solver: ConstrainedLeastSquares, pixels: np.ndarray, materials: Materials, monitor: Monitor
) -> None:
    """Warn of dark spectra that are used many times over, to make up for what the others lack."""
    highest = np.quantile(np.abs(solver.solve(solver.project(pixels), monitor)), 0.99, axis=0)
    lengths = np.linalg.norm(materials.spectra, axis=1)
    huge = (highest > HUGE_FRACTION) & (lengths < DARK * lengths.max())
    if names := [name for name, is_huge in zip(materials.names, huge) if is_huge]:
        message = tr(
            "These spectra are so dark that their fractions come to {value:.3g}, which distorts the "
            "others: {names}. Remove them, or use fractions that sum to 1."
        )
        monitor.warn(message.format(value=highest[huge].max(), names=format_names(names)))


def _require_independent(materials: Materials, constraint: int, monitor: Monitor) -> None:
    """Refuse spectra whose fractions have no single answer, and warn of nearly dependent ones."""
    _, names, spectra = materials
    count, bands = spectra.shape
    if count > bands:
        raise BandsmithError(
            tr(
                "There are more spectra ({count}) than usable bands ({bands}), so the fractions "
                "have no single answer. Use at most {bands} spectra, or a scene with more bands."
            ).format(count=count, bands=bands)
        )
    if count == 1 and constraint in (FULL, NORMALISED):
        raise BandsmithError(
            tr(
                "With one spectrum, fractions that sum to 1 are 1 everywhere. Add the other "
                "materials of the scene, or look for this one with 'Detect target'."
            )
        )
    rows = spectra.astype(np.float64)
    if constraint == FULL:  # the sum is one more equation, which admits a black spectrum for shade
        rows = np.column_stack([rows, np.full(count, np.linalg.norm(rows) / count**0.5 or 1)])
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    if not lengths.all():
        message = tr(
            "The spectrum '{name}' is all zeros. Remove it, or use fractions that sum to 1."
        )
        raise BandsmithError(message.format(name=names[int(lengths.argmin())]))
    vectors, sizes, _ = np.linalg.svd(rows / lengths, full_matrices=False)
    weights = np.abs(vectors[:, -1])
    culprits = format_names(
        [name for name, weight in zip(names, weights) if weight > weights.max() / 10]
    )
    if sizes[-1] < DEPENDENT * sizes[0]:
        raise BandsmithError(
            tr(
                "These spectra are duplicates, or one is a mixture of the others: {names}. Their "
                "fractions cannot be told apart. Remove one of them."
            ).format(names=culprits)
        )
    if sizes[-1] < UNSTABLE * sizes[0]:
        message = tr(
            "These spectra are nearly mixtures of one another, so their fractions are very "
            "sensitive to noise: {names}. Remove one of them for a more stable result."
        )
        monitor.warn(message.format(names=culprits))


def _warn_of_poor_fit(
    solver: ConstrainedLeastSquares, pixels: np.ndarray, constraint: int, monitor: Monitor
) -> None:
    projected = solver.project(pixels)
    share = solver.explained(projected, solver.solve(projected, monitor)) / (pixels**2).sum(axis=1)
    error = float(np.sqrt(max(1 - np.median(share), 0)))
    if error > POOR_FIT:
        message = tr(
            "The spectra fit the scene poorly: the error is {share} of a typical pixel. A main "
            "material may be missing."
        ).format(share=f"{error:.0%}")
        if constraint == FULL:
            message += " " + tr(
                "Or they are brighter or darker than the scene: set their scale factor, or choose "
                "the constraint that ignores shade."
            )
        monitor.warn(message)
