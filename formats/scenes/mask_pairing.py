"""Pair scenes with their masks, and check that each mask is of its scene's date and ground."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date
from itertools import compress
from typing import cast

import numpy as np

from ...core.data.band_names import normalise_name
from ...core.data.date_groups import split_by_date
from ...core.data.name_parts import parse_names
from ...core.data.spectra import format_names
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.temporal.masks import state_tables
from ..products.regrid import covering_window
from .masked_source import MaskedSource, mask_evidence, require_fit
from .raster_source import RasterSource
from .source import SceneSource

LEAST_COVER = 0.9  # a mask that covers a smaller share of its scene is warned of
_CLOUD_BAND = r"\b(?:scl|qa pixel|fmask)\b"


def masks_in_order(
    scenes: Sequence[SceneSource], masks: Sequence[SceneSource], monitor: Monitor
) -> list[SceneSource]:
    """Return the mask of each scene: that in the same place of the list, unless the dates object."""
    if len(masks) != len(scenes):
        message = tr(
            "The number of masks ({masks}) is not that of the scenes ({scenes}). Give one mask for "
            "each scene, in the same order."
        )
        raise BandsmithError(message.format(masks=len(masks), scenes=len(scenes)))
    scene_days, mask_days = ([_days(item) for item in side] for side in (scenes, masks))
    mask_of = dict(zip(mask_days, masks))
    is_shuffled = len(mask_of) == len(masks) and mask_of.keys() == set(scene_days)
    if is_shuffled and scene_days != mask_days and all(map(all, scene_days)):
        monitor.info(tr("The masks are in another order than the scenes, and are paired by date."))
        return [mask_of[days] for days in scene_days]
    for scene, mask, of_scene, of_mask in zip(scenes, masks, scene_days, mask_days):
        is_misplaced = of_mask in scene_days or len(of_mask) == len(of_scene) > 1
        if is_misplaced and of_mask != of_scene and all(of_mask) and all(of_scene):
            message = tr(
                "The mask '{mask}' does not fit '{name}': their dates differ. Give the masks in the "
                "order of the scenes."
            )
            raise BandsmithError(message.format(mask=mask.name, name=scene.name))
    return list(masks)


def own_mask(
    scene: SceneSource, given: SceneSource | None, monitor: Monitor
) -> tuple[SceneSource, SceneSource | None]:
    """Return a scene less its bands of flags, and its mask: the `given` one, or one of those bands.

    Exports from Earth Engine and openEO often hold SCL or QA_PIXEL among their bands.
    """
    names = [band.name for band in scene.bands]
    is_flags = [
        part.is_quality and not band.wavelength
        for band, part in zip(scene.bands, parse_names(names))
    ]
    if not isinstance(scene, RasterSource) or all(is_flags) or not any(is_flags):
        return scene, given
    clouds = [i for i, name in enumerate(names) if re.search(_CLOUD_BAND, normalise_name(name))]
    image = scene.of_bands([index for index, flag in enumerate(is_flags) if not flag])
    flags = format_names(list(dict.fromkeys(compress(names, is_flags))))
    monitor.info(tr("Bands of flags are left out of the result: {bands}.").format(bands=flags))
    if given is None and len(clouds) == len(split_by_date(image.bands)):
        return image, scene.of_bands(clouds)
    return image, given


def with_masks(
    scenes: Sequence[SceneSource],
    masks: Sequence[SceneSource | None],
    kind: str | None,
    monitor: Monitor,
) -> list[SceneSource]:
    """Return the scenes, each under its mask if it has one."""
    mask_of = {scene: mask for scene, mask in zip(scenes, masks) if mask is not None}
    tables = dict(zip(mask_of, mask_states([*mask_of], [*mask_of.values()], kind, monitor)))
    return [
        MaskedSource(scene, cast(RasterSource, mask_of[scene]), tables[scene])
        if scene in mask_of
        else scene
        for scene in scenes
    ]


def mask_states(
    scenes: Sequence[SceneSource], masks: Sequence[SceneSource], kind: str | None, monitor: Monitor
) -> list[np.ndarray]:
    """Check each mask against its scene, and return the table of cloud states that reads it."""
    evidence = []
    for done, (scene, mask) in enumerate(zip(scenes, masks)):
        require_fit(mask, scene)
        _warn_of_poor_fit(mask, scene, monitor)
        part = monitor.part(done / len(masks), (done + 1) / len(masks))
        evidence.append(mask_evidence(cast(RasterSource, mask), part))
    return state_tables(evidence, kind, monitor)


def _days(source: SceneSource) -> tuple[date | None, ...]:
    return tuple(source.bands[group[0]].date for group in split_by_date(source.bands))


def _warn_of_poor_fit(mask: SceneSource, scene: SceneSource, monitor: Monitor) -> None:
    of_mask, of_scene = _days(mask), _days(scene)
    if of_mask != of_scene and all(of_mask) and all(of_scene):
        message = tr("The mask '{mask}' is of another date than '{name}'. Check that it is meant.")
        monitor.warn(message.format(mask=mask.name, name=scene.name))
    if scene.grid.transform is not None and mask.grid.transform is not None:
        covered = covering_window(scene.grid, mask.grid)
        share = covered.height * covered.width / (scene.grid.shape[0] * scene.grid.shape[1])
        if share < LEAST_COVER:
            message = tr(
                "The mask '{mask}' covers only {share:.0%} of '{name}', and the rest is masked. To "
                "keep it, give a mask of the whole scene."
            )
            monitor.warn(message.format(mask=mask.name, name=scene.name, share=share))
