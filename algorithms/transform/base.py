"""What PCA, MNF and MNF denoising share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...core.components import write_components
from ...core.errors import BandsmithError
from ...core.excerpt import read_excerpt
from ...core.language import tr
from ...core.monitor import Monitor
from ...core.statistics import Statistics
from ...core.transforms import LinearTransform
from ...formats.carried import carried_metadata
from ...formats.raster import RasterCube
from ...formats.transform_file import (
    SavedTransform,
    component_bands,
    component_metadata,
    write_transform,
)
from ...reports.components import add_overview, add_pictures, add_tables
from .. import parameters
from ..parameters import OUTPUT
from ..run import Run

COMPONENTS, TRANSFORM, COMPONENTS_USED = "COMPONENTS", "TRANSFORM", "COMPONENTS_USED"


def components_parameter(help: str) -> Any:
    return parameters.integer(COMPONENTS, tr("Number of components"), help, low=1, optional=True)


def count_result() -> Any:
    return parameters.number_result(COMPONENTS_USED, tr("Components kept"))


def transform_filter() -> str:
    return tr("Bandsmith transform") + " (*.bstransform)"


def component_outputs(label: str) -> Iterator[Any]:
    yield parameters.raster_output(OUTPUT, label, tr("A band for each component that was kept."))
    about = tr("What 'Inverse transform' needs to turn the components back into bands.")
    yield parameters.file_output(TRANSFORM, tr("Transform"), about, transform_filter())
    yield parameters.report(tr("The scree plot, pictures of the components, and the tables."))
    yield count_result()


def asked_count(run: Run, cube: RasterCube) -> int | None:
    count = run.optional_integer(COMPONENTS)
    if count and count > cube.file.count:
        raise BandsmithError(
            tr(
                "'{name}' has {bands} bands, too few for {count} components. Ask for fewer, or leave "
                "the number empty."
            ).format(name=cube.name, bands=cube.file.count, count=count)
        )
    return count


def possible_count(count: int, transform: LinearTransform, monitor: Monitor) -> int:
    """Asking for as many components as the file has bands is fine, even if some bands are dead."""
    if count > len(transform):
        message = tr("The usable bands give only {count} components. All were kept.")
        monitor.warn(message.format(count=len(transform)))
    return min(count, len(transform))


def deliver(
    run: Run,
    cube: RasterCube,
    signal: Statistics,
    transform: LinearTransform,
    count: int,
    monitor: Monitor,
) -> None:
    """Make the `component_outputs`."""
    kept = transform.first(count)
    shown = [0, 1, 2] if count >= 3 else [0]
    metadata = component_metadata(transform)
    sink = run.writer(OUTPUT, cube, component_bands(kept), metadata=metadata, shown=shown)
    write_components(cube, kept, sink, monitor)
    run.results[COMPONENTS_USED] = count
    if path := run.path(TRANSFORM):
        write_transform(path, SavedTransform(transform, cube.bands, carried_metadata(cube)))
    if page := run.report():
        add_overview(page, transform, count, signal.count)
        add_pictures(page, transform, count, read_excerpt(cube, monitor))
        add_tables(page, transform, count, cube.bands, signal)
