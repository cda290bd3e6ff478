"""What the importers share."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from ...core.data.spectra import RADIANCE, REFLECTANCE
from ...core.language import tr
from ...core.prepare.radiometry import calibrate
from ...formats.products.digital_numbers import UsgsProduct
from ...formats.products.download import Download
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run

UNITS, COMPRESS = "UNITS", "COMPRESS"
QUANTITIES = (REFLECTANCE, RADIANCE)


def compress_parameter() -> Any:
    about = tr("Makes the file smaller with no loss, but slower to write and to read.")
    return parameters.advanced(parameters.flag(COMPRESS, tr("Compress the output"), about))


class Importer(Algorithm):
    def read(self, run: Run, download: Download, quantity: str) -> UsgsProduct:
        raise NotImplementedError

    def shared_parameters(self, help: str, patterns: str, *more: Any) -> Iterable[Any]:
        file_filter = f"{tr('Product')} ({patterns});;{tr('All files')} (*.*)"
        yield parameters.file(INPUT, tr("Product"), help, file_filter)
        about = tr("Reflectance runs from 0 to 1. Radiance is in W m⁻² sr⁻¹ µm⁻¹.")
        yield parameters.choice(UNITS, tr("Units"), about, [tr("Reflectance"), tr("Radiance")])
        yield from more
        yield compress_parameter()
        about = tr("All the bands in one file, with their wavelengths.")
        yield parameters.raster_output(OUTPUT, tr("Scene"), about)

    def execute(self, run: Run) -> None:
        # An archive is unpacked beside the output: that disk has room, and a temporary one may not.
        download = Download(run.text(INPUT), os.path.dirname(run.required_path()), run.monitor)
        run.closing.enter_context(closing(download))
        product = self.read(run, download, QUANTITIES[run.choice(UNITS)])
        run.staging.protect(download.own_files(product.files))
        unpacked = 0.4 if download.is_archive else 0
        counts = product.open(
            download.paths(product.files, run.monitor.part(0, unpacked)), run.closing
        )
        options = {"metadata": product.metadata, "compress": run.flag(COMPRESS)}
        writer = run.writer(OUTPUT, counts, counts.bands, **options)
        calibrate(counts, product.calibration, download.name, writer, run.monitor.part(unpacked, 1))
