"""Computes a scene's spectral indices, and the user's own formulas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..data.date_groups import group_indices, split_by_date
from ..data.outputs import OUTPUT, Outputs
from ..data.scene import Scene
from ..data.spectra import RADIANCE, distinct_names, format_names
from ..data.usable import usable_bands
from ..engine.bands import Band
from ..engine.block import Block
from ..engine.cube import Tee, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks
from ..errors import BandsmithError
from ..language import tr
from ..prepare.scaling import warn_of_lost_scaling
from ..spectra.scales import brightness_levels, likely_scale, sample_pixels
from .colours import HEAT
from .formula import parse_formula, parse_formulas
from .index_plan import ComputedIndex, plan_indices
from .indices import Index, indices
from .summary import RasterSummary
from .terms import with_implied_wavelengths


class IndexResult(NamedTuple):
    """Holds the indices that were computed, and a summary of their raster."""

    computed: list[ComputedIndex]
    summary: RasterSummary


def compute_indices(
    cube: Scene,
    chosen: Iterable[int],
    text: str,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    scale: float | None = None,
) -> IndexResult:
    """Write a band of OUTPUT for each built-in index in `chosen`, then for each formula in `text`.

    In a stack of dates, each gives a band for each date.
    `chosen` are positions in `indices()`. With no index and no formula it writes NDVI. `scale` is
    the value that stands for a reflectance of 1. It is guessed if it is None and an index needs it.
    """
    if scale is not None and not 0 < scale < np.inf:
        raise BandsmithError(
            tr("'{label}' cannot be 0. Leave it empty to have it found.").format(
                label=tr("Value of full reflectance")
            )
        )
    custom, catalogue = parse_formulas(text), indices()
    built_in = [catalogue[i] for i in chosen] or ([] if custom else catalogue[:1])
    definitions = built_in + [Index(formula.name, "", formula.text, "", HEAT) for formula in custom]
    names = distinct_names([index.name for index in definitions], monitor.muted())
    definitions = [index._replace(name=name) for index, name in zip(definitions, names)]
    pixels = sample_pixels(_Planes(cube), monitor)
    computed = plan_indices(definitions, cube, _live_bands(cube, pixels, monitor), monitor)

    used = {band for item in computed for band in item.bands.values()}
    planes = _Planes(cube.select([i for i, band in enumerate(cube.bands) if band in used]))
    if built_in and cube.quantity == RADIANCE:
        message = tr(
            "'{name}' holds radiance, but indices are defined on reflectance. Convert the scene "
            "first, or compare the values only within it."
        )
        monitor.warn(message.format(name=cube.name))
    if built_in and not scale:
        _warn_of_lost_scaling(cube, pixels, monitor)
    divisors = [scale] * len(computed) if scale else _divisors(computed, cube, pixels, monitor)

    bands = [Band(n, item.definition.name, date=item.date) for n, item in enumerate(computed, 1)]
    summary = RasterSummary(cube.shape, len(computed))
    day = cube.metadata.get("acquisition_date")
    options = {"ramp": definitions[0].ramp, "metadata": {"acquisition_date": day} if day else {}}
    sink = outputs.raster(OUTPUT, cube, bands, shown=[0], **options)
    _write(planes, computed, divisors, Tee(sink, summary), monitor)
    if empty := [band.name for band, count in zip(bands, summary.counts) if not count]:
        message = tr("{names}: no pixel has a value. Check for a division by zero, and for nodata.")
        monitor.warn(message.format(names=format_names(empty)))
    return IndexResult(computed, summary)


class _Planes:
    """Reads a scene as float64 with NaN in each band's own gaps, which so spoil only its indices."""

    dtype = np.dtype(np.float64)

    def __init__(self, cube: Scene) -> None:
        self._cube, self.shape, self.bands, self.tile = cube, cube.shape, cube.bands, cube.tile

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        stored, inside = self._cube.read_stored(window)
        planes = np.empty((len(self.bands), *inside.shape))
        whole = inside.all() and self._cube.is_whole(stored)
        for index, (plane, (scale, offset)) in enumerate(zip(planes, self._cube.scaling)):
            plane[:] = stored[:, :, index]
            if not whole:
                plane[~(inside & self._cube.has_data(stored[:, :, index], index))] = np.nan
            if (scale, offset) != (1, 0):
                plane *= scale
                plane += offset
        return planes.transpose(1, 2, 0), inside

    def select(self, indices: Sequence[int]) -> _Planes:
        return _Planes(self._cube.select(indices))


def _live_bands(cube: Scene, pixels: np.ndarray, monitor: Monitor) -> list[Band]:
    """Return the bands that are not flagged, empty or all zero. Constant or odd bands stay."""
    live = (np.abs(pixels) > 0).any(axis=0)
    flagged = np.array([band.number in cube.flagged for band in cube.bands])
    # The sample may have missed the data of a band that looks empty.
    usable = () if (live | flagged).all() else usable_bands(cube, monitor.muted()).bands
    kept = live if flagged.all() else live & ~flagged
    return [band for band, keep in zip(cube.bands, kept) if keep or band in usable]


def _warn_of_lost_scaling(cube: Scene, pixels: np.ndarray, monitor: Monitor) -> None:
    """Check a sample of the scaled (pixels, bands) as `scaling.warn_of_lost_scaling` does."""
    samples = [
        (values[np.isfinite(values)] - offset) / scale
        for values, (scale, offset) in zip(pixels.T, cube.scaling)
    ]
    if cube.quantity != RADIANCE:
        is_bare = not any(band.wavelength for band in cube.bands)
        bands = with_implied_wavelengths(cube.bands)
        warn_of_lost_scaling(bands, cube.scaling, samples, cube.name, monitor, is_bare)


def _divisors(
    computed: Sequence[ComputedIndex], cube: Scene, pixels: np.ndarray, monitor: Monitor
) -> list[float]:
    """Return what to divide each index's values by: 1 for ratios and the user's own formulas.

    The scale is guessed for each date, since a stack may hold counts beside reflectance.
    """
    divisors, column = [1.0] * len(computed), {band: i for i, band in enumerate(cube.bands)}
    need_scale = [item.definition.name for item in computed if not item.definition.ratio]
    date_of = {cube.bands[i]: n for n, group in enumerate(split_by_date(cube.bands)) for i in group}
    for group in group_indices([date_of[next(iter(item.bands.values()))] for item in computed]):
        if scaled := [index for index in group if not computed[index].definition.ratio]:
            columns = sorted({column[b] for index in group for b in computed[index].bands.values()})
            scale = _guess_scale(pixels[:, columns], cube, need_scale, monitor)
            for index in scaled:
                divisors[index] = scale
    return divisors


def _guess_scale(pixels: np.ndarray, cube: Scene, need_scale: list[str], monitor: Monitor) -> float:
    """Guess the value that stands for a reflectance of 1, and warn unless it is clearly 1."""
    sizes = brightness_levels(pixels)
    scale = likely_scale(float(np.percentile(sizes, 99))) if len(sizes) else 1.0
    if scale == 1:
        return 1.0
    if scale is None or cube.quantity == RADIANCE or cube.dtype.itemsize == 1:
        scale, message = (
            1.0,
            tr(
                "{indices}: reflectance from 0 to 1 is needed, but '{name}' seems to hold counts "
                "or radiance, so the result is wrong. Convert the scene, or set '{label}'."
            ),
        )
    else:
        message = tr(
            "{indices}: reflectance from 0 to 1 is needed, and '{name}' states no scale. From "
            "their size its values were divided by {scale:g}. If that is wrong, set '{label}'."
        )
    label = tr("Value of full reflectance")
    monitor.warn(
        message.format(indices=format_names(need_scale), name=cube.name, scale=scale, label=label)
    )
    return scale


def _write(
    planes: _Planes,
    computed: Sequence[ComputedIndex],
    divisors: Sequence[float],
    sink: Tee,
    monitor: Monitor,
) -> None:
    formulas = [parse_formula(item.definition.name, item.definition.formula) for item in computed]

    def work(block: Block) -> list[np.ndarray]:
        by_band = dict(zip(planes.bands, block.values.transpose(2, 0, 1)))
        result = np.empty((len(formulas), *block.valid.shape), np.float32)
        for plane, formula, index, divisor in zip(result, formulas, computed, divisors):
            block.monitor.check()
            terms = {term: by_band[band] for term, band in index.bands.items()}
            if divisor != 1:
                terms = {term: values / divisor for term, values in terms.items()}
            plane[:] = formula.evaluate(terms)
        return [result.transpose(1, 2, 0)]

    map_blocks(planes, work, [sink], monitor, cost=4 * len(formulas) + 80)
