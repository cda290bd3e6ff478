"""The Processing algorithm `importhyperion`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...formats.products.digital_numbers import UsgsProduct
from ...formats.products.download import Download
from ...formats.products.hyperion import read_hyperion
from ..common import parameters
from ..common.run import Run
from .importing import Importer
from .sun import SUN_ELEVATION, date_parameter, elevation_parameter, read_date


class ImportHyperion(Importer):
    """Imports an EO-1 Hyperion product as reflectance or radiance."""

    ID = "importhyperion"
    TAGS = "hyperion, eo-1, import, l1t, l1gst, l1r, mtl, radiance, reflectance, toa, stack"

    def title(self) -> str:
        return tr("Import Hyperion")

    def about(self) -> str:
        return tr(
            "Turns an EO-1 Hyperion product (L1T, L1Gst or L1R) into one file of its 196 calibrated, "
            "distinct bands, as top-of-atmosphere reflectance or radiance. The area outside the "
            "swath is nodata.\n\n"
            "Use it first on a download. Then remove stripes and noisy bands. It does not correct "
            "for the atmosphere."
        )

    def origin(self) -> str:
        return tr("Wavelengths, scale factors and solar irradiances: U.S. Geological Survey.")

    def define(self) -> Iterable[Any]:
        elevation = tr(
            "In degrees above the horizon. Needed for the reflectance of an L1R product. Leave "
            "empty to use the one in the MTL file."
        )
        day = tr("The day of the scene. Leave empty to take it from the product or its name.")
        return self.shared_parameters(
            tr("The archive as it was downloaded, its folder, or any one of its files."),
            "*.txt *.TXT *.zip *.ZIP *.L1R *.l1r *.tar *.tgz *.gz",
            elevation_parameter(elevation, optional=True),
            parameters.advanced(date_parameter(day, optional=True)),
        )

    def read(self, run: Run, download: Download, quantity: str) -> UsgsProduct:
        elevation = run.optional_number(SUN_ELEVATION)
        return read_hyperion(download, quantity, elevation, read_date(run), run.monitor)
