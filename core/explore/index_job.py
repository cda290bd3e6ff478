"""Computes a scene's spectral indices, and the user's own formulas."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..data.outputs import OUTPUT, Outputs
from ..data.scene import Scene
from ..data.spectra import RADIANCE, distinct_names
from ..data.usable import usable_bands
from ..engine.bands import Band, band_labels, named_bands
from ..engine.block import Block
from ..engine.cube import Tee, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import map_blocks
from ..errors import BandsmithError
from ..language import tr
from ..spectra.scales import brightness_levels, likely_scale, sample_pixels
from .colours import HEAT
from .formula import Formula, parse_formula, parse_formulas
from .indices import Index, indices
from .summary import RasterSummary
from .terms import bands_of


class ComputedIndex(NamedTuple):
    """Holds the definition of an index, and the band that each of its terms stood for."""

    definition: Index
    bands: dict[str, Band]  # by term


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
    formulas = [parse_formula(index.name, index.formula) for index in built_in] + custom
    names = distinct_names([formula.name for formula in formulas], monitor.muted())
    definitions = built_in + [Index(formula.name, "", formula.text, "", HEAT) for formula in custom]
    live = _live_bands(cube, monitor)
    computed = [
        ComputedIndex(index._replace(name=name), bands_of(formula, cube, live))
        for index, name, formula in zip(definitions, names, formulas)
    ]
    for item in computed:
        title = " = ".join(dict.fromkeys([item.definition.name, item.definition.formula]))
        monitor.info(f"{title}; {describe_bands(item.bands)}")

    used = {band for item in computed for band in item.bands.values()}
    planes = _Planes(cube.select([i for i, band in enumerate(cube.bands) if band in used]))
    if built_in and cube.quantity == RADIANCE:
        message = tr(
            "'{name}' holds radiance, but indices are defined on reflectance. Convert the scene "
            "first, or compare the values only within it."
        )
        monitor.warn(message.format(name=cube.name))
    need_scale = [index.name for index in built_in if not index.ratio]
    full_reflectance = scale or (
        _guess_scale(planes, cube, need_scale, monitor) if need_scale else 1.0
    )
    # Ratios and the user's own formulas get the values as they are, unless a scale was given.
    divisors = [(scale or 1.0) if item.definition.ratio else full_reflectance for item in computed]

    summary = RasterSummary(cube.shape, len(computed))
    sink = outputs.raster(OUTPUT, cube, named_bands(names), shown=[0], ramp=definitions[0].ramp)
    _write(planes, formulas, computed, divisors, Tee(sink, summary), monitor)
    if empty := [name for name, count in zip(names, summary.counts) if not count]:
        message = tr("{names}: no pixel has a value. Check for a division by zero, and for nodata.")
        monitor.warn(message.format(names=", ".join(empty)))
    return IndexResult(computed, summary)


def describe_bands(bands: dict[str, Band]) -> str:
    """Return the text that says which band each term of a formula stood for."""
    labels = band_labels(list(bands.values()), with_wavelength=True)
    return ", ".join(
        tr("{term}: band {band}").format(term=term, band=label)
        for term, label in zip(bands, labels)
    )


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


def _live_bands(cube: Scene, monitor: Monitor) -> list[Band]:
    """Return the bands that are not flagged, empty or all zero. Constant or odd bands stay."""
    live = (np.abs(sample_pixels(_Planes(cube), monitor)) > 0).any(axis=0)
    flagged = np.array([band.number in cube.flagged for band in cube.bands])
    # The sample may have missed the data of a band that looks empty.
    usable = () if (live | flagged).all() else usable_bands(cube, monitor.muted()).bands
    kept = live if flagged.all() else live & ~flagged
    return [band for band, keep in zip(cube.bands, kept) if keep or band in usable]


def _guess_scale(planes: _Planes, cube: Scene, need_scale: list[str], monitor: Monitor) -> float:
    """Guess the value that stands for a reflectance of 1, and warn unless it is clearly 1."""
    sizes = brightness_levels(sample_pixels(planes, monitor))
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
        message.format(indices=", ".join(need_scale), name=cube.name, scale=scale, label=label)
    )
    return scale


def _write(
    planes: _Planes,
    formulas: Sequence[Formula],
    computed: Sequence[ComputedIndex],
    divisors: Sequence[float],
    sink: Tee,
    monitor: Monitor,
) -> None:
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
