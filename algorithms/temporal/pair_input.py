"""Reads the two dates of an algorithm that compares them."""

from __future__ import annotations

from typing import Any

from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.scenes.pair import one_scene
from ...formats.scenes.source import SceneSource
from ..common import parameters
from ..common.run import Run


def pair_nodata() -> Any:
    """Make NODATA, which holds for both dates."""
    help = tr(
        "Fill values that the two rasters do not declare as nodata. Leave empty to have them found. "
        "Otherwise give the values with spaces between, or 'none'."
    )
    return parameters.nodata(help)


def read_date(run: Run, name: str) -> SceneSource:
    """Describe the one raster or download of the parameter `name`."""
    if run.layer(name) is None:
        raise BandsmithError(tr("Choose a raster for '{label}'.").format(label=run.label(name)))
    return one_scene(run.sources(name, run.outputs.scratch, 0), run.label(name))
