"""The Processing algorithm `inversetransform`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.transform.job import rebuild_bands
from ...formats.saved.transform_file import read_transform
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from .base import TRANSFORM, transform_filter


class InverseTransform(Algorithm):
    """Turns PCA or MNF components back into bands."""

    ID = "inversetransform"
    API = "inverse_transform"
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
        help = tr("The transform file that was saved with the components.")
        yield parameters.file(TRANSFORM, tr("Transform"), help, transform_filter())
        help = tr("The bands as rebuilt from the components.")
        yield parameters.raster_output(OUTPUT, tr("Rebuilt scene"), help)

    def execute(self, run: Run) -> None:
        saved = read_transform(run.text(TRANSFORM))
        rebuild_bands(run.scene(), saved, run.outputs, run.monitor)
