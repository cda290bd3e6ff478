"""Find the files on disk behind the source of a layer, through archives, subdatasets and VRTs."""

from __future__ import annotations

import html
import os
import re
from collections.abc import Iterable, Iterator

_IN_ARCHIVE = re.compile(r"/vsi(?:zip|tar|gzip|7z|rar)/(.+)")
_DRIVER_PREFIX = re.compile(r"\w{2,}:(?!//)")  # of a subdataset, such as NETCDF:"scene.nc":red
# The elements by which plain, warped and vector VRTs name what they read.
_VRT_SOURCE = re.compile(r"(?i)<(?:SourceFilename|SourceDataset|SrcDataSource)\b([^>]*)>([^<]+)")
_RELATIVE = re.compile(r"(?i)relativeToVRT\s*=\s*[\"'](?:1|true|yes)")


def files_behind(sources: Iterable[str]) -> list[str]:
    """List, each once, the files that reading these GDAL or QGIS sources would open.

    A VRT brings the files of its own sources, to any depth.
    """
    files: dict[str, None] = {}
    vrts: set[str] = set()  # by their real paths, since one may refer back to itself
    pending = [(source, "") for source in sources]
    for source, folder in pending:  # it grows as VRTs are read
        path = _file_of(source, folder)
        if not path or path in files:
            continue
        files[path] = None
        if _is_vrt(path) and os.path.realpath(path) not in vrts:
            vrts.add(os.path.realpath(path))
            pending += _vrt_sources(path)
    return list(files)


def archive_and_member(source: str, folder: str = "") -> tuple[str, str]:
    """Split a path like /vsizip/a.zip/b.tif into the archive on disk and the path inside it.

    Both are empty for any other source. A relative archive is looked for in `folder`.
    """
    inner = _IN_ARCHIVE.search(source.partition("|")[0])
    if not inner:
        return "", ""
    if nested := archive_and_member(inner[1], folder)[0]:
        return nested, ""
    rest = re.sub(r"^\{(.+)\}", r"\1", inner[1].partition('"')[0])
    for end in re.finditer(r"[/\\]|$", rest):
        if os.path.isfile(archive := os.path.join(folder, rest[: end.start()])):
            return archive, rest[end.end() :].replace("\\", "/")
    return "", ""


def _file_of(source: str, folder: str) -> str:
    """Return the one file on disk that `source` names, or "" if it names none."""
    candidates = [source, source := source.partition("|")[0]]
    if source.startswith("vrt://"):
        candidates.append(source[len("vrt://") :].partition("?")[0])
    elif _DRIVER_PREFIX.match(source):
        # The path may be any of the parts, and has a colon of its own after a Windows drive.
        parts = source.replace('"', "").split(":")
        candidates += [":".join(parts[at : at + n]) for n in (2, 1) for at in range(1, len(parts))]
    paths = (os.path.join(folder, candidate) for candidate in candidates)
    return next(filter(os.path.isfile, paths), "") or archive_and_member(source, folder)[0]


def _is_vrt(path: str) -> bool:
    if not path.lower().endswith((".vrt", ".xml", ".ovf")) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        return bool(re.search(rb"<VRTDataset|<OGRVRTDataSource", file.read(1024)))


def _vrt_sources(path: str) -> Iterator[tuple[str, str]]:
    """Yield each source of a VRT file, with each folder that it may be relative to."""
    with open(path, encoding="utf-8", errors="surrogateescape") as file:
        named = dict.fromkeys(_VRT_SOURCE.findall(file.read()))
    homes = dict.fromkeys(map(os.path.dirname, (path, os.path.realpath(path))))
    for attributes, name in named:
        for folder in homes if _RELATIVE.search(attributes) else [""]:
            yield html.unescape(name).strip(), folder
