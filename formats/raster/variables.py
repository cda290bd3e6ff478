"""Read a netCDF or HDF5 file that keeps each band in a variable of its own, as xarray writes it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import Any, NamedTuple

import numpy as np

from ...core.data.dates import BAND_DATE
from ...core.data.name_parts import parse_names
from ...core.data.spectra import format_names
from ...core.engine.bands import Band
from ...core.engine.cube import Window
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import decode_text, open_dataset
from .array_file import ArrayFile, open_container
from .arrays import HDF_LOCK, container_of
from .band_metadata import BandMetadata
from .file import PIECE_BYTES, RasterFile
from .grid import Grid
from .unpacked import Piece, Unpackable, UnpackedFile


class _Variable(NamedTuple):
    """Describes one variable. It has a band for each step of its time axis, if it has one."""

    source: str  # GDAL's name for the subdataset
    grid: Grid
    dtype: np.dtype
    bands: Sequence[Band]
    scaling: Sequence[tuple[float, float]]
    nodata: Sequence[float | None]

    @property
    def name(self) -> str:
        return _variable_name(self.source)


def band_variables(path: str, monitor: Monitor) -> RasterFile | None:
    """Open the variables of a file that are named as bands, such as B04 or nir, as one raster.

    Return None if GDAL finds an image in the file by itself, or if fewer than two variables on one
    grid are bands.
    """
    subdatasets: list[str] = []
    with HDF_LOCK, suppress(BandsmithError):  # the usual reader names the damage
        dataset = open_dataset(path)
        if not dataset.RasterCount:
            subdatasets = [decode_text(source) for source, _ in dataset.GetSubDatasets()]
        del dataset
    names = [_variable_name(source) for source in subdatasets]
    is_band = [
        part.names_band or bool(re.fullmatch(r"(?i)(rho[stw]|rrs)_\d{3,4}", name))
        for name, part in zip(names, parse_names(names))
    ]
    if sum(is_band) < 2:
        return None
    variables = [_describe(s, monitor) for s, wanted in zip(subdatasets, is_band) if wanted]
    if any(variable.grid != variables[0].grid for variable in variables):
        return None
    message = tr("The variables {names} of '{name}' were read as its bands.")
    listed = format_names([variable.name for variable in variables])
    monitor.info(message.format(names=listed, name=os.path.basename(path)))
    if others := [name for name, wanted in zip(names, is_band) if not wanted]:
        message = tr("Its other variables were not read: {names}. Give one's subdataset to use it.")
        monitor.info(message.format(names=format_names(others)))
    return UnpackedFile(_Variables(path, variables, monitor), monitor)


def _variable_name(source: str) -> str:
    return re.split(r"[:/]", source)[-1].strip('"')


def _open(source: str, monitor: Monitor) -> RasterFile | ArrayFile:
    return open_container(source, container_of(source) or (source, ""), None, (), monitor)


def _describe(source: str, monitor: Monitor) -> _Variable:
    with closing(_open(source, monitor)) as file, file.dataset() as dataset:
        items = BandMetadata(dataset, file.header, monitor)
        bands, grid = items.bands(monitor), Grid.of(dataset)
        return _Variable(source, grid, file.dtype, bands, items.scaling(), items.nodata())


class _Variables(Unpackable):
    """Gives variables of one grid as one image. A GeoTIFF has one nodata value, so others become NaN."""

    def __init__(self, path: str, variables: Sequence[_Variable], monitor: Monitor) -> None:
        self.path, self.header, self._variables, self._monitor = path, {}, variables, monitor
        self.size = (*variables[0].grid.shape, sum(len(item.bands) for item in variables))
        self.dtype = np.result_type(*(item.dtype for item in variables))
        declared = {value for item in variables for value in item.nodata}
        self._has_one_nodata = len(declared) == 1
        self._nodata = declared.pop() if self._has_one_nodata else np.nan
        if not self._has_one_nodata:
            self.dtype = np.result_type(self.dtype, np.float32)

    def pieces(self) -> Iterator[Piece]:
        (rows, cols, _), first = self.size, 0
        for variable in self._variables:
            numbers = range(1, len(variable.bands) + 1)
            height = max(PIECE_BYTES // (cols * len(numbers) * self.dtype.itemsize), 1)
            with closing(_open(variable.source, self._monitor.muted())) as file:
                for row in range(0, rows, height):
                    window = Window(row, 0, min(height, rows - row), cols)
                    planes = file.read(window, numbers).transpose(2, 0, 1)
                    for number, plane, nodata in zip(numbers, planes, variable.nodata):
                        if not self._has_one_nodata and nodata is not None:
                            plane = np.where(plane == nodata, np.nan, plane)
                        yield Piece(first + number, window, plane)
            first += len(numbers)

    def describe(self, copy: Any) -> None:
        self._variables[0].grid.apply_to(copy)
        owned = ((v.name, *pair) for v in self._variables for pair in zip(v.bands, v.scaling))
        for number, (name, band, (scale, offset)) in enumerate(owned, 1):
            target = copy.GetRasterBand(number)
            target.SetDescription(name)
            target.SetScale(scale)
            target.SetOffset(offset)
            if self._nodata is not None:
                target.SetNoDataValue(float(self._nodata))
            items = {"wavelength": band.wavelength, "fwhm": band.fwhm, BAND_DATE: band.date}
            stated = {key: str(value) for key, value in items.items() if value}
            target.SetMetadata({**stated, "wavelength_units": "nm"})
