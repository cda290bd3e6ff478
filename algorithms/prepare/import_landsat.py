"""The Processing algorithm `importlandsat`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...formats.products.digital_numbers import UsgsProduct
from ...formats.products.download import Download
from ...formats.products.landsat import read_landsat
from ..common.run import Run
from .importing import Importer


class ImportLandsat(Importer):
    """Imports a Landsat product as reflectance or radiance, without masking clouds."""

    ID = "importlandsat"
    TAGS = "landsat, tm, etm, oli, import, mtl, collection, radiance, reflectance, toa, stack"

    def title(self) -> str:
        return tr("Import Landsat")

    def about(self) -> str:
        return tr(
            "Turns a Landsat TM, ETM+ or OLI product into one file of its 30 m reflective bands. "
            "Level 1 gives top-of-atmosphere reflectance or radiance, and Level 2 surface "
            "reflectance. Fill is nodata.\n\n"
            "Use it first on a download, from any Collection or from before them. It does not mask "
            "clouds."
        )

    def origin(self) -> str:
        return tr(
            "The product's own factors. For older products, the solar irradiances of Chander, "
            "Markham and Helder (2009)."
        )

    def define(self) -> Iterable[Any]:
        return self.shared_parameters(
            tr("The archive as it was downloaded, its folder, or any one of its files."),
            "*.txt *.TXT *.tar *.gz *.tgz *.zip *.ZIP",
        )

    def read(self, run: Run, download: Download, quantity: str) -> UsgsProduct:
        return read_landsat(download, quantity, run.monitor)
