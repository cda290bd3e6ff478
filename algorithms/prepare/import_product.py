from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.prepare.import_job import CLOUDS, TEMPERATURE, import_product
from ...formats.products.opening import UNPACKING, OpenProduct
from ...reports.prepare.product import add_product
from ..common import parameters
from ..common.base import Algorithm
from ..common.layers import file_of
from ..common.parameters import INPUT, OUTPUT
from ..common.run import Run
from .importing import COMPRESS, compress_parameter
from .output_grid import RESOLUTION, grid_parameters, read_extent

MASK_CLOUDS, ALLOW_MISSING, CLOUD_COVER = "MASK_CLOUDS", "ALLOW_MISSING", "CLOUD_COVER"


class ImportProduct(Algorithm):
    ID = "importproduct"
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
        about = tr("The archive as it was downloaded, its folder, or any one of its files.")
        yield parameters.file(
            INPUT, tr("Product"), about, f"{tr('All files')} (*)"
        )  # *.* bars folders
        about = tr("Makes nodata of what the product flags as cloud, cirrus or shadow. Snow stays.")
        yield parameters.flag(MASK_CLOUDS, tr("Mask clouds"), about, True)
        yield from grid_parameters()
        about = tr("Imports the bands that are there, if you downloaded only some band files.")
        yield parameters.advanced(parameters.flag(ALLOW_MISSING, tr("Allow missing bands"), about))
        yield compress_parameter()
        about = tr("The reflective bands in order of wavelength, as reflectance from 0 to 1.")
        yield parameters.raster_output(OUTPUT, tr("Scene"), about)
        about = tr("A class map: 1 clear, 2 cloud, 3 cirrus, 4 shadow, 5 snow.")
        yield parameters.raster_output(CLOUDS, tr("Cloud map"), about, optional=True)
        about = tr("In kelvin, from a Landsat Level-2 product.")
        yield parameters.advanced(
            parameters.raster_output(TEMPERATURE, tr("Surface temperature"), about, optional=True)
        )
        yield parameters.report(tr("What the product is, its clouds and its bands."))
        yield parameters.number_result(CLOUD_COVER, tr("Cloud cover"))

    def execute(self, run: Run) -> None:
        outputs, mask_clouds = run.outputs, run.flag(MASK_CLOUDS)
        # An archive is unpacked beside the output: that disk has room, and a temporary one may not.
        product = OpenProduct(
            file_of(run.layer(INPUT) or "").strip('"'),
            outputs.scratch,
            run.closing,
            run.monitor.part(0, UNPACKING),
            resolution=run.optional_number(RESOLUTION),
            partial=run.flag(ALLOW_MISSING),
            temperature=outputs.wants(TEMPERATURE),
        )
        run.staging.protect(product.files)
        extent = read_extent(run, product.grid)
        gridded = product.gridded(extent, mask_clouds or outputs.wants(CLOUDS))
        writing = run.monitor.part(UNPACKING, 1)
        found = import_product(gridded, mask_clouds, outputs, writing, run.flag(COMPRESS))
        run.results[CLOUD_COVER] = found.cloud_cover
        _name_layers(run, product.name)
        if page := run.report():
            page.subtitle = product.name
            add_product(page, gridded, found)


def _name_layers(run: Run, product: str) -> None:
    """After the product, not after whichever of its files was picked."""
    for name in (OUTPUT, CLOUDS, TEMPERATURE):
        if name in run.results and run.context.willLoadLayerOnCompletion(run.results[name]):
            details = run.context.layerToLoadOnCompletionDetails(run.results[name])
            if details.name.startswith(start := f"{run.label(name)} – "):
                details.name = start + product
