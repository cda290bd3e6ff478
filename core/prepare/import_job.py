"""Writes a product's bands as they are stored, less what its flags call cloud or shadow."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..data.outputs import OUTPUT, Outputs
from ..data.scene_reader import RawCube
from ..engine.bands import display_bands, format_bands, named_bands
from ..engine.block import Block
from ..engine.cube import Cube, Sink, Window
from ..engine.monitor import SILENT, Monitor
from ..engine.preview import Preview
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from .clouds import CIRRUS, CLOUD, MAP_VALUES, NO_DATA, cloud_legend, is_hidden

CLOUDS, TEMPERATURE = "CLOUDS", "TEMPERATURE"
MANY_BANDS = 16  # a product with more bands is searched for empty ones
PROBED_PIXELS = 1000  # pixels with data, after which that search may stop
MOSTLY = 0.9  # a cloud mask that hides more than this share of the scene gets a warning


@dataclass(frozen=True)
class GriddedProduct:
    """Holds a sensor product's bands, cloud states and temperature, on the grid of the output."""

    name: str
    cube: RawCube
    metadata: Mapping[str, str]
    clouds: Cube | None = None  # each pixel's state, as clouds.py defines them
    temperature: RawCube | None = None  # in kelvin, once scaled
    ceiling: float | None = None  # the stored value that means saturated


@dataclass
class ImportResult:
    """Holds what an import counted, and previews for its report."""

    flagged: set[int]  # the numbers of the bad and the empty bands
    picture: Preview  # the bands on display, scaled, before any masking
    cloud_picture: Preview
    pixels: int = 0  # with data, before any masking
    saturated: int = 0
    # How many pixels have each cloud state.
    states: np.ndarray = field(default_factory=lambda: np.zeros(len(MAP_VALUES), np.int64))

    def share(self, *states: int) -> float | None:
        """Return the share of the pixels with data that have these cloud states.

        It is None if the product has no cloud mask.
        """
        judged = self.states.sum() - self.states[NO_DATA]
        return float(self.states[list(states)].sum() / judged) if judged else None

    @property
    def cloud_cover(self) -> float | None:
        """The share of the pixels with data that are cloud or cirrus; None without a cloud mask."""
        return self.share(CLOUD, CIRRUS)


class _Part(NamedTuple):
    """Holds what one block adds to the outputs and to the counts."""

    window: Window
    rasters: dict[str, np.ndarray]
    picture: np.ndarray
    pixels: int
    saturated: int
    states: np.ndarray


def import_product(
    product: GriddedProduct,
    mask_clouds: bool,
    outputs: Outputs,
    monitor: Monitor = SILENT,
    compress: bool = False,
) -> ImportResult:
    """Write a product's stored values to OUTPUT, and its CLOUDS and TEMPERATURE if they are wanted.

    With `mask_clouds`, cloud, cirrus and shadow become nodata.
    """
    cube, shown = product.cube, list(display_bands(product.cube.bands))
    flagged = cube.flagged | empty_bands(cube)
    result = ImportResult(flagged, Preview(cube.shape, len(shown)), Preview(cube.shape))
    sinks = _sinks(product, flagged, outputs, compress, monitor)
    scale, offset = np.array(cube.scaling)[shown].T

    def work(block: Block) -> _Part:
        window, values = block.window, block.values
        highest = _highest_over_bands(values)
        inside = _has_data(highest, cube.nodata)
        picks = result.picture.picks(window)
        picture = values[picks][:, :, shown]
        has_value = inside[picks][..., None] & (picture != cube.nodata)
        picture = np.where(has_value, picture * scale + offset, np.nan)
        rasters, kept, counts = {OUTPUT: values}, inside, np.zeros_like(result.states)
        rasters[CLOUDS] = np.where(inside, np.uint8(0), MAP_VALUES[NO_DATA])
        if product.clouds is not None:
            states = product.clouds.read(window)[0][:, :, 0] * inside
            counts = np.array([np.count_nonzero(states == s) for s in range(len(MAP_VALUES))])
            rasters[CLOUDS] = MAP_VALUES.take(states)
            kept = ~is_hidden(states) if mask_clouds else inside
        if (blanked := ~kept & (highest != cube.nodata)).any():
            np.copyto(values.transpose(2, 0, 1), cube.nodata, where=blanked)
        if TEMPERATURE in sinks:
            rasters[TEMPERATURE] = _kelvin(product.temperature, window, kept)
        saturated = np.count_nonzero(kept & (highest >= product.ceiling)) if product.ceiling else 0
        return _Part(window, rasters, picture, np.count_nonzero(inside), saturated, counts)

    def write(_: None, part: _Part) -> None:
        for name, sink in sinks.items():
            sink.write(part.window, part.rasters[name])
        result.picture.place(part.window, part.picture)
        result.cloud_picture.write(part.window, part.rasters[CLOUDS])
        result.pixels += part.pixels
        result.saturated += part.saturated
        result.states += part.states

    reduce_blocks(cube, work, write, None, monitor, cost=16)
    _check_and_log(product, result, mask_clouds, monitor)
    return result


def stored_sink(cube: RawCube, flagged: set[int], outputs: Outputs, **options: Any) -> Sink:
    """Open OUTPUT with the cube's own type, nodata and scaling, so that values are written unchanged."""
    storage = {"dtype": cube.dtype, "nodata": cube.nodata, "scaling": cube.scaling}
    return outputs.raster(OUTPUT, cube, cube.bands, flagged=flagged, **storage, **options)


def _sinks(
    product: GriddedProduct, flagged: set[int], outputs: Outputs, compress: bool, monitor: Monitor
) -> dict[str, Sink]:
    cube, metadata = product.cube, product.metadata
    sinks = {OUTPUT: stored_sink(cube, flagged, outputs, metadata=metadata, compress=compress)}
    if outputs.wants(CLOUDS):
        sinks[CLOUDS] = outputs.class_map(CLOUDS, cube, cloud_legend())
    if outputs.wants(TEMPERATURE):
        if product.temperature is None:
            message = tr("'{name}' has no surface temperature, so that output is empty.")
            monitor.warn(message.format(name=product.name))
        bands = named_bands([tr("Surface temperature (K)")])
        sinks[TEMPERATURE] = outputs.raster(TEMPERATURE, cube, bands, compress=True)
    return sinks


def _highest_over_bands(values: np.ndarray) -> np.ndarray:
    return np.asarray(np.fmax.reduce(values, axis=2))


def _has_data(highest: np.ndarray, nodata: Any) -> np.ndarray:
    """Return where a pixel has data, given its highest value over the bands.

    Every product's fill lies below its data. Zeros in all bands are fill, declared or not.
    """
    return np.asarray((highest != nodata) & (highest != 0) & np.isfinite(highest))


def _kelvin(cube: RawCube | None, window: Window, kept: np.ndarray) -> np.ndarray:
    if cube is None:
        return np.full(kept.shape, np.nan, np.float32)
    stored, (scale, offset) = cube.read(window)[0][:, :, 0], cube.scaling[0]
    kelvin = np.where(kept & (stored != cube.nodata), stored * scale + offset, np.nan)
    return kelvin.astype(np.float32)


def empty_bands(cube: RawCube) -> set[int]:
    """Return the numbers of a hyperspectral product's bands that hold no data in a few patches."""
    if len(cube.bands) <= MANY_BANDS:
        return set()
    (rows, cols), pixels, filled = cube.shape, 0, np.zeros(len(cube.bands), bool)
    for down, across in ((4, 4), (2, 2), (6, 6), (2, 6), (6, 2), (1, 4), (7, 4), (0, 0)):
        window = Window(rows * down // 8, cols * across // 8, 1, 1).grown(24, cube.shape)
        values = cube.read(window)[0]
        values = values[_has_data(_highest_over_bands(values), cube.nodata)]
        pixels += len(values)
        filled |= ((values != cube.nodata) & np.isfinite(values)).any(axis=0)
        if filled.all() or (pixels >= PROBED_PIXELS and down != 4):
            break
    return {band.number for band, full in zip(cube.bands, filled) if pixels and not full}


def _check_and_log(
    product: GriddedProduct, result: ImportResult, mask_clouds: bool, monitor: Monitor
) -> None:
    if not result.pixels:
        raise BandsmithError(
            tr(
                "'{name}' has no pixel with data. If you gave an extent, check that it lies on the "
                "swath."
            ).format(name=product.name)
        )
    if result.flagged:
        message = tr("Bands flagged as bad, which other algorithms leave out: {bands}.")
        monitor.info(message.format(bands=format_bands(result.flagged, product.cube.bands)))
    if result.saturated:
        monitor.warn(
            tr(
                "{count} pixels are saturated in at least one band. They are kept, but their true "
                "values are higher."
            ).format(count=f"{result.saturated:,}")
        )
    if product.clouds is None:
        return
    if result.cloud_cover is not None:
        message = tr("Cloud and cirrus cover {share:.1%} of the pixels with data.")
        monitor.tell(message.format(share=result.cloud_cover))
    clear = result.states[~is_hidden(np.arange(len(MAP_VALUES)))].sum()
    if mask_clouds and (lost := 1 - clear / result.pixels) > MOSTLY:
        monitor.warn(
            tr(
                "The cloud mask hides {share:.1%} of the scene. Choose another date, or turn 'Mask "
                "clouds' off."
            ).format(share=lost)
        )
