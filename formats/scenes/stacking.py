"""The whole job of stacking rasters, which the toolbox and `bandsmith.api` both run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

from ...core.data.areas import Areas
from ...core.data.output_metadata import ACQUISITION, UNITS
from ...core.data.outputs import Outputs
from ...core.data.spectra import format_names
from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare import stack_wavelengths
from ...core.prepare.scaling import SCALINGS
from ...core.prepare.stack_job import StackedBands, clip_to, stack_scenes
from ...core.prepare.stack_names import StackInput, label_bands, raster_labels, read_inputs
from ...core.prepare.stack_order import stack_order
from ..products.regrid import Extent, part_of, target_grid
from ..products.wavelength_list import Wavelengths
from ..raster.grid import Grid
from .common_grid import shared_grid
from .mask_bands import separate_mask_band
from .raster_source import RasterSource
from .reader import MultiSceneReader
from .source import SceneSource
from .stack_scaling import find_scaling, set_fill_values, set_given_scaling

DESCRIBING = 0.1  # the share of a stack's progress that goes to opening each input once


def stack_rasters(
    sources: Sequence[SceneSource],
    outputs: Outputs,
    monitor: Monitor = SILENT,
    *,
    sensor: str | None,
    keep_order: bool,
    scaling: str | None,
    resolution: float | None,
    compress: bool,
    wavelengths: Wavelengths | None,
    extent_on: Callable[[Grid], Extent | None],
    mask_on: Callable[[Grid], Areas] | None,
) -> StackedBands:
    """Write the bands of `sources` to OUTPUT on one grid, and describe what was written.

    The stack's grid is known only once the rasters have been compared. So `extent_on` and
    `mask_on` are functions, which give the extent and the mask's polygons on a grid.
    """
    sources = arrange(sources, sensor or "", wavelengths, keep_order, scaling, monitor)
    shared, whole = shared_grid(sources, monitor)
    grid, clip = target_grid(shared, sources[0].name, resolution, extent_on(shared)), None
    if mask_on is not None:
        clip = clip_to(mask_on(grid), grid.shape)
        grid = part_of(grid, clip.window)
    reader = MultiSceneReader(sources, grid, whole, monitor, find_fill=False)
    return stack_scenes(reader, shared_metadata(sources), clip, outputs, monitor, compress)


def arrange(
    sources: Sequence[SceneSource],
    sensor: str,
    wavelengths: Wavelengths | None,
    keep_order: bool,
    scaling: str | None,
    monitor: Monitor,
) -> list[SceneSource]:
    """Return the sources in the stack's order, with their bands' names, wavelengths and scaling set."""
    if not sources:
        raise BandsmithError(tr("Choose at least one raster to stack."))
    total = sum(len(source.bands) for source in sources)
    counts_bands = len(wavelengths.centres) != total if wavelengths else bool(sensor)
    for source in sources:
        monitor.check()
        if isinstance(source, RasterSource):
            separate_mask_band(source, counts_bands, monitor)

    given = read_inputs(sources)
    order = range(len(given)) if keep_order else stack_order(given)
    inputs = [given[index] for index in order]
    if len(inputs) > 1:
        message = tr("The rasters are stacked in this order: {names}.")
        monitor.info(message.format(names=format_names(raster_labels(inputs))))
    _set_wavelengths(inputs, given, sensor, wavelengths, keep_order, monitor)
    set_fill_values(inputs, sensor)
    if scaling is None:
        find_scaling(inputs, sensor, monitor)
    else:
        set_given_scaling(inputs, SCALINGS[scaling], monitor)
    label_bands(inputs)
    return [sources[index] for index in order]


def _set_wavelengths(
    inputs: Sequence[StackInput],
    given: Sequence[StackInput],
    sensor: str,
    wavelengths: Wavelengths | None,
    keep_order: bool,
    monitor: Monitor,
) -> None:
    if wavelengths is not None:
        stack_wavelengths.wavelengths_from_list(inputs, given, *wavelengths, monitor, keep_order)
    elif sensor:
        stack_wavelengths.wavelengths_from_sensor(inputs, sensor, monitor)
    else:
        stack_wavelengths.wavelengths_from_names(inputs, monitor)


def shared_metadata(sources: Sequence[SceneSource]) -> dict[str, str]:
    """Return the items of acquisition and quantity on which all the sources agree."""
    keys = (*ACQUISITION, *UNITS)
    stated = {key: {source.metadata.get(key, "") for source in sources} for key in keys}
    return {key: min(values) for key, values in stated.items() if len(values) == 1 and min(values)}
