"""What the Hyperion and Landsat importers share."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from ...core.language import tr
from ...core.prepare.options import compress_option, units_option
from ...core.prepare.radiometry import calibrate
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
        file_filter = f"{tr('Product')} ({patterns});;{tr('All files')} (*.*)"
        yield parameters.file(INPUT, tr("Product"), help, file_filter)
        yield parameters.from_option(units_option())
        yield from more
        yield compress_parameter()
        help = tr("All the bands in one file, with their wavelengths.")
        yield parameters.raster_output(OUTPUT, tr("Scene"), help)

    def execute(self, run: Run) -> None:
        # An archive is unpacked beside the output: that disk has room, and a temporary one may not.
        download = Download(run.text(INPUT), os.path.dirname(run.required_path()), run.monitor)
        run.closing.enter_context(closing(download))
        product = self.read(run, download, run.option(units_option()))
        run.staging.protect(download.own_files(product.files))
        unpacked = 0.4 if download.is_archive else 0  # the share of the progress bar
        digital_numbers = product.open(
            download.paths(product.files, run.monitor.part(0, unpacked)), run.closing
        )
        options = {"metadata": product.metadata, "compress": run.option(compress_option())}
        writer = run.writer(OUTPUT, digital_numbers, digital_numbers.bands, **options)
        calibrate(
            digital_numbers,
            product.calibration,
            download.name,
            writer,
            run.monitor.part(unpacked, 1),
        )
