"""Put two dates of the same ground on one grid, to be compared pixel by pixel."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from ...core.data.band_screening import is_side_data
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.import_job import MANY_BANDS, empty_bands
from ..products.regrid import covering_window, is_coarser, part_of
from .common_grid import shared_grid
from .reader import MultiSceneReader
from .source import SceneSource


def one_scene(sources: Sequence[SceneSource], label: str) -> SceneSource:
    """Return the only one of `sources`, and refuse a folder of several. `label` names the input."""
    if len(sources) != 1:
        message = tr("'{label}' takes one scene, but {count} were given. Choose one of them.")
        raise BandsmithError(message.format(label=label, count=len(sources)))
    return sources[0]


def own_reader(source: SceneSource, monitor: Monitor) -> MultiSceneReader:
    """Return a reader of the whole of one scene, on its own grid."""
    return MultiSceneReader([source], source.grid, source.grid, monitor)


def require_shared_ground(first: SceneSource, second: SceneSource) -> None:
    """Refuse two scenes that lie apart on the map."""
    is_placed = first.grid.transform is not None and second.grid.transform is not None
    if is_placed and 0 in covering_window(first.grid, second.grid)[2:]:
        message = tr(
            "'{first}' and '{second}' share no ground. Choose two scenes of one place, and check "
            "that each has the right CRS."
        )
        raise BandsmithError(message.format(first=first.name, second=second.name))


def pair_reader(first: SceneSource, second: SceneSource, monitor: Monitor) -> MultiSceneReader:
    """Return a reader of two scenes over the ground that they share, on the coarser one's grid.

    On the finer grid, every detail that the coarser scene cannot show would look like a change.
    """
    sources = [first, second]
    for source in sources:
        if source.is_categorical:
            message = tr(
                "'{name}' is a class map, not a scene. Choose the image itself, or use 'Compare two "
                "class maps'."
            )
            raise BandsmithError(message.format(name=source.name))
        # A change in a layer of quality flags is no change on the ground.
        source.flagged |= {band.number for band in source.bands if is_side_data(band)}
    is_placed = first.grid.transform is not None and second.grid.transform is not None
    require_shared_ground(first, second)
    grid, whole = shared_grid(sources, monitor)
    coarser = second if is_placed and is_coarser(second.grid, first.grid) else first
    if is_placed and is_coarser(coarser.grid, grid):
        grid = part_of(coarser.grid, covering_window(coarser.grid, grid))
        message = tr("The scenes are compared on the larger pixels, those of '{name}'.")
        monitor.info(message.format(name=coarser.name))
    reader = MultiSceneReader(sources, grid, whole, monitor)
    for index, source in enumerate(sources):
        if len(source.bands) > MANY_BANDS:  # else none is searched, and opening unpacks a download
            with ExitStack() as closing:
                source.flagged |= empty_bands(reader.open([index], closing))
    return reader
