"""Puts the rasters of a stack in order: the analyst's, unless their names give dates or bands."""

from __future__ import annotations

from collections.abc import Sequence

from ..data.date_groups import group_indices
from ..data.dates import date_in_path
from ..data.name_parts import NameParts
from .sensor_bands import band_position
from .stack_names import StackInput


def stack_order(inputs: Sequence[StackInput]) -> list[int]:
    """Return the indices of the rasters in the order in which to stack them.

    They are sorted by date if every file's name or folder has one. If every raster of a date is a
    named band or a quality layer, its scenes are then kept together, each in order of band.
    """
    days = [item.scene.bands[0].date for item in inputs]
    groups = [list(range(len(inputs)))]
    if all(days) and all(date_in_path(item.scene.path) for item in inputs):
        groups = sorted(group_indices(days), key=lambda group: str(days[group[0]]))
    return [group[i] for group in groups for i in _band_order([inputs[index] for index in group])]


def _band_order(inputs: Sequence[StackInput]) -> list[int]:
    bands = [index for index, item in enumerate(inputs) if item.is_band_file]
    others = sorted(set(range(len(inputs))) - set(bands))
    if not all(part.is_quality for index in others for part in inputs[index].parts):
        return list(range(len(inputs)))
    order = []
    for scene in group_indices([inputs[index].scene_key for index in bands]):
        positions = _positions([inputs[bands[place]].parts[0] for place in scene])
        order += [bands[place] for _, place in sorted(zip(positions, scene))]
    return order + others


def _positions(parts: Sequence[NameParts]) -> list[float]:
    """Return where each band comes in its scene, by whatever all the names give; else all 0."""
    if all(part.number for part in parts):
        return [band_position(part.number) for part in parts]
    if all(part.implied_wavelength for part in parts):
        return [part.implied_wavelength or 0 for part in parts]
    return [0] * len(parts)
