"""Check that scenes can be combined pixel by pixel: their bands, their scales and their ground."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...core.data.band_pairing import BROAD_BANDS
from ...core.data.date_groups import group_indices, split_by_date
from ...core.data.name_parts import parse_names
from ...core.data.spectra import REFLECTANCE
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.scaling import DARK_SHARE, DARK_VALUE, SCALINGS, UNSCALED, holds_reflectance
from ...core.spectra.scales import HEADROOM
from .product_source import ProductSource
from .raster_source import RasterSource
from .reader import MultiSceneReader
from .source import SceneSource

BASELINE_4 = date(2022, 1, 25)  # from this day Sentinel-2's products hold an offset of 1000


def comparable(
    scenes: Sequence[SceneSource], scaling: str | None, monitor: Monitor
) -> list[SceneSource]:
    """Return the scenes ready to be combined, or refuse them if the result would be wrong.

    `scaling` is a key of `SCALINGS` for the rasters that record no scale. It holds for downloads
    only if there is no raster among the scenes.
    """
    if not scenes:
        raise BandsmithError(tr("Choose at least one scene."))
    _refuse_band_files(scenes)
    rasters = [scene for scene in scenes if isinstance(scene, RasterSource)]
    if scaling and rasters:
        scenes = [s.with_own_scaling() if isinstance(s, ProductSource) else s for s in scenes]
    for raster in rasters:
        monitor.check()
        _flag_empty_bands(raster)
        if scaling and scaling != "none" and _is_unscaled(raster):
            if not (raster.stored_type.kind == "f" and _holds_fractions(raster)):
                raster.scaling = [SCALINGS[scaling]] * len(raster.bands)
            raster.metadata["quantity"] = REFLECTANCE
    if scaling is None:
        _require_one_scale(scenes, monitor)
        _warn_of_lost_offset(rasters, monitor)
    if len({scene.metadata.get("reflectance_at") or None for scene in scenes} - {None}) > 1:
        message = tr(
            "Some scenes hold reflectance at the surface, and others at the top of the atmosphere, "
            "which is hazier. For an even result, use products of one level."
        )
        monitor.warn(message)
    return list(scenes)


def _refuse_band_files(scenes: Sequence[SceneSource]) -> None:
    """Refuse single-band files of one place that are different bands, or bands and masks.

    They would be taken for several dates of one band.
    """
    if any(len(scene.bands) > 1 for scene in scenes):
        return
    parts = parse_names([scene.name for scene in scenes])
    for group in group_indices([scene.grid.affine[::3] for scene in scenes]):
        masks = [index for index in group if parts[index].is_quality]
        if 0 < len(masks) < len(group):
            message = tr("'{name}' is named as a mask. Take it out of the scenes.")
            raise BandsmithError(message.format(name=scenes[masks[0]].name))
        if len({parts[index].number or parts[index].colour for index in group} - {""}) > 1:
            message = tr(
                "The inputs are files of different bands, such as '{name}'. Give each download's "
                "folder instead, or first join each date's files with 'Stack bands'."
            )
            raise BandsmithError(message.format(name=scenes[group[0]].name))


def _flag_empty_bands(raster: RasterSource) -> None:
    """Flag a hyperspectral scene's empty bands, or none of its pixels would count as whole."""
    if len(raster.bands) >= BROAD_BANDS and len(split_by_date(raster.bands)) == 1:
        empty = {n for n, sample in enumerate(raster.samples(), 1) if not sample.size}
        raster.flagged |= empty if len(empty) < len(raster.bands) else set()


def _is_unscaled(scene: SceneSource) -> bool:
    return set(scene.scaling) == {UNSCALED}


def _values(raster: RasterSource) -> np.ndarray:
    """Return some scaled values of all the bands together, with no nodata or 0 among them."""
    scaled = [
        s[s != 0] * gain + offset for s, (gain, offset) in zip(raster.samples(), raster.scaling)
    ]
    return np.abs(np.concatenate(scaled))


def _holds_fractions(raster: RasterSource) -> bool:
    return holds_reflectance(_values(raster))


def _require_one_scale(scenes: Sequence[SceneSource], monitor: Monitor) -> None:
    """Refuse a mixture of reflectance from 0 to 1 and counts that record no scale."""
    is_counts = [_is_unscaled(scene) and scene.stored_type.kind != "f" for scene in scenes]
    is_plain = len({scene.stored_type for scene in scenes}) == 1 and len(scenes[0].bands) == 1
    unscaled = list(map(_is_unscaled, scenes))
    # Single bands of one type may be anything, such as the heights of a coast and of its hills.
    if all(is_counts) or not any(unscaled) or (is_plain and all(unscaled)) or len(scenes) == 1:
        return
    fractions = counts = None
    for scene in scenes:
        monitor.check()
        values = _values(scene) if isinstance(scene, RasterSource) else None
        if values is None or holds_reflectance(values):
            fractions = fractions or scene
        elif values.size and _is_unscaled(scene) and np.median(values) > 10 * HEADROOM:
            counts = counts or scene
        if fractions and counts:
            message = tr(
                "'{fractions}' holds values from 0 to 1, but '{counts}' holds counts and records no "
                "scale. Say what the counts are in 'Stored values' (SCALING)."
            )
            raise BandsmithError(message.format(fractions=fractions.name, counts=counts.name))


def _warn_of_lost_offset(rasters: Sequence[RasterSource], monitor: Monitor) -> None:
    """Warn if the counts have dark pixels before Sentinel-2's baseline 04.00, and none since."""
    before: list[RasterSource] = []
    since: list[RasterSource] = []
    for raster in rasters:
        days = {band.date for band in raster.bands}
        if _is_unscaled(raster) and len(days) == 1 and (day := days.pop()):
            (before if day < BASELINE_4 else since).append(raster)

    def is_dark(raster: RasterSource) -> bool:
        monitor.check()
        samples = (sample[sample > 0] for sample in raster.samples())
        return any((sample < DARK_VALUE).sum() > DARK_SHARE * sample.size for sample in samples)

    if before and since and not any(map(is_dark, since)) and any(map(is_dark, before)):
        message = tr(
            "'{name}' and the other scenes since {date} have no dark pixels, but earlier ones do. If "
            "they are Sentinel-2's, they hold an offset of 1000 that their files do not record, and "
            "the result is wrong. Give them that offset with 'Stored values' in 'Stack bands'."
        )
        monitor.warn(message.format(name=since[0].name, date=BASELINE_4))


def check_ground(reader: MultiSceneReader, monitor: Monitor, must_meet: bool) -> None:
    """Warn of a scene that touches no other. With `must_meet`, refuse scenes of which no two do."""
    areas = {index: reader.footprint(index) for index in range(len(reader.scenes))}
    areas = {index: area for index, area in areas.items() if area.height and area.width}
    apart = []
    for index, area in areas.items():
        reach = area.grown(1, reader.shape)
        if not any(all(reach.overlap(areas[other])[2:]) for other in areas if other != index):
            apart.append(reader.scenes[index].name)
    if must_meet and len(apart) == len(areas) > 1:
        message = tr(
            "'{first}' and '{second}' share no ground. Choose scenes of one place, and check that "
            "each has the right CRS. To join scenes of different ground, use 'Mosaic'."
        )
        raise BandsmithError(message.format(first=apart[0], second=apart[1]))
    if apart and len(areas) > 1:
        message = tr(
            "'{name}' shares no ground with the other scenes, and the gap is nodata. Check that it "
            "belongs with them, and that it has the right CRS."
        )
        monitor.warn(message.format(name=apart[-1]))
