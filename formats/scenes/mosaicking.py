"""The whole job of a mosaic, which the toolbox and `bandsmith.api` both run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.data.band_pairing import shared_bands
from ...core.data.date_groups import undated_name
from ...core.data.outputs import Outputs
from ...core.data.scene_series import DatedScene, SceneSeries
from ...core.engine.block import Block
from ...core.engine.monitor import Monitor
from ...core.engine.stream import map_blocks
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.stack_job import StackedBands
from ...core.temporal.balance import balance as find_balance
from ..raster.class_names import stored_legend
from .common_grid import GridRequest, requested_grid
from .comparable import check_ground, comparable
from .reader import MultiSceneReader
from .source import SceneSource
from .stored_output import stored_output


def mosaic_scenes(
    scenes: Sequence[SceneSource],
    outputs: Outputs,
    monitor: Monitor,
    *,
    balance: bool,
    scaling: str | None,
    grid: GridRequest,
) -> StackedBands:
    """Write the scenes to OUTPUT over all their ground, the first on top, and describe the result."""
    scenes = comparable(scenes, scaling, monitor)
    _require_same_layers(scenes, balance)
    reader = MultiSceneReader(scenes, *requested_grid(scenes, grid, monitor), monitor)
    check_ground(reader, monitor, must_meet=False)
    matches = shared_bands([s.bands for s in scenes], [s.name for s in scenes], monitor)
    balanced = 0.3 * balance
    if balance:
        _match_brightness(reader, matches, monitor.part(0, balanced))
    tiles = [DatedScene(s.name, None, i, tuple(matches[i])) for i, s in enumerate(scenes)]
    opening, looks = monitor.part(balanced, balanced + 0.2), [range(len(tiles))]
    series = SceneSeries(reader, tiles, outputs.closing, outputs.scratch, opening, looks)
    layout = _layout(scenes, series)
    sink, has_data = stored_output(scenes, series, layout, outputs), False

    def work(block: Block) -> list[np.ndarray]:
        nonlocal has_data
        values = block.values
        has_data = has_data or bool(((values != series.nodata) & (values == values)).any())
        return [values]

    map_blocks(series, work, [sink], monitor.part(balanced + 0.2, 1))
    if not has_data:
        message = tr("The mosaic has no pixel with data. Check the extent and the nodata values.")
        raise BandsmithError(message)
    return layout


def _require_same_layers(scenes: Sequence[SceneSource], balance: bool) -> None:
    """Refuse class maps whose values mean different things, and stacks of different dates."""
    first = scenes[0]
    for scene in scenes:
        legends = [stored_legend(item.metadata) for item in (first, scene)]
        classes = [legend and (legend.values, legend.names) for legend in legends]
        days = [[band.date for band in item.bands] for item in (first, scene)]
        if classes[0] != classes[1]:
            message = tr("'{name}' and '{first}' have different classes. Make them with one model.")
        elif balance and scene.is_categorical:
            message = tr("'{name}' is a class map, which has no brightness. Turn BALANCE off.")
        elif days[0] != days[1] and max(len(set(side)) for side in days) > 1:
            message = tr(
                "'{name}' and '{first}' are stacks of different dates. Give stacks of the same "
                "dates, or use 'Cloud-free composite'."
            )
        else:
            continue
        raise BandsmithError(message.format(name=scene.name, first=first.name))


def _match_brightness(
    reader: MultiSceneReader, matches: Sequence[Sequence[int]], monitor: Monitor
) -> None:
    """Fold each scene's gains and offsets into its scaling."""
    for scene, indices, gains, offsets in zip(
        reader.scenes, matches, *find_balance(reader, matches, monitor)
    ):
        scene.scaling = list(scene.scaling)
        for index, gain, offset in zip(indices, gains.tolist(), offsets.tolist()):
            scale, own_offset = scene.scaling[index]
            scene.scaling[index] = gain * scale, gain * own_offset + offset
        if (gains != 1).any() or offsets.any():
            message = tr("'{name}' is matched with gains from {low:.3g} to {high:.3g}.")
            monitor.info(message.format(name=scene.name, low=gains.min(), high=gains.max()))


def _layout(scenes: Sequence[SceneSource], series: SceneSeries) -> StackedBands:
    """Describe the mosaic's bands. One has a date if all scenes agree, and is bad if any says so."""
    bands, flagged = [], set()
    for place, band in enumerate(series.shared_bands):
        members = [(scenes[tile.source], tile.indices[place]) for tile in series.tiles[0]]
        days = {scene.bands[index].date for scene, index in members}
        is_one_day = len(days) == 1
        bands.append(
            replace(band, date=days.pop()) if is_one_day else replace(band, name=undated_name(band))
        )
        if any(index + 1 in scene.flagged for scene, index in members):
            flagged.add(band.number)
    return StackedBands(tuple(bands), series.scaling, flagged, series.nodata)
