"""Finds the scenes of a batch in a folder or a list, and gives each a name of its own."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path, PurePath

from ..core.engine.monitor import SILENT, Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..formats.products.recognise import downloads_in
from .scene_list import NAME, SCENE, read_scene_list

RASTERS = (".tif", ".tiff", ".vrt", ".img", ".jp2", ".bil", ".bip", ".bsq")


@dataclass(frozen=True)
class BatchScene:
    """Holds one scene of a batch: its source, its name, and any parameters of its own."""

    source: str
    name: str = ""  # what its outputs are called after
    values: dict[str, str] = field(default_factory=dict)  # its own parameters, from the list
    listed_in: Path = Path()  # the folder that their paths start from


def find_scenes(
    place: str,
    patterns: Sequence[str] | None,
    out: Path,
    monitor: Monitor = SILENT,
    downloads: bool = False,
) -> list[BatchScene]:
    """Return the scenes in the folder or list at `place`, leaving out a folder's files under `out`.

    `patterns` are globs that say which files of a folder are scenes. Without them, a folder gives
    its sensor products if `downloads` says so or if it has no raster, and else its rasters.
    """
    path = Path(os.path.abspath(os.path.expanduser(place)))
    if path.is_dir():
        if out.resolve() == path.resolve():
            raise BandsmithError(
                tr(
                    "Give --out a folder of its own, or the next run would take the outputs for scenes."
                )
            )
        products = [] if patterns else _products(path, out, downloads)
        return _named(
            products or [BatchScene(str(file)) for file in _in_folder(path, patterns, out)]
        )
    if not path.is_file() or _is_raster(path) or patterns:
        raise BandsmithError(
            tr(
                "'{path}' is not a folder. Give a folder of scenes or, without --pattern, a text "
                "or CSV file that lists them."
            ).format(path=place)
        )
    rows, folder = read_scene_list(path, monitor), path.parent
    return _named(
        [
            BatchScene(absolute_source(row.pop(SCENE), folder), row.pop(NAME, ""), row, folder)
            for row in rows
        ]
    )


def absolute_source(source: str, base: Path) -> str:
    """Make a path absolute, from the folder `base`. URLs and other sources stay as they are."""
    if re.match(r"/vsi|\w{2,}:[\"/]", source):
        return source
    path, bar, options = source.partition("|")
    if not (base / path).exists():
        path = path.replace("\\", "/")  # typed on Windows
    return os.path.abspath(base / os.path.expanduser(path)) + bar + options


def _is_raster(path: Path) -> bool:
    suffix = path.suffix.lower()
    is_envi = suffix in ("", ".dat", ".raw", ".bin") and any(
        os.path.isfile(base + ending)
        for base in (str(path), os.path.splitext(path)[0])
        for ending in (".hdr", ".HDR")
    )
    return is_envi or suffix in RASTERS


def _products(folder: Path, out: Path, wanted: bool) -> list[BatchScene]:
    if not wanted and any(_is_raster(path) for path in folder.iterdir() if path.is_file()):
        return []
    outputs = out.resolve() if folder.resolve() in out.resolve().parents else None
    downloads = downloads_in(folder)
    return [
        BatchScene(str(file), name)
        for file, name in downloads
        if outputs not in file.resolve().parents
    ]


def _in_folder(folder: Path, patterns: Sequence[str] | None, out: Path) -> list[Path]:
    try:
        matches = {path for pattern in patterns or ["*"] for path in folder.glob(pattern)}
    except (ValueError, NotImplementedError):  # an empty or absolute pattern
        matches = set()
    out_is_inside = folder.resolve() in out.resolve().parents
    files = [
        path
        for path in sorted(matches)
        if not path.is_dir()
        and (patterns or _is_raster(path))
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
        and not (out_is_inside and out.resolve() in path.resolve().parents)
    ]
    if not files:
        raise BandsmithError(
            tr(
                "No scene was found in '{path}'. For subfolders or other kinds of file, give a "
                "--pattern such as '**/*.tif'."
            ).format(path=folder)
        )
    return files


def relative_paths(paths: Sequence[PurePath]) -> list[str]:
    """Return each path from the folder that all share, with "_" between its parts.

    Paths on two drives share no folder, so they start with the drive.
    """
    folders = zip(*(path.parent.parts for path in paths))
    shared = len(list(takewhile(lambda names: len(set(map(type(paths[0]), names))) == 1, folders)))
    return ["_".join(part.strip(":\\/") for part in path.parts[shared:]) for path in paths]


def _named(scenes: list[BatchScene]) -> list[BatchScene]:
    """Name each scene after its file, or after its path where files share a name."""
    paths = [Path(os.path.abspath(scene.source.split("|")[0])) for scene in scenes]
    stems = Counter(path.stem.casefold() for path in paths)
    named: dict[str, BatchScene] = {}
    for scene, path, place in zip(scenes, paths, relative_paths(paths)):
        is_unique = stems[path.stem.casefold()] == 1
        name = scene.name or (path.stem if is_unique else place.replace(".", "_"))
        name = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", name)
        if name.casefold() in named:
            raise BandsmithError(
                tr(
                    "Two scenes would be called '{name}'. List each once, or tell them apart in a "
                    "'name' column."
                ).format(name=name)
            )
        named[name.casefold()] = replace(scene, name=name)
    return list(named.values())
