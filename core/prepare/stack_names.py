"""Reads what names say of the rasters of a stack, and names the bands of the stack."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from ..data.date_groups import group_indices
from ..data.dates import RANDOM_FOLDER, scene_folder
from ..data.name_parts import NameParts, parse_names
from ..data.scene_reader import SceneDescription
from ..engine.bands import Band
from .sensor_bands import sensor_in

# A name that only counts the bands: "Band 3", "Layer_3", "Band 3 (0.66 µm)", or "scene: 3".
_COUNTED = re.compile(r"(?i)(?:(?:band|layer|channel|밴드)[ _]?|.*: )?0*(\d+)(?: \(.*\))?")
_NUMBER_ALONE = re.compile(r"(?i)b([1-9]\d*)")  # a count too, in Earth Engine and in R


@dataclass
class StackInput:
    """Holds one raster of a stack, with what its names say."""

    scene: SceneDescription
    parts: list[NameParts]  # for each band
    sensor: str = ""  # the key in SENSORS that its name shows, or that of its scene's other files
    scene_key: Hashable = None  # equal for the band files of one scene
    may_be_counts: bool = False  # its bands are called B1, B2, …, which may or may not be names
    is_bare: bool = False  # its metadata has no wavelengths, so it may have lost its scale too

    @property
    def file(self) -> PurePosixPath:
        """The raster's path, or its name if it is an array."""
        return PurePosixPath(self.scene.path.replace("\\", "/") or self.scene.name)

    @property
    def is_band_file(self) -> bool:
        """Whether it has a single band, which its name or that band's name identifies."""
        return len(self.parts) == 1 and self.parts[0].names_band


def read_inputs(scenes: Sequence[SceneDescription]) -> list[StackInput]:
    """Find each band's identity in its own name or its file's, and which files are of one scene."""
    inputs = [StackInput(scene, [], sensor_in(scene.path)) for scene in scenes]
    singles = [item for item in inputs if len(item.scene.bands) == 1]
    in_files = parse_names([_stem(item) for item in singles])
    in_layers = parse_names([item.scene.name for item in singles])
    in_bands = parse_names([_own_names(item.scene)[0] for item in singles])
    # Files of one name are told apart by their folders, each of which is then a scene.
    by_folder = len({item.file.name for item in singles}) < len(singles)
    for item, in_file, in_layer, in_band in zip(singles, in_files, in_layers, in_bands):
        # A band that was cut out of a scene keeps its name, though its file gets a new number.
        is_count = _NUMBER_ALONE.fullmatch(item.scene.bands[0].name) and in_band.number == "B1"
        candidates = (in_file, in_layer, in_band) if is_count else (in_band, in_file, in_layer)
        fallback = in_band if in_band.is_quality else in_file
        part = next((p for p in candidates if p.names_band), fallback)
        item.parts = [part]
        is_temporary = RANDOM_FOLDER.fullmatch(item.file.parent.name)
        folder = scene_folder(item.file) if by_folder and not is_temporary else ""
        item.scene_key = (item.scene.bands[0].date, in_file.rest, folder)
    for number, item in enumerate(inputs):
        item.is_bare = not any(b.wavelength and "nm" not in b.name for b in item.scene.bands)
        if len(item.scene.bands) > 1:
            names = _own_names(item.scene)
            item.parts, item.scene_key = parse_names(names), number
            matches = map(_NUMBER_ALONE.fullmatch, names)
            item.may_be_counts = all(m and int(m[1]) == n for n, m in enumerate(matches, 1))
    for group in group_indices([item.scene_key for item in inputs]):
        sensors = {inputs[index].sensor for index in group} - {""}
        for index in group if len(sensors) == 1 else ():
            inputs[index].sensor = min(sensors)
    return inputs


def _stem(item: StackInput) -> str:
    """Return a file's name without its ending. NASA's subsets of HLS S30 call the narrow NIR NIR1."""
    return re.sub(r"(HLS\.S30\..*)\.NIR1\b", r"\1.NIR2", item.file.stem) if item.scene.path else ""


def _own_names(scene: SceneDescription) -> list[str]:
    """Return each band's name, wherever the file keeps it, or "" where it only counts the bands."""
    names = []
    for band, kept in zip(scene.bands, scene.kept_names):
        count = _COUNTED.fullmatch(band.name)
        is_count = count and (int(count[1]) == band.number or len(scene.bands) == 1)
        names.append(kept if is_count or not band.name else band.name)
    return names


def has_own_names(scene: SceneDescription) -> bool:
    """Tell whether any band has a name that does more than count the bands or date them."""
    return any(name and not band.date for name, band in zip(_own_names(scene), scene.bands))


def raster_labels(inputs: Sequence[StackInput]) -> list[str]:
    """Return the shortest labels that tell the rasters apart: band, file name, or folder and name."""
    numbers = [item.parts[0].number if len(item.parts) == 1 else "" for item in inputs]
    stems = [item.file.stem for item in inputs]
    in_folders = [
        ""
        if RANDOM_FOLDER.fullmatch(folder := item.file.parent.name)
        else f"{folder} {stem}".strip()
        for item, stem in zip(inputs, stems)
    ]
    for labels in (numbers, stems, in_folders):
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return [f"{stem} {number}" for number, stem in enumerate(stems, 1)]


def label_bands(inputs: Sequence[StackInput]) -> None:
    """Put the raster's label in each band's name where that is missing or would repeat."""
    if len(inputs) == 1:
        return
    counts = Counter(band.name for item in inputs for band in item.scene.bands)
    for item, label in zip(inputs, raster_labels(inputs)):
        item.scene.bands = [_labelled(band, item, label, counts) for band in item.scene.bands]


def _labelled(band: Band, item: StackInput, label: str, counts: Counter[str]) -> Band:
    is_distinct = bool(band.name) and counts[band.name] == 1
    if len(item.parts) > 1:
        return band if is_distinct else replace(band, name=f"{label}: {band.name or band.number}")
    own, in_label = item.parts[0], parse_names([label])[0]
    if is_distinct and not (own.number and in_label.number == own.number):
        return band
    # The label must not hide the band's own name, nor seem to name another band.
    if band.name and own.names_band and in_label[:2] != own[:2]:
        return replace(band, name=f"{label}: {band.name}")
    return replace(band, name=label)
