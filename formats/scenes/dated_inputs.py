"""Open the scenes, masks and period of a job on several dates, for the toolbox and the API alike."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import cast

from ...core.data.outputs import Outputs
from ...core.data.scene_series import DatedScene, SceneSeries, dated_scenes, tiles_by_pass
from ...core.data.spectra import format_names
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ...core.temporal.period import Period, require_dates
from .common_grid import GridRequest, requested_grid
from .comparable import check_ground, comparable
from .mask_pairing import masks_in_order, own_mask, with_masks
from .reader import MultiSceneReader
from .source import SceneSource
from .stacking import shared_metadata

# Of the progress: describing the inputs ends at the first, and opening the series at the second.
DESCRIBED, OPENED = 0.1, 0.4


def open_series(
    scenes: Sequence[SceneSource],
    masks: Sequence[SceneSource],
    outputs: Outputs,
    monitor: Monitor,
    *,
    mask_kind: str | None,
    period: Period,
    grid: GridRequest,
    scaling: str | None,
    needs_dates: bool,
) -> SceneSeries:
    """Open the dates of `scenes` that lie in the period, each under its mask, over all their ground.

    `masks` has one for each scene, or none. Scenes with no date are refused if the job
    `needs_dates` or the period has a limit. `scaling` is as for `comparable`. The series stays open
    as long as `outputs`.
    """
    for scene in scenes:
        scene.require_image()
    if needs_dates or any(period):
        require_dates(scenes)
    masks = masks and masks_in_order(scenes, masks, monitor)
    days = [{cast(date, band.date) for band in scene.bands} for scene in scenes]
    kept = [index for index, of_scene in enumerate(days) if any(map(period.holds, of_scene))]
    if scenes and not kept:
        raise period.no_scene_error(set().union(*days))
    pairs = [own_mask(scenes[index], masks[index] if masks else None, monitor) for index in kept]
    scenes = comparable([scene for scene, _ in pairs], scaling, monitor)
    scenes = with_masks(scenes, [mask for _, mask in pairs], mask_kind, monitor.part(0, 0.1))
    reader = MultiSceneReader(scenes, *requested_grid(scenes, grid, monitor), monitor)
    dates = [item for item in dated_scenes(reader) if period.holds(item.date)]
    looks = tiles_by_pass(reader, dates)
    _log_tiles(reader, [[dates[index] for index in look] for look in looks], monitor)
    check_ground(reader, monitor, must_meet=len(looks) >= len(scenes))
    opening = monitor.part(0.1, 1)
    series = SceneSeries(reader, dates, outputs.closing, outputs.scratch, opening, looks)
    series.metadata = shared_metadata(scenes)
    return series


def _log_tiles(
    reader: MultiSceneReader, looks: Sequence[Sequence[DatedScene]], monitor: Monitor
) -> None:
    """Tell of the scenes that were joined, and warn where that hints at a wrong date."""
    if not (joined := [tiles for tiles in looks if len(tiles) > 1]):
        return
    days = format_names([str(tiles[0].date) for tiles in joined])
    message = tr(
        "Scenes of one day and sensor are tiles of one pass, and count as one look: {dates}."
    )
    monitor.info(message.format(dates=days))
    if len(looks) == 1 and len({reader.footprint(item.source) for item in looks[0]}) == 1:
        message = tr(
            "All the scenes show the same ground and have the date {date}, so there is only one "
            "look. If they are of different days, correct the dates in their metadata or names."
        )
        monitor.warn(message.format(date=days))
