"""Open whatever the user picked as a product that is ready to be written."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

from ...core.engine.bands import Band
from ...core.engine.monitor import SILENT, Monitor
from ...core.language import tr
from ...core.prepare.import_job import GriddedProduct
from ...core.prepare.scaling import SCALINGS, checked_scaling
from . import recognise
from .assembled import AssembledCube, LayerBand
from .layers import MANY_BANDS, BlanksAsFill, FileLayer
from .readers import dlr, hdf, hls, planetscope, sentinel2, usgs
from .reading import ReaderContext
from .regrid import Extent, finest, is_coarser, north_up, target_grid

_READERS = {
    recognise.SAFE: sentinel2.read_safe,
    recognise.S2_BANDS: sentinel2.read_band_folder,
    recognise.S2_BROWSER: sentinel2.read_browser_bands,
    recognise.USGS: usgs.read_usgs,
    recognise.DLR: dlr.read_dlr,
    recognise.HLS: hls.read_hls,
    recognise.PLANET: planetscope.read_planetscope,
    recognise.COMPOSITE: planetscope.read_composite,
    recognise.HDF: hdf.read_hdf,
}
UNPACKING = 0.15  # the share of an import's progress that goes to opening the product


class OpenProduct:
    """Recognises the sensor product at `path`, and opens it with the reader for its kind.

    Archives are unpacked in `scratch`, and stay until `closing` closes. `ReaderContext` explains
    the keyword arguments. `grid` is that of the finest band, turned north up.
    """

    def __init__(
        self,
        path: str,
        scratch: Path | None,
        closing: ExitStack,
        monitor: Monitor = SILENT,
        *,
        resolution: float | None = None,
        partial: bool = False,
        temperature: bool = False,
        scaling: str | None = None,
    ) -> None:
        product, download = recognise.find_product(
            path, str(scratch) if scratch else None, closing, monitor
        )
        reading = ReaderContext(
            product.name,
            download,
            closing,
            monitor,
            resolution,
            partial,
            temperature,
            scaling=SCALINGS[scaling] if scaling else None,
        )
        self._description = _READERS[product.kind](reading)
        self._description.bands = _checked_scaling(self._description.bands, reading)
        self.clouds = self._description.clouds
        self._monitor, self._resolution = monitor, resolution
        self.name = reading.name or download.name
        self.files = [path, str(download.path), *reading.used]  # what no output may overwrite
        if product.kind == recognise.USGS and not download.is_archive:
            self.files += download.own_files([Path(opened).name for opened in reading.used])
        self.grid = north_up(finest([band.layer.grid for band in self._description.bands]))
        monitor.tell(
            tr("'{name}' is a product of {sensor}, {level}.").format(
                name=self.name, sensor=self._description.sensor, level=self._description.level
            )
        )

    def bands(self, mask_blanks: bool = False) -> list[LayerBand]:
        """List the bands in order of wavelength.

        With `mask_blanks`, a pixel of a cube that is 0 in every band is read as fill.
        """
        bands = sorted(self._description.bands, key=lambda item: item.band.wavelength or 0)
        cubes = {item.layer for item in bands if mask_blanks and item.layer.count > 1}
        masked = {layer: BlanksAsFill(layer) for layer in cubes}
        return [item._replace(layer=masked.get(item.layer, item.layer)) for item in bands]

    def gridded(self, extent: Extent | None, needs_clouds: bool) -> GriddedProduct:
        """Put the product's bands, cloud mask and temperature on the output grid.

        `extent` is in the CRS of `grid`. With `needs_clouds`, a missing cloud mask is warned of.
        """
        description = self._description
        grid = target_grid(self.grid, self.name, self._resolution, extent)

        def cube(bands: list[LayerBand], merge: str = "average") -> AssembledCube:
            return AssembledCube(bands, grid, self.grid, self._monitor, merge=merge)

        if needs_clouds and description.clouds is None:
            self._monitor.warn(self._no_cloud_mask_warning())
        return GriddedProduct(
            self.name,
            cube(self.bands(mask_blanks=is_coarser(grid, self.grid))),  # or they would be averaged
            {**description.metadata(), "product": self.name},
            cube([LayerBand(description.clouds, 0, Band(1))], "max")
            if description.clouds
            else None,
            cube([description.temperature]) if description.temperature else None,
            description.ceiling,
        )

    def _no_cloud_mask_warning(self) -> str:
        if not self._description.cloud_file:
            message = tr("'{name}' comes with no cloud mask, so clouds are not masked.")
            return message.format(name=self.name)
        return tr(
            "The cloud mask ({file}) is missing, so clouds are not masked. Put it beside the "
            "product's other files."
        ).format(file=self._description.cloud_file)


def _checked_scaling(bands: list[LayerBand], reading: ReaderContext) -> list[LayerBand]:
    """Give the bands the analyst's scaling, or else check the product's against their files.

    A program may have converted a GeoTIFF, but hardly a JPEG 2000 or a large cube of integers.
    """
    if reading.scaling:
        return [item._replace(scaling=reading.scaling) for item in bands]
    files = [item.layer for item in bands if isinstance(item.layer, FileLayer)]
    if len(files) < len(bands) or files[0].name.lower().endswith(".jp2"):
        return bands
    if len(bands) > MANY_BANDS and files[0].dtype.kind != "f":
        return bands
    samples = [layer.samples[item.place] for layer, item in zip(files, bands)]
    scaling = checked_scaling([b.scaling for b in bands], samples, reading.name, reading.monitor)[0]
    return [item._replace(scaling=pair) for item, pair in zip(bands, scaling)]
