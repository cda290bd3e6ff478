"""Open the scenes, masks and period of a job on several dates, for the toolbox and the API alike."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from typing import cast

from ...core.data.outputs import Outputs
from ...core.data.scene_series import SceneSeries, dated_scenes
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.temporal.period import Period, require_dates
from .common_grid import GridRequest, requested_grid
from .mask_pairing import mask_states, masks_in_order
from .masked_source import MaskedSource
from .raster_source import RasterSource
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
    needs_dates: bool,
) -> SceneSeries:
    """Open the dates of `scenes` that lie in the period, each under its mask, over all their ground.

    `masks` has one for each scene, or none. Scenes with no date are refused if the job
    `needs_dates` or the period has a limit. The series stays open as long as `outputs`.
    """
    require_scenes(scenes)
    if needs_dates or any(period):
        require_dates(scenes)
    masks = masks and masks_in_order(scenes, masks, monitor)
    days = [{cast(date, band.date) for band in scene.bands} for scene in scenes]
    period.require_any(set().union(*days))
    kept = [index for index, of_scene in enumerate(days) if any(map(period.holds, of_scene))]
    scenes = [scenes[index] for index in kept]
    if masks:
        masks = [masks[index] for index in kept]
        tables = mask_states(scenes, masks, mask_kind, monitor.part(0, 0.1))
        scenes = [
            MaskedSource(scene, cast(RasterSource, mask), states)
            for scene, mask, states in zip(scenes, masks, tables)
        ]
    reader = MultiSceneReader(scenes, *requested_grid(scenes, grid, monitor), monitor)
    dates = [item for item in dated_scenes(reader) if period.holds(item.date)]
    series = SceneSeries(reader, dates, outputs.closing, outputs.scratch, monitor.part(0.1, 1))
    series.metadata = shared_metadata(scenes)
    return series


def require_scenes(scenes: Sequence[SceneSource]) -> None:
    """Refuse an empty list of scenes."""
    if not scenes:
        raise BandsmithError(tr("Choose at least one scene."))
