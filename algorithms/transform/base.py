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


def report_components(run: Run, found: ComponentResult) -> None:
    cube, signal, transform, count = found
    run.results[COMPONENTS_USED] = count
    if path := run.path(TRANSFORM):
        write_transform(path, found.saved)
    if page := run.report():
        add_overview(page, transform, count, signal.count)
        add_pictures(page, transform, count, read_excerpt(cube, run.monitor))
        add_tables(page, transform, count, cube.bands, signal)
