"""Find the header beside a raster, and have GDAL read the raster as that header says."""

from __future__ import annotations

import html
import os
import re
import uuid
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

from osgeo import gdal

from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import gdal_calls, metadata_of, open_dataset
from .header_text import LAYOUT, decoded, envi_fields, esri_band_lists, esri_fields, metadata_number
from .raw_layout import check_esri_layout, envi_layout

MAX_HEADER_BYTES = 16 << 20
RAW_ENDINGS = ("", ".img", ".dat", ".bsq", ".bil", ".bip", ".raw", ".bin", ".flt", ".cube", ".sli")
# These formats state their own layout, so a header beside them adds only metadata.
OWN_LAYOUT_ENDINGS = (".tif", ".tiff", ".jp2", ".ntf")
_GEOREFERENCING = (
    "map_info",
    "coordinate_system_string",
    "projection_info",
    "geo_points",
    "rpc_info",
)
_PACKING = ("file_compression", "major_frame_offsets")
_LOCAL = ("/vsizip/", "/vsitar/", "/vsimem/")


class RasterLocation:
    """Finds a raster's data file and its ENVI or ESRI header, given the path of either.

    `source` is what GDAL should open, and `path` the file that holds the values.

    `header` has the fields of an ENVI header, which overrule whatever else the raster says: GDAL
    prefers an older `.aux.xml`. `raw` is whether they also give the layout.
    """

    def __init__(self, source: str, monitor: Monitor) -> None:
        self.source = self.path = _data_file(source)
        self.header: dict[str, str] = {}
        self.raw = False
        self.files: list[str] = []  # those that GDAL will not list
        self._folder = f"/vsimem/bandsmith-{uuid.uuid4().hex}"
        self._stem = os.path.splitext(self.path)[0]
        self._size = size_of(self.path)
        headers = [base + ending for base in (self.path, self._stem) for ending in (".hdr", ".HDR")]
        header_path = _first_file([source] if source.lower().endswith(".hdr") else headers)
        if header_path and self._size is not None:
            self._read(header_path, self._size, monitor)

    def _read(self, path: str, size: int, monitor: Monitor) -> None:
        text, names = decoded(small_file(path)), map(os.path.basename, (path, self.path))
        (header, name), fields, esri = names, envi_fields(text), esri_fields(text)
        dataset = _open_without_aux(self.path)
        driver = dataset.GetDriver().ShortName if dataset else ""
        self.files = [self.path, path]
        if driver not in ("", "ENVI", "EHdr"):
            self._adopt_side_header(fields, dataset, path, monitor)
        elif self.path.lower().endswith(OWN_LAYOUT_ENDINGS) and not driver:
            return  # it is the image that is damaged
        elif "nrows" in esri or "ncols" in esri:
            check_esri_layout(esri, header, size, name, monitor)
            self.header = esri_band_lists(text)
            tidy = "".join(f"{key} {value}\n" for key, value in esri.items())
            plain = re.fullmatch(r"[-+.\w\s]*", small_file(path).decode("latin-1"), re.A)
            if driver != "EHdr" or not plain or path[:-4] != self._stem:
                self._substitute_header(tidy, os.path.splitext(self.path)[1] or ".bil")
        elif "spectral library" in fields.get("file_type", "").lower():
            message = tr("'{name}' is a spectral library, not a scene. Choose the image itself.")
            raise BandsmithError(message.format(name=name))
        elif driver != "EHdr":
            self.header, self.raw = (
                {**fields, **envi_layout(fields, header, size, name, monitor)},
                True,
            )
            if not driver or not _agrees(metadata_of(dataset, "ENVI"), self.header):
                self._substitute_header(_tidy(self.header), ".img")

    def _adopt_side_header(
        self, fields: dict[str, str], dataset: Any, path: str, monitor: Monitor
    ) -> None:
        """Take the header beside a GeoTIFF or JPEG 2000, where ENVI keeps what those cannot hold."""
        named_for_it = path[:-4] == self.path or "tif" in fields.get("file_type", "").lower()
        others = [self._stem + ending for ending in RAW_ENDINGS if self._stem + ending != self.path]
        if not fields or (not named_for_it and _first_file(others)):
            return  # it belongs to the file that this one was converted from
        sides = dataset.RasterXSize, dataset.RasterYSize, dataset.RasterCount
        stated = [metadata_number(fields.get(key, str(n))) for key, n in zip(LAYOUT, sides)]
        if tuple(stated) == sides:
            self.header = fields
        else:
            message = tr(
                "'{header}' describes a raster of another size than '{name}', and was ignored. "
                "Correct its samples, lines and bands."
            )
            header, name = map(os.path.basename, (path, self.path))
            monitor.warn(message.format(header=header, name=name))

    def _substitute_header(self, header: str, ending: str) -> None:
        """Point `source` at a tidy `header` in memory, beside a sparse file that links to the data."""
        scene, world = f"{self._folder}/scene", ending[:2] + ending[-1] + "w"
        gdal.FileFromMemBuffer(f"{scene}.txt", header.encode())
        links = {ending: self.path, ".hdr": f"{scene}.txt"}
        links.update({ending + suffix: self.path + suffix for suffix in (".aux.xml", ".msk")})
        links.update({suffix: self._stem + suffix for suffix in (".prj", ".clr", ".wld", world)})
        created = [f"{scene}.txt"]
        for suffix, target in links.items():
            if (size := size_of(target)) is not None:
                created.append(scene + suffix)
                gdal.FileFromMemBuffer(created[-1], _link(target, size).encode())
                self.files += [] if target in (*created, *self.files) else [target]
        self.source = f"/vsisparse/{scene}{ending}"
        weakref.finalize(self, _unlink, created)


def size_of(path: str) -> int | None:
    """Return the bytes of a file on disk or in an archive, or else None. No server is asked."""
    if path.startswith(_LOCAL) and "://" not in path:
        status = gdal.VSIStatL(path)
        return None if status is None or status.IsDirectory() else int(status.size)
    return os.path.getsize(path) if os.path.isfile(path) else None


def small_file(path: str) -> bytes:
    """Read a header or style file whole, from disk or an archive. Refuse one that is too large."""
    size = size_of(path) or 0
    if size > MAX_HEADER_BYTES:
        message = tr("'{name}' is larger than {most} MB, so it is no header. Remove it.")
        raise BandsmithError(message.format(name=path, most=MAX_HEADER_BYTES >> 20))
    if not path.startswith(_LOCAL):
        with open(path, "rb") as file:
            return file.read()
    handle = gdal.VSIFOpenL(path, "rb")
    try:
        return bytes(gdal.VSIFReadL(1, size, handle) or b"")
    finally:
        gdal.VSIFCloseL(handle)


def _first_file(paths: Sequence[str]) -> str | None:
    return next((path for path in paths if size_of(path) is not None), None)


def _data_file(source: str) -> str:
    """Return the file that a header or an .aux.xml belongs to, and any other source as it is."""
    if source.lower().endswith(".aux.xml") and _first_file([source[:-8]]):
        return source[:-8]
    if not source.lower().endswith(".hdr") or size_of(source) is None:
        return source
    endings = (*RAW_ENDINGS, *OWN_LAYOUT_ENDINGS)
    if data_path := _first_file([source[:-4] + e for e in (*endings, *map(str.upper, endings))]):
        return data_path
    message = tr("'{name}' is only a header, and its data file was not found. Choose that file.")
    raise BandsmithError(message.format(name=source))


def _open_without_aux(path: str) -> Any:
    try:
        with gdal_calls(path, {"GDAL_PAM_ENABLED": "NO"}):
            return open_dataset(path)
    except BandsmithError:
        return None


def _agrees(gdal_fields: Mapping[str, str], header: Mapping[str, str]) -> bool:
    """Tell whether GDAL read the same layout and georeferencing as `header` has."""
    gdal_fields = {"header_offset": "0", "byte_order": "0", **gdal_fields}
    return all(
        "".join(gdal_fields.get(key, "").strip("{} ").lower().split())
        == "".join(header.get(key, "").lower().split())
        for key in (*LAYOUT, *_GEOREFERENCING, *_PACKING)
    )


def _tidy(header: Mapping[str, str]) -> str:
    """Write a clean ENVI header of only the layout and the georeferencing."""
    lines = ["ENVI"]
    for key in (key for key in (*LAYOUT, *_GEOREFERENCING, *_PACKING) if key in header):
        single = key in (*LAYOUT, "file_compression")
        lines.append(
            f"{key.replace('_', ' ')} = " + (header[key] if single else f"{{{header[key]}}}")
        )
    return "\n".join([*lines, ""])


def _link(path: str, size: int) -> str:
    """Write the XML of a GDAL sparse file that stands for the whole of `path`."""
    path = path if path.startswith(_LOCAL) else os.path.abspath(path)
    return (
        f"<VSISparseFile><Length>{size}</Length><SubfileRegion>"
        f'<Filename relative="0">{html.escape(path, quote=False)}</Filename>'
        "<DestinationOffset>0</DestinationOffset><SourceOffset>0</SourceOffset>"
        f"<RegionLength>{size}</RegionLength></SubfileRegion></VSISparseFile>"
    )


def _unlink(paths: Sequence[str]) -> None:
    for path in paths:
        gdal.Unlink(path)
