"""Give the rasters of a stack the scale, offset and fill that their products' imports would."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Callable, NamedTuple, cast

import numpy as np

from ...core.data.date_groups import group_indices, split_by_date
from ...core.data.dates import scene_folder
from ...core.data.spectra import REFLECTANCE
from ...core.engine.bands import Band
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from ...core.prepare import scaling as scalings
from ...core.prepare.scaling import UNSCALED, Scaling, is_reflective
from ...core.prepare.stack_names import StackInput
from ..products.download import MTL_NAME, Download
from ..products.hyperion import read_hyperion
from ..products.landsat import OLD_SURFACE_FILL, read_landsat
from ..products.opening import OpenProduct
from ..products.readers import hls, sentinel2, sentinel2_offset
from ..products.reading import ReaderContext
from ..products.recognise import BROWSER_FILE, SAFE_METADATA, is_product_image
from .raster_source import RasterSource

SURFACE_TEMPERATURE = (0.00341802, 149.0)  # kelvin, from the ST bands of Landsat Collection 2
_HLS, _LEVEL_2, _OLD_SURFACE = r"HLS\.?[LS]30", r"_SR_B\d", r"_(sr|toa)_band\d"
_LEVEL_1 = r"L[COTE]0\d_L1|L[COTE]\d{14}|EO1H\d{13}"
Listing = Callable[[Path], "list[Path]"]  # gives the metadata files in a folder


class _BandFiles(NamedTuple):
    """Holds the reflective band files of one scene."""

    sources: list[RasterSource]
    numbers: list[str]  # like "B4"
    sensor: str

    @property
    def file(self) -> Path:
        return Path(self.sources[0].path)

    @property
    def bands(self) -> list[Band]:
        return [source.bands[0] for source in self.sources]


def set_fill_values(inputs: Sequence[StackInput], sensor: str) -> None:
    """Make nodata of the fill that Sentinel-2's, Landsat's and HLS's band files do not declare."""
    for item in inputs:
        source, of_sensor = item.scene, sensor or item.sensor
        if not isinstance(source, RasterSource) or len(item.parts) > 1 or source.is_fill_given:
            continue
        source.is_categorical |= item.parts[0].is_quality
        is_declared = source.has_mask_band or (
            source.stored_type.kind == "f" and None not in source.nodata
        )
        if item.parts[0].is_quality or is_declared:
            continue
        if re.search(f"{_HLS}|{_OLD_SURFACE}", item.file.name):
            source.take_as_fill([OLD_SURFACE_FILL])
        elif of_sensor == "Sentinel-2" and not re.match(BROWSER_FILE, item.file.name):
            source.take_as_fill([0, sentinel2.SATURATED])
        elif of_sensor.startswith(("Sentinel-2", "Landsat")):
            source.take_as_fill([0])


def set_given_scaling(inputs: Sequence[StackInput], scaling: Scaling, monitor: Monitor) -> None:
    """Give the analyst's scaling to each band of counts that is no mask, heat or other layer."""
    has_wavelengths = any(band.wavelength for item in inputs for band in item.scene.bands)
    for item in inputs:
        monitor.check()
        source = item.scene
        if not isinstance(source, RasterSource):
            continue
        is_float = source.stored_type.kind == "f" and scaling != UNSCALED
        samples = source.samples() if is_float else []
        for index, (band, part) in enumerate(zip(source.bands, item.parts)):
            if is_reflective(band) or not (has_wavelengths or part.is_quality):
                is_scaled = is_float and scalings.holds_reflectance(samples[index])
                source.scaling[index] = UNSCALED if is_scaled else scaling


def find_scaling(inputs: Sequence[StackInput], sensor: str, monitor: Monitor) -> None:
    """Scale the band files of known products to reflectance, and warn of any that may need it."""
    listing, unknown = cache(_metadata_files), []
    rasters = [item for item in inputs if isinstance(item.scene, RasterSource)]
    for group in group_indices([item.scene_key for item in rasters]):
        monitor.check()
        members = [rasters[index] for index in group]
        sources = [cast(RasterSource, item.scene) for item in members]
        for item, source in zip(members, sources):
            if re.search(r"_ST_B\d", item.file.name) and source.stored_type == np.uint16:
                source.scaling = [SURFACE_TEMPERATURE]
        named = [
            item for item in members if item.is_band_file and is_reflective(item.scene.bands[0])
        ]
        files = _BandFiles(
            [cast(RasterSource, item.scene) for item in named],
            [item.parts[0].number for item in named],
            members[0].sensor or sensor,
        )
        if not (named and files.sources[0].path and _scale_band_files(files, listing, monitor)):
            if is_product_image(members[0].file.name) and len(sources[0].bands) > 1:
                _scale_as_product(sources[0], monitor)
            unknown += members
    _check_unscaled(unknown, monitor)


def _metadata_files(folder: Path) -> list[Path]:
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    return [file for file in files if file.suffix.lower() in (".json", ".xml", ".txt")]


def _scale_band_files(files: _BandFiles, listing: Listing, monitor: Monitor) -> bool:
    """Scale one scene's band files as their product says. Return False if no product is known."""
    name, sources = files.sources[0].name, files.sources
    stated = [source.scaling[0] for source in sources]
    is_counts = all(source.stored_type.kind != "f" for source in sources)
    if UNSCALED not in stated and is_counts:
        return True
    samples = cache(lambda: [source.samples()[0] for source in sources])
    count = len(sources)
    if UNSCALED not in stated:
        scaling: list[Scaling] | None = stated
    elif re.match(BROWSER_FILE, files.file.name):
        scaling = [scalings.SIXTEEN_BITS] * count
    elif re.search(f"{_HLS}|{_OLD_SURFACE}", files.file.name):
        scaling = [(hls.GAIN, 0.0)] * count
    elif re.search(_LEVEL_2, files.file.name) and files.sensor.startswith("Landsat"):
        scaling = [scalings.LANDSAT_LEVEL_2] * count
    elif re.search(_LEVEL_1, files.file.name):
        scaling = _level_1_scaling(files, listing, monitor)
    elif files.sensor == "Sentinel-2":
        scaling = _sentinel_2_scaling(files, samples, listing, monitor)
    else:
        return False
    if scaling is None:
        if not all(map(scalings.holds_reflectance, samples())):
            monitor.warn(_unknown_scaling_warning(files))
        return True
    scaling = [new if own == UNSCALED else own for own, new in zip(stated, scaling)]
    if files.file.suffix.lower() != ".jp2":  # originals, and slow to sample
        scaling, is_reflectance = scalings.checked_scaling(scaling, samples(), name, monitor)
        if not is_reflectance:
            return True
    for source, pair in zip(sources, scaling):
        source.scaling, source.metadata["quantity"] = [pair], REFLECTANCE
    if set(scaling) != {UNSCALED}:
        monitor.info(
            tr("The band files get their product's scale and offset, to give reflectance.")
        )
    return True


def _unknown_scaling_warning(files: _BandFiles) -> str:
    if files.sensor == "Sentinel-2":
        return sentinel2_offset.unknown_offset_message(files.sources[0].name)
    return tr(
        "'{name}' holds Level-1 counts, on which indices are wrong. To get reflectance, put the "
        "product's MTL file beside the band files, under its own name."
    ).format(name=files.sources[0].name)


def _sentinel_2_scaling(
    files: _BandFiles, samples: Callable[[], list[np.ndarray]], listing: Listing, monitor: Monitor
) -> list[Scaling] | None:
    folders = dict.fromkeys([files.file.parent, Path(scene_folder(files.file))])
    beside = [file for folder in folders for file in listing(folder)]
    above = (file for folder in list(files.file.parents)[:5] for file in listing(folder))
    product = [file for file in above if re.fullmatch(SAFE_METADATA, file.name)][:1]
    download = Download(str(files.file), files=[*product, *beside])
    reading = ReaderContext(files.sources[0].name, download, ExitStack(), monitor)
    if product and all(files.numbers) and sentinel2.describes(reading, files.file.name):
        return sentinel2.safe_scaling(reading, files.numbers)
    pair = sentinel2_offset.band_file_scaling(reading, str(files.file), files.bands, samples)
    return pair and [pair] * len(files.sources)


def _level_1_scaling(files: _BandFiles, listing: Listing, monitor: Monitor) -> list[Scaling] | None:
    """Work out the scaling to top-of-atmosphere reflectance from the MTL file, if it is there."""
    for file in listing(files.file.parent):
        scene_id = re.sub(r"(?i)_MTL.*", "", file.name)
        if re.fullmatch(MTL_NAME, file.name, re.IGNORECASE) and scene_id in files.file.name:
            read = read_hyperion if files.sensor == "Hyperion" else read_landsat
            try:
                product = read(Download(str(file)), REFLECTANCE, monitor=monitor.muted())
            except BandsmithError as error:
                monitor.warn(str(error))
                break
            pairs = zip(product.calibration.gain.tolist(), product.calibration.offset.tolist())
            by_band = {f"B{band.number}": pair for band, pair in zip(product.bands, pairs)}
            return [by_band.get(number, UNSCALED) for number in files.numbers]
    return None


def _scale_as_product(source: RasterSource, monitor: Monitor) -> None:
    """Give the image of a PlanetScope, EnMAP or DESIS product the scaling that its import has."""
    if set(source.scaling) != {UNSCALED}:
        return
    with ExitStack() as closing:
        try:
            stored = OpenProduct(source.path, None, closing, monitor.muted()).bands()
        except Cancelled:
            raise
        except BandsmithError as error:
            monitor.warn(str(error))
            return
        if len(stored) == len(source.bands):
            source.scaling = [item.scaling for item in sorted(stored, key=lambda item: item.place)]
            source.metadata["quantity"] = REFLECTANCE


def _check_unscaled(inputs: Sequence[StackInput], monitor: Monitor) -> None:
    """Warn of each date of these rasters that records no scale, but seems to need one."""
    owned = [(item, index) for item in inputs for index in range(len(item.parts))]
    bands = [
        replace(band, wavelength=band.wavelength or part.implied_wavelength)
        for item in inputs
        for band, part in zip(item.scene.bands, item.parts)
    ]
    samples_of = lru_cache(1)(RasterSource.samples)  # one file may hold all the dates
    for group in split_by_date(bands):
        monitor.check()
        group = [index for index in group if is_reflective(bands[index])]
        members = [owned[index] for index in group]
        scaling = [item.scene.scaling[index] for item, index in members]
        if UNSCALED in scaling and 1 < len(group) <= scalings.MOST_BANDS:
            samples = [samples_of(cast(RasterSource, item.scene))[index] for item, index in members]
            name, is_bare = members[0][0].scene.name, any(item.is_bare for item, _ in members)
            of_date = [bands[index] for index in group]
            scalings.warn_of_lost_scaling(of_date, scaling, samples, name, monitor, is_bare)
