"""Read EMIT L2A: a swath, and the geometric lookup table (GLT) that places it on a map grid."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ....core.data.dates import date_in
from ....core.engine.bands import Band
from ....core.engine.cube import Window
from ....core.language import tr
from ....core.prepare.clouds import CIRRUS, CLOUD, NO_DATA, cloud_states
from ...raster.grid import Grid
from ..assembled import LayerBand
from ..container import ArrayLayer, Container, mean_angle
from ..layers import DerivedLayer, Layer, read_in_halves
from ..mtl import unusable_key_error
from ..reading import ProductDescription, ReaderContext, elevation_of, spectral_bands

CUBE, BANDS = "/reflectance", "/sensor_band_parameters/"
SUN_AZIMUTH, SUN_ZENITH = 3, 4  # layers of the OBS file
SWATH_BYTES = 24 << 20  # the most that is read at once
TILE = 64  # pixels: the height of a tile of the map grid, which is twice as wide
MIRRORING_BUILD = "010613"  # the processing version that mirrored some scenes
# The cloud state of each layer of the mask file. Versions differ in layers, so they go by name.
_FLAGS = {
    "spacecraft flag": NO_DATA,
    "cloud flag": CLOUD,
    "spectf-cloud flag": CLOUD,
    "cirrus flag": CIRRUS,
    "dilated cloud flag": CLOUD,
}


def read_emit(reading: ReaderContext, file: Container) -> ProductDescription:
    """Describe an EMIT L2A file, orthorectified by its GLT, with its cloud mask and sun angles."""
    swath = ArrayLayer(file, CUBE, "yxb", slab=2 * TILE)
    mask = _companion(reading, "L2A_MASK", "/mask", swath)
    angles = _companion(reading, "L1B_OBS", "/obs", swath)
    holder = next((f for f in (file, mask, angles) if f and f.shape("/location/glt_x")), None)
    table = None if holder is None else GeometricLookupTable(holder, swath.grid.shape)
    # The geotransform is that of the table's grid, so without the table it would misplace the swath.
    if table is None:
        message = tr("'{name}' has lost its lookup table, so the output has no georeferencing.")
        reading.monitor.warn(message.format(name=file.name))
    layer = GltLayer(swath, table) if table else swath
    centres, widths, good = (
        file.values(BANDS + n) for n in ("wavelengths", "fwhm", "good_wavelengths")
    )
    if centres is None:
        message = tr("'{name}' has lost its wavelengths, so the output has none.")
        reading.monitor.warn(message.format(name=file.name))
        bands = [LayerBand(layer, index, Band(index + 1)) for index in range(layer.count)]
    else:
        bands = spectral_bands(layer, centres, widths, file.name, good=good)
    day = date_in(file.attribute("", "time_coverage_start"), file.name)
    description = ProductDescription("EMIT", "L2A", bands, day, cloud_file="EMIT_L2A_MASK_….nc")
    reading.name = file.name.rpartition(".")[0]
    if mask is not None:
        clouds = _clouds(mask)
        description.clouds = GltLayer(clouds, table) if table else clouds
    if angles is not None:
        sun = _layers_of(ArrayLayer(angles, "/obs", "yxb"), [SUN_ZENITH, SUN_AZIMUTH])
        description.sun_elevation, description.sun_azimuth = (
            elevation_of(mean_angle(sun[0])),
            mean_angle(sun[1]),
        )
    return description


def _companion(reading: ReaderContext, kind: str, path: str, swath: Layer) -> Container | None:
    """Open the newest version of the scene's mask or OBS file, if it has the scene's size."""
    names = reading.download.matching(rf"EMIT_{kind}_\d+_{re.escape(reading.name)}.*\.nc")
    if not names:
        return None
    file = Container(reading.paths([max(names)])[0], reading.closing, reading.monitor)
    if file.shape(path)[:2] == swath.grid.shape:
        return file
    message = tr("'{name}' is not of the scene's size, and was not used.")
    reading.monitor.warn(message.format(name=file.name))
    return None


def _layers_of(layer: Layer, indices: Sequence[int]) -> np.ndarray:
    return layer.read(Window(0, 0, *layer.grid.shape), indices)


def _clouds(file: Container) -> Layer:
    layer = ArrayLayer(file, "/mask", "yxb")
    labels = file.values(BANDS + "mask_bands")
    names = [" ".join(str(label).lower().split()) for label in (() if labels is None else labels)]
    flag_names = [name for name in _FLAGS if name in names]
    if len(names) != layer.count or not flag_names:
        raise unusable_key_error(file.name, "mask_bands")
    planes = _layers_of(layer, [names.index(name) for name in flag_names])
    states = cloud_states(*((_FLAGS[name], plane > 0) for name, plane in zip(flag_names, planes)))
    return DerivedLayer(layer, lambda window: states[window.slices])


class GeometricLookupTable:
    """Holds EMIT's GLT: the swath's row and column for each cell of the map `grid`.

    `rows` and `cols` count from 0, and are -1 outside the swath. A mirrored table is corrected.
    """

    def __init__(self, file: Container, swath: tuple[int, int]) -> None:
        layer = ArrayLayer(file, "/location/glt_x", "yx")
        layer.place(file.numbers("", "geotransform"), file.attribute("", "spatial_ref") or 4326)
        self.grid: Grid = layer.grid
        planes = ArrayLayer(file, "/location/glt_y", "yx").plane(), layer.plane()
        if planes[0].shape != planes[1].shape:
            raise unusable_key_error(file.name, "glt_y")
        self.rows, self.cols = (np.nan_to_num(plane).astype(np.int32) - 1 for plane in planes)
        empty = (self.rows < 0) | (self.cols < 0)
        self.rows[empty] = self.cols[empty] = -1
        if self.rows.max() >= swath[0] or self.cols.max() >= swath[1]:
            raise unusable_key_error(file.name, "glt_x, glt_y")
        if self._is_mirrored(file, swath):
            self.cols[~empty] = swath[1] - 1 - self.cols[~empty]
            message = tr("The lookup table of '{name}' is mirrored. This was corrected.")
            file.monitor.warn(message.format(name=file.name))
        elif file.attribute("", "software_build_version") == MIRRORING_BUILD:
            file.monitor.warn(
                tr(
                    "Some scenes of this processing version are mirrored. Check the result against "
                    "a map, and download the scene again if it is."
                )
            )

    def _is_mirrored(self, file: Container, swath: tuple[int, int]) -> bool:
        """Tell whether the swath's own coordinates fit the table far better when it is mirrored."""
        cells = np.argwhere(self.rows[::16, ::16] >= 0) * 16
        if not len(cells) or any(file.shape(f"/location/{n}") != swath for n in ("lon", "lat")):
            return False
        rows, cols = self.rows[tuple(cells.T)], self.cols[tuple(cells.T)]
        lon, lat = file.values("/location/lon"), file.values("/location/lat")
        errors = []
        for side in (cols, swath[1] - 1 - cols):
            positions = self.grid.to_pixels(np.column_stack([lon[rows, side], lat[rows, side]]))
            errors.append(np.median(np.abs(positions - 0.5 - cells[:, ::-1]).sum(axis=1)))
        return bool(errors[1] < 3 < errors[0])


class GltLayer(Layer):
    """Orthorectifies a swath layer through a geometric lookup table, a window at a time."""

    def __init__(self, swath: Layer, table: GeometricLookupTable) -> None:
        self._swath, self._table, self.grid = swath, table, table.grid
        self.count, self.dtype, self.fill = swath.count, swath.dtype, swath.fill
        self.tile = (TILE, 2 * TILE)  # the swath lies aslant, so a strip would cross most of it

    def read(self, window: Window, indices: Sequence[int]) -> np.ndarray:
        rows, cols = self._table.rows[window.slices], self._table.cols[window.slices]
        shape, filled = (len(indices), window.height, window.width), rows >= 0
        if not filled.any():
            return np.full(shape, self.fill, self.dtype)
        top, left = int(rows[filled].min()), int(cols[filled].min())
        box = Window(top, left, int(rows.max()) - top + 1, int(cols.max()) - left + 1)
        if box.height * box.width * self.count * self.dtype.itemsize > SWATH_BYTES:
            return read_in_halves(self, window, indices)
        stored = self._swath.read(box, indices)
        places = np.where(filled, (rows - top) * box.width + cols - left, 0)
        if stored.flags.c_contiguous:
            planes = stored.reshape(len(indices), -1).take(places, axis=1)
        else:
            pixels = stored.transpose(1, 2, 0).reshape(-1, len(indices))
            planes = np.empty(shape, self.dtype)
            for row, picks in enumerate(places):  # a row at a time stays in the processor's cache
                planes[:, row] = pixels.take(picks, axis=0).T
        if not filled.all():
            np.copyto(planes, self.fill, where=~filled)
        return planes
