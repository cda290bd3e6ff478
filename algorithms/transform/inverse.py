from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.components import write_restored
from ...core.language import tr
from ...formats.carried import carried_bands
from ...formats.transform_file import components_in, read_transform
from .. import parameters
from ..base import Algorithm
from ..parameters import OUTPUT
from ..run import Run
from .base import TRANSFORM, transform_filter


class InverseTransform(Algorithm):
    ID = "inversetransform"
    TAGS = "inverse, pca, mnf, reconstruct, back transform, restore bands"

    def title(self) -> str:
        return tr("Inverse transform")

    def about(self) -> str:
        return tr(
            "Turns PCA or MNF components back into the scene's bands, with their units and "
            "wavelengths. From all the components it returns the scene itself.\n\n"
            "Use it after filtering components, or leave out those that show only noise or stripes "
            "under 'Bands to use'."
        )

    def origin(self) -> str:
        return tr("The inverse of PCA and of MNF.")

    def define(self) -> Iterable[Any]:
        components, bands = parameters.scene(tr("The output of PCA or MNF."))
        components.setDescription(tr("Components"))
        yield from (components, bands)
        about = tr("The transform file that was saved with the components.")
        yield parameters.file(TRANSFORM, tr("Transform"), about, transform_filter())
        about = tr("The bands as rebuilt from the components.")
        yield parameters.raster_output(OUTPUT, tr("Rebuilt scene"), about)

    def execute(self, run: Run) -> None:
        saved, cube = read_transform(run.text(TRANSFORM)), run.scene()
        held = components_in(cube, saved.transform)
        run.monitor.info(
            tr("The bands were rebuilt from {count} of the {total} components.").format(
                count=len(held), total=len(saved.transform)
            )
        )
        sink = run.writer(OUTPUT, cube, carried_bands(saved.bands), metadata=saved.metadata)
        write_restored(cube, held, sink, run.monitor)
