"""Write an ENVI header from a GDAL dataset's metadata, and an .aux.xml for what it cannot hold."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from osgeo import gdal, osr

from ....core.data.dates import BAND_DATE
from ....core.data.spectra import REFLECTANCE
from ....core.errors import BandsmithError
from ....core.language import tr
from ...gdal_calls import checked, decode_text, gdal_calls, memory_folder, not_written, pieces_of
from ...styles import xml_text
from ..grid import Grid
from .geotiff import Layout

DATA_TYPES = {"u1": 1, "i2": 2, "i4": 3, "f4": 4, "f8": 5, "u2": 12, "u4": 13}
BAND_LISTS = ("wavelength", "fwhm", "bbl", "original_band", BAND_DATE)
SPELLINGS = {  # ENVI's own key for each of Bandsmith's metadata items
    "acquisition_date": "acquisition time",
    "reflectance_scale_factor": "reflectance scale factor",
    "sensor": "sensor type",
    "sun_azimuth": "sun azimuth",
    "sun_elevation": "sun elevation",
}
LONGEST_VALUE = 2000  # GDAL stops reading a header at a line of 10,000 bytes
_RESERVED = re.compile(r"[{}=\x00-\x1f]")
_LAYOUT_KEYS = re.compile(
    r"samples|lines|bands|header.offset|file.type|data.type|interleave|byte.order", re.IGNORECASE
)


def place_on_map(grid: Grid, name: str) -> list[str]:
    """Return the header's lines of georeferencing, as GDAL words them.

    Raise BandsmithError if GDAL does not read the same grid back, as happens with a skewed one.
    """
    if grid.transform is None and not (grid.gcps and osr.SpatialReference(grid.crs).IsGeographic()):
        return []
    with gdal_calls(not_written(name)), memory_folder() as folder:
        dataset = checked(gdal.GetDriverByName("ENVI").Create(f"{folder}/a.img", 1, 1, 1))
        grid.apply_to(dataset)
        del dataset
        text = decode_text(b"".join(pieces_of(f"{folder}/a.hdr")))
        read_back = Grid.of(checked(gdal.Open(f"{folder}/a.img"))).transform
    if grid.transform and not Grid(grid.shape, read_back).matches(grid):
        message = tr("ENVI cannot hold the skewed grid of '{name}'. Make the name end in .tif.")
        raise BandsmithError(message.format(name=name))
    keys = "map info|projection info|coordinate system string|geo points"
    return re.findall(rf"(?m)^(?:{keys}) = \{{[^}}]*\}}", text)


def header_text(dataset: Any, layout: Layout, interleave: str, place: Sequence[str]) -> str:
    """Return the text of the ENVI header. `place` has the lines from `place_on_map`."""
    bands = _bands(dataset)
    classes = _classes(bands[0])
    entries: dict[str, object] = {
        "samples": layout.grid.shape[1],
        "lines": layout.grid.shape[0],
        "bands": len(bands),
        "header offset": 0,
        "file type": "ENVI Classification" if classes and layout.dtype == "u1" else "ENVI Standard",
        "data type": DATA_TYPES[layout.dtype.str[1:]],
        "interleave": interleave,
        "byte order": 0,
    }
    if (nodata := bands[0].GetNoDataValue()) is not None:
        entries["data ignore value"] = repr(nodata).removesuffix(".0")
    entries.update(classes)
    entries.update(_band_entries(bands))
    # Other programs take `data gain values` to lead to radiance, or ignore them.
    if dataset.GetMetadataItem("quantity") == REFLECTANCE and (
        factor := scale_factor_of(map(_scaling, bands))
    ):
        entries["reflectance scale factor"] = f"{factor:.12g}"
    for key, value in (dataset.GetMetadata() or {}).items():
        if _fits(key, value):
            entries.setdefault(SPELLINGS.get(key, key), value)
    return "\n".join(["ENVI", *(f"{key} = {value}" for key, value in entries.items()), *place, ""])


def scale_factor_of(scaling: Iterable[tuple[float, float]]) -> float | None:
    """Return the one divisor that does what every band's (scale, offset) does, or None."""
    (scale, offset), *others = set(map(tuple, scaling))
    return None if others or offset or scale <= 0 else 1 / scale


def _band_entries(bands: Sequence[Any]) -> dict[str, str]:
    names = (band.GetDescription() or f"Band {n}" for n, band in enumerate(bands, 1))
    entries = {"band names": _listed(map(_item, names), 1)}
    for key in BAND_LISTS:
        values = [band.GetMetadataItem(key) for band in bands]
        if all(values):
            entries[key] = _listed(values, 8)
    if "wavelength" in entries:
        entries["wavelength units"] = "Nanometers"
    if any(_scaling(band) != (1, 0) for band in bands):
        gains, offsets = zip(*map(_scaling, bands))
        entries["data gain values"] = _listed(map(repr, gains), 4)
        entries["data offset values"] = _listed(map(repr, offsets), 4)
    return entries


def _classes(band: Any) -> dict[str, object]:
    names, table = band.GetCategoryNames(), band.GetColorTable()
    if not names:
        return {}
    entries: dict[str, object] = {"classes": len(names)}
    if table is not None:
        colours = (table.GetColorEntry(value) or (0, 0, 0) for value in range(len(names)))
        entries["class lookup"] = _listed((str(part) for rgb in colours for part in rgb[:3]), 12)
    entries["class names"] = _listed((_item(name) or str(i) for i, name in enumerate(names)), 1)
    return entries


def sidecar_text(dataset: Any, grid: Grid) -> str:
    """Return the .aux.xml for what a header cannot hold, or "" if there is nothing.

    It repeats nothing from the header, since the copy would override later edits of the header.
    """
    rest = {k: v for k, v in (dataset.GetMetadata() or {}).items() if not _fits(k, v)}
    body = _metadata(rest) + _metadata(grid.rpc, "RPC")
    if grid.gcps:
        points = "".join(
            '<GCP X="{!r}" Y="{!r}" Z="{!r}" Pixel="{!r}" Line="{!r}"/>\n'.format(
                *map(float, point)
            )
            for point in grid.gcps
        )
        body += f'<GCPList Projection="{xml_text(grid.crs)}">\n{points}</GCPList>\n'
    bands = _bands(dataset)
    partial = [key for key in BAND_LISTS if not all(band.GetMetadataItem(key) for band in bands)]
    partial += ["wavelength_units"] if "wavelength" in partial else []
    for number, band in enumerate(bands, 1):
        if band_xml := _band_sidecar(band, partial):
            body += f'<PAMRasterBand band="{number}">\n{band_xml}</PAMRasterBand>\n'
    return body and f"<PAMDataset>\n{body}</PAMDataset>\n"


def _band_sidecar(band: Any, keys: Sequence[str]) -> str:
    text = _metadata({key: value for key in keys if (value := band.GetMetadataItem(key))})
    if _item(name := band.GetDescription()) != name:
        text += f"<Description>{xml_text(name)}</Description>\n"
    if _scaling(band) != (1, 0):  # the GDAL of older QGIS reads no gains from a header
        text += "<Scale>{!r}</Scale><Offset>{!r}</Offset>\n".format(*_scaling(band))
    return text


def _metadata(items: Mapping[str, str], domain: str = "") -> str:
    rows = "".join(f'<MDI key="{xml_text(k)}">{xml_text(v)}</MDI>\n' for k, v in items.items())
    return rows and f'<Metadata domain="{domain}">\n{rows}</Metadata>\n'


def _bands(dataset: Any) -> list[Any]:
    return [dataset.GetRasterBand(number + 1) for number in range(dataset.RasterCount)]


def _scaling(band: Any) -> tuple[float, float]:
    return band.GetScale() or 1.0, band.GetOffset() or 0.0


def _fits(key: str, value: str) -> bool:
    """Tell whether a metadata item can stand in a header."""
    plain = not _RESERVED.search(key + value) and not _LAYOUT_KEYS.fullmatch(key)
    return plain and 0 < len(value) <= LONGEST_VALUE


def _item(text: str) -> str:
    """Replace commas, braces and control characters in a name, since a header has no quoting."""
    return re.sub(r"[\x00-\x1f]", " ", text.translate(str.maketrans(",{}", ";()"))).strip()


def _listed(items: Iterable[str], per_line: int) -> str:
    texts = list(items)
    lines = (", ".join(texts[at : at + per_line]) for at in range(0, len(texts), per_line))
    return "{\n " + ",\n ".join(lines) + "}"
