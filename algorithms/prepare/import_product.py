"""The Processing algorithm `importproduct`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.prepare.import_job import CLOUDS, TEMPERATURE, import_product
from ...core.prepare.options import (
    compress_option,
    import_options,
    resolution_option,
    scaling_option,
)
from ...formats.products.opening import UNPACKING, OpenProduct
from ...reports.prepare.product import add_product
from ..common import parameters
from ..common.base import Algorithm
from ..common.layers import file_of
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run
from .importing import compress_parameter
from .output_grid import grid_parameters, read_extent

CLOUD_COVER = "CLOUD_COVER"


class ImportProduct(Algorithm):
    """Imports any sensor's product that Bandsmith recognises, as reflectance."""

    ID = "importproduct"
    API = "import_product"
    TAGS = (
        "import, open, download, sentinel-2, safe, landsat, hls, planetscope, enmap, emit, prisma, "
        "desis, tanager, neon, aviris, hyperion, cloud mask, reflectance, hdf5, netcdf"
    )

    def title(self) -> str:
        return tr("Import a product")

    def about(self) -> str:
        return tr(
            "Turns a download into one file of reflectance, with its wavelengths, its bad bands "
            "flagged, and its clouds masked. Every other algorithm takes the result as it is.\n\n"
            "It recognises Sentinel-2, Landsat 4 to 9, HLS, PlanetScope, EnMAP, EMIT, PRISMA, DESIS, "
            "Tanager, NEON, AVIRIS and Hyperion. Level 1 gives reflectance at the top of the "
            "atmosphere, and Level 2 at the surface."
        )

    def origin(self) -> str:
        return tr("The product's own scale factors and quality flags.")

    def define(self) -> Iterable[Any]:
        help = tr("The archive as it was downloaded, its folder, or any one of its files.")
        file_filter = f"{tr('All files')} (*)"  # with *.* a folder could not be given
        yield parameters.file(INPUT, tr("Product"), help, file_filter)
        mask_clouds, allow_missing = parameters.from_options(import_options())
        yield from (mask_clouds, *grid_parameters(), allow_missing)
        yield from (parameters.from_option(scaling_option()), compress_parameter())
        help = tr("The reflective bands in order of wavelength, as reflectance from 0 to 1.")
        yield parameters.raster_output(OUTPUT, tr("Scene"), help)
        help = tr("A class map: 1 clear, 2 cloud, 3 cirrus, 4 shadow, 5 snow.")
        yield parameters.raster_output(CLOUDS, tr("Cloud map"), help, optional=True)
        help = tr("In kelvin, from a Landsat Level-2 product.")
        yield parameters.advanced(
            parameters.raster_output(TEMPERATURE, tr("Surface temperature"), help, optional=True)
        )
        yield parameters.report(tr("What the product is, its clouds and its bands."))
        yield parameters.number_result(CLOUD_COVER, tr("Cloud cover"))

    def execute(self, run: Run) -> None:
        outputs, options = run.outputs, run.options(import_options())
        mask_clouds, compress = options["mask_clouds"], run.option(compress_option())
        # An archive is unpacked beside the output: that disk has room, and a temporary one may not.
        product = OpenProduct(
            file_of(run.layer(INPUT) or "").strip('"'),
            outputs.scratch,
            run.closing,
            run.monitor.part(0, UNPACKING),
            resolution=run.option(resolution_option()),
            partial=options["allow_missing"],
            temperature=outputs.wants(TEMPERATURE),
            scaling=run.option(scaling_option()),
        )
        run.staging.protect(product.files)
        extent = read_extent(run, product.grid)
        gridded = product.gridded(extent, mask_clouds or outputs.wants(CLOUDS))
        writing = run.monitor.part(UNPACKING, 1)
        result = import_product(gridded, mask_clouds, outputs, writing, compress)
        run.results[CLOUD_COVER] = result.cloud_cover
        _name_layers(run, product.name)
        if page := run.report():
            page.subtitle = product.name
            add_product(page, gridded, result)


def _name_layers(run: Run, product: str) -> None:
    """Name the loaded outputs after the product, not after whichever of its files was picked."""
    for name in (OUTPUT, CLOUDS, TEMPERATURE):
        if name in run.results and run.context.willLoadLayerOnCompletion(run.results[name]):
            details = run.context.layerToLoadOnCompletionDetails(run.results[name])
            if details.name.startswith(prefix := f"{run.label(name)} – "):
                details.name = prefix + product
