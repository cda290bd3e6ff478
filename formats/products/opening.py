"""From whatever the user picked to a product that is ready to be written."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

from ...core.engine.bands import Band
from ...core.engine.monitor import SILENT, Monitor
from ...core.language import tr
from ...core.prepare.import_job import GriddedProduct
from . import recognise
from .assembled import AssembledCube, LayerBand
from .readers import dlr, hdf, hls, planetscope, sentinel2, usgs
from .reading import ReaderContext
from .regrid import Extent, finest, north_up, target_grid

_READERS = {
    recognise.SAFE: sentinel2.read_safe,
    recognise.S2_BANDS: sentinel2.read_band_folder,
    recognise.USGS: usgs.read_usgs,
    recognise.DLR: dlr.read_dlr,
    recognise.HLS: hls.read_hls,
    recognise.PLANET: planetscope.read_planetscope,
    recognise.HDF: hdf.read_hdf,
}
UNPACKING = 0.15  # the share of an import's progress that goes to opening the product


class OpenProduct:
    """Archives are unpacked in `scratch`, until `closing` closes. See `ReaderContext` for the rest."""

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
    ) -> None:
        found, download = recognise.find_product(
            path, str(scratch) if scratch else None, closing, monitor
        )
        reading = ReaderContext(
            found.name, download, closing, monitor, resolution, partial, temperature
        )
        self._source = _READERS[found.kind](reading)
        self._monitor, self._resolution = monitor, resolution
        self.name = reading.name or download.name
        self.files = [path, str(download.path), *reading.used]  # what no output may overwrite
        if found.kind == recognise.USGS and not download.is_archive:
            self.files += download.own_files([Path(used).name for used in reading.used])
        self.grid = north_up(finest([band.layer.grid for band in self._source.bands]))
        monitor.tell(
            tr("'{name}' is a product of {sensor}, {level}.").format(
                name=self.name, sensor=self._source.sensor, level=self._source.level
            )
        )

    def gridded(self, extent: Extent | None, needs_clouds: bool) -> GriddedProduct:
        """`extent` is in the CRS of `grid`."""
        source = self._source
        grid = target_grid(self.grid, self.name, self._resolution, extent)

        def cube(bands: list[LayerBand], merge: str = "average") -> AssembledCube:
            return AssembledCube(bands, grid, self.grid, self._monitor, merge=merge)

        if needs_clouds and source.clouds is None:
            self._monitor.warn(self._no_mask())
        return GriddedProduct(
            self.name,
            cube(sorted(source.bands, key=lambda item: item.band.wavelength or 0)),
            {**source.metadata(), "product": self.name},
            cube([LayerBand(source.clouds, 0, Band(1))], "max") if source.clouds else None,
            cube([source.temperature]) if source.temperature else None,
            source.ceiling,
        )

    def _no_mask(self) -> str:
        if not self._source.cloud_file:
            message = tr("'{name}' comes with no cloud mask, so clouds are not masked.")
            return message.format(name=self.name)
        return tr(
            "The cloud mask ({file}) is missing, so clouds are not masked. Put it beside the "
            "product's other files."
        ).format(file=self._source.cloud_file)
