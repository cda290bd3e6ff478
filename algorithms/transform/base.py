"""What PCA, MNF and MNF denoising share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...core.engine.excerpt import read_excerpt
from ...core.language import tr
from ...core.transform.job import ComponentResult
from ...formats.saved.transform_file import write_transform
from ...reports.transform.components import add_overview, add_pictures, add_tables
from ..common import parameters
from ..common.parameters import OUTPUT
from ..common.run import Run

TRANSFORM, COMPONENTS_USED = "TRANSFORM", "COMPONENTS_USED"


def count_result() -> Any:
    """Declare COMPONENTS_USED, the number of components that were kept."""
    return parameters.number_result(COMPONENTS_USED, tr("Components kept"))


def transform_filter() -> str:
    """Return the file dialog's filter for .bstransform files."""
    return tr("Bandsmith transform") + " (*.bstransform)"


def component_outputs(label: str) -> Iterator[Any]:
    """Make the outputs of PCA or MNF. `label` is that of the raster."""
    yield parameters.raster_output(OUTPUT, label, tr("A band for each component that was kept."))
    help = tr("What 'Inverse transform' needs to turn the components back into bands.")
    yield parameters.file_output(TRANSFORM, tr("Transform"), help, transform_filter())
    yield parameters.report(tr("The scree plot, pictures of the components, and the tables."))
    yield count_result()


def report_components(run: Run, result: ComponentResult) -> None:
    """Return the number of components, and write the transform file and the report if asked for."""
    cube, signal, transform, count = result
    run.results[COMPONENTS_USED] = count
    if path := run.path(TRANSFORM):
        write_transform(path, result.saved)
    if page := run.report():
        add_overview(page, transform, count, signal.count)
        add_pictures(page, transform, count, read_excerpt(cube, run.monitor))
        add_tables(page, transform, count, cube.bands, signal)
