"""Helpers for writing algorithms that Bandsmith's own no longer use."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..algorithms.common import parameters
from ..algorithms.common.spectra_input import given_scale, given_spectra
from ..algorithms.common.vector_input import label_features
from ..algorithms.common.vector_source import open_source
from ..algorithms.transform.base import report_components
from ..core.classify.job import map_scene
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.spectra import on_scene
from ..core.texture.grey import choose_scale
from ..core.texture.options import grey_options, window_option
from ..core.transform.job import checked_count, keep_components
from ..core.transform.options import components_option
from ..formats.staging.sidecars import GEOTIFF


def write_map(
    run: Any, model: Any, cube: Any, monitor: Any, tally: Any = None, metadata: Any = None
) -> None:
    """Write a model's class map and confidence to the run's outputs."""
    map_scene(model, cube, run.outputs, monitor, tally, metadata)


def on_bands(run: Any, spectra: Any, cube: Any) -> Any:
    """Resample spectra to the bands of `cube`."""
    return on_scene.on_bands(spectra, cube, run.monitor)


def shared_bands(run: Any, spectra: Any, values: Any, cube: Any) -> Any:
    """Narrow the cube, the spectra and their resampled values until no value is missing."""
    return on_scene.shared_bands(spectra, values, cube, run.monitor)


def scene_spectra(run: Any, cube: Any, only: str = "") -> Any:
    """Read SPECTRA, and bring them to the bands and the scale of `cube`."""
    return on_scene.spectra_for_scene(given_spectra(run, only), cube, given_scale(run), run.monitor)


def require_geotiff(path: str) -> None:
    """Refuse an output path that is not a GeoTIFF's."""
    if Path(path).suffix.lower() not in GEOTIFF:
        message = tr("Rasters are written as GeoTIFF. Make '{path}' end in .tif.")
        raise BandsmithError(message.format(path=path))


def asked_count(run: Any, cube: Any) -> int | None:
    """Read COMPONENTS, and check it against the bands of `cube`."""
    return checked_count(run.optional_integer("COMPONENTS"), cube)


def deliver(run: Any, cube: Any, signal: Any, transform: Any, count: int, monitor: Any) -> None:
    """Write the components, the transform file and the report of a fitted transform."""
    report_components(run, keep_components(cube, signal, transform, count, run.outputs, monitor))


def grey_scale(run: Any, cube: Any, monitor: Any) -> Any:
    """Choose the grey scale from GREY_LEVELS, MINIMUM and MAXIMUM."""
    low, high = run.optional_number("MINIMUM"), run.optional_number("MAXIMUM")
    return choose_scale(cube, cube.name, run.integer("GREY_LEVELS"), low, high, monitor)


def components_parameter(help: str) -> Any:
    """Make COMPONENTS."""
    return parameters.from_option(components_option(help))


def window(low: int) -> Any:
    """Make the WINDOW of a texture algorithm."""
    return parameters.from_option(window_option(low))


def grey_parameters() -> list[Any]:
    """Make GREY_LEVELS, MINIMUM and MAXIMUM."""
    return parameters.from_options(replace(option, advanced=False) for option in grey_options())


def grey_settings(run: Any) -> dict[str, Any]:
    """Read GREY_LEVELS, MINIMUM and MAXIMUM, as keywords."""
    return dict(run.options(grey_options()))


def labelled_features(run: Any, name: str, field_parameter: str | None) -> list[tuple[str, Any]]:
    """Return (label, feature) for the features of the vector parameter `name`."""
    return label_features(run, open_source(run, name), field_parameter)
