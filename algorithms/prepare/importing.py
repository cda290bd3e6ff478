"""What the Hyperion and Landsat importers share."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.prepare.options import compress_option, units_option
from ...formats.products.calibrating import calibrate_product, open_download
from ...formats.products.digital_numbers import UsgsProduct
from ...formats.products.download import Download
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run


def compress_parameter() -> Any:
    """Make COMPRESS."""
    return parameters.from_option(compress_option())


class Importer(Algorithm):
    """Calibrates the digital numbers of a USGS product. A subclass reads the product's metadata."""

    def read(self, run: Run, download: Download, quantity: str) -> UsgsProduct:
        """Describe the product in `download`, with the calibration that gives `quantity`."""
        raise NotImplementedError

    def shared_parameters(self, help: str, patterns: str, *more: Any) -> Iterable[Any]:
        """Yield all parameters. `help` and `patterns` are those of INPUT, and `more` follow UNITS."""
        # With *.* in place of * a folder could not be given.
        file_filter = f"{tr('Product')} ({patterns});;{tr('All files')} (*)"
        yield parameters.file(INPUT, tr("Product"), help, file_filter)
        yield parameters.from_option(units_option())
        yield from more
        yield compress_parameter()
        help = tr("All the bands in one file, with their wavelengths.")
        yield parameters.raster_output(OUTPUT, tr("Scene"), help)

    def execute(self, run: Run) -> None:
        download = open_download(run.text(INPUT), run.outputs.scratch, run.closing, run.monitor)
        product = self.read(run, download, run.option(units_option()))
        run.staging.protect([run.text(INPUT), *download.own_files(product.files)])
        compress = run.option(compress_option())
        calibrate_product(download, product, run.outputs, run.monitor, compress)
