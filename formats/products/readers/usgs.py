"""Read Landsat and Hyperion products, with the calibration of their own importers."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ....core.data.spectra import REFLECTANCE
from ....core.engine.bands import Band
from ....core.engine.cube import Window
from ....core.errors import BandsmithError
from ....core.language import tr
from ....core.prepare.clouds import (
    CIRRUS,
    CLOUD,
    NO_DATA,
    QA_PIXEL_BITS,
    SHADOW,
    SNOW,
    bit_flag_table,
)
from ....core.prepare.sensors import cube_bands, in_vapour_window
from ..assembled import LayerBand
from ..digital_numbers import DigitalNumbers, UsgsProduct
from ..download import MTL_NAME
from ..hyperion import L1R_NAME, read_hyperion
from ..landsat import OLD_SURFACE_FILL, read_landsat
from ..layers import Layer
from ..mtl import Mtl
from ..reading import ProductDescription, ReaderContext, number_in

# Collection 1: a bit for cloud, and two bits of confidence for each of the others.
_BQA = ((NO_DATA, 1), (CLOUD, 1 << 4), (CIRRUS, 3 << 11), (SHADOW, 3 << 7), (SNOW, 3 << 9))


def read_usgs(reading: ReaderContext) -> ProductDescription:
    """Describe a Landsat or Hyperion product from its MTL file, scaled to reflectance."""
    download = reading.download
    if not reading.find(MTL_NAME) and reading.find(L1R_NAME):
        raise BandsmithError(
            tr(
                "'{name}' is an L1R product, which records no sun elevation. Use 'Import Hyperion', "
                "or download its L1T product."
            ).format(name=reading.name)
        )
    download.chosen = reading.need(MTL_NAME, f"{reading.name}_MTL.txt")
    mtl = download.mtl(download.chosen)
    sensor = mtl.text("SENSOR_ID").upper()
    if sensor in ("MSS", "TIRS", "ALI"):
        raise reading.unsupported(f"{_level(mtl)} ({sensor})", "TM, ETM+, OLI, Hyperion")
    return (_hyperion if sensor == "HYPERION" else _landsat)(reading, mtl)


def _level(mtl: Mtl) -> str:
    return mtl.find("PROCESSING_LEVEL", "DATA_TYPE", "PRODUCT_TYPE") or "L1"


def _describe(product: UsgsProduct, mtl: Mtl, bands: list[LayerBand]) -> ProductDescription:
    elevation, azimuth = (number_in(mtl.find(f"SUN_{angle}")) for angle in ("ELEVATION", "AZIMUTH"))
    description = ProductDescription(
        product.metadata["sensor"], _level(mtl), bands, mtl.day(), elevation, azimuth
    )
    description.surface = product.metadata["reflectance_at"] == "surface"
    return description


def _scaling(product: UsgsProduct) -> list[tuple[float, float]]:
    return list(zip(product.calibration.gain.tolist(), product.calibration.offset.tolist()))


def _landsat(reading: ReaderContext, mtl: Mtl) -> ProductDescription:
    product = read_landsat(reading.download, REFLECTANCE, reading.monitor)
    files = reading.present(dict(enumerate(product.files)))
    bands, scaling = cube_bands(product.bands), _scaling(product)
    fill = OLD_SURFACE_FILL if "_sr_band" in product.files[0] else 0
    picked = [bands[i] for i in files], [scaling[i] for i in files]
    description = _describe(product, mtl, reading.band_files(files.values(), *picked, fill))
    if product.calibration.ceiling is not None:
        description.ceiling = float(product.calibration.ceiling.max())
    if name := mtl.find("FILE_NAME_QUALITY_L1_PIXEL") or reading.find(r".*_QA_PIXEL\.tiff?"):
        description.clouds = reading.flags(name, bit_flag_table(*QA_PIXEL_BITS))
    elif mtl.find("COLLECTION_NUMBER") == "01":
        name = mtl.find("FILE_NAME_BAND_QUALITY")
        description.clouds = reading.flags(name, bit_flag_table(*_BQA))
    description.cloud_file = name
    thermal = mtl.find("FILE_NAME_BAND_ST_B10", "FILE_NAME_BAND_ST_B6")
    if reading.temperature and (layer := reading.layer(thermal)):
        key = "ST_B10" if re.search("ST_B10", thermal) else "ST_B6"
        gain, offset = (mtl.number(f"TEMPERATURE_{part}_BAND_{key}") for part in ("MULT", "ADD"))
        description.temperature = LayerBand(layer, 0, Band(1), (gain, offset))
    return description


def _hyperion(reading: ReaderContext, mtl: Mtl) -> ProductDescription:
    mtl.number("SUN_ELEVATION")
    product = read_hyperion(reading.download, REFLECTANCE, monitor=reading.monitor)
    layer = _Swath(product.open(reading.paths(product.files), reading.closing))
    bands = [
        LayerBand(layer, index, band, scaling, in_vapour_window(band.wavelength or 0))
        for index, (band, scaling) in enumerate(zip(cube_bands(product.bands), _scaling(product)))
    ]
    return _describe(product, mtl, bands)


class _Swath(Layer):
    """Reads Hyperion with -32768 outside the swath, because inside it 0 is a measurement."""

    def __init__(self, numbers: DigitalNumbers) -> None:
        self._numbers, self.grid, self.tile = numbers, numbers.grid, numbers.tile
        self.count, self.fill = len(numbers.bands), -32768
        self.file_count = len(numbers.bands)
        self.dtype = np.result_type(numbers.dtype, np.int16)

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        values, inside = self._numbers.read(window)
        planes = values.transpose(2, 0, 1)[list(indices)].astype(self.dtype, copy=False)
        np.copyto(planes, self.fill, where=~inside)
        return planes
