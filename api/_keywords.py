"""The keywords that mean the same in every function: their checks and their help."""

from __future__ import annotations

import inspect
import os
import re
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any, Callable

from ..core.data.nodata import parse_nodata
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.options import invalid_value, is_number, is_whole_number, plain_scalar
from ._inputs import is_path

SHARED_HELP = {
    "bands": """sequence of int, optional
        The numbers of the bands to use, counting from 1. The default is all of them.""",
    "wavelengths": """sequence of float, optional
        The centre of every band of the scene in nm, for a scene that does not record them.""",
    "nodata": """float, sequence of float or "none", optional
        Fill values that the raster does not declare as nodata. By default they are found from the
        pixels. With "none", only NaN, masked values and declared nodata are left out.""",
    "output": """path or dict, optional
        Write the result to this file block by block; the result's rasters are then None. To write
        other rasters of the result too, give a dict of paths by name, with "output" for the main
        one. It needs GDAL.""",
    "masks": """sequence of paths or arrays, optional
        A cloud mask for each scene, in the same order. A raster whose bands are dates takes one mask
        with a band for each. Downloads need none, since they bring their own.""",
    "mask_kind": """str, optional
        What a mask's values mean: "scl", "qa_pixel", "fmask", "hls", "nonzero" (not 0 is masked),
        "zero" (0 is masked), "python-fmask" or "cloud-map" (that of `import_product`). By default it
        is found from the values and names.""",
    "dates": """sequence of datetime.date or str, optional
        The date of each scene, or of each band of a single raster. By default they are read from the
        metadata and the names.""",
    "start": """datetime.date or str, optional
        The first day to use, like "2024-05-01".""",
    "end": """datetime.date or str, optional
        The last day to use.""",
    "crs": """str or int, optional
        The CRS of the result, like "EPSG:32633". By default, that of the finest scene.""",
    "resolution": """float, optional
        The size of a pixel in metres. By default, that of the finest band.""",
    "extent": """sequence of 4 floats, optional
        The area to keep: its west, south, east and north edges in the result's CRS.""",
    "scaling": """str, optional
        What the stored values are, in scenes that record no scale: "10000" or "65535" for reflectance
        times that, "10000+1000" for Sentinel-2 with its offset, "landsat" for Collection 2 Level-2
        counts, or "none" to use them as they are.""",
    "monitor": """Monitor, optional
        Receives the progress and the log, and can cancel the call.""",
}


def with_shared_help(docstring: str) -> str:
    """Expand a docstring's entry like "bands, nodata : see `bandsmith.api`" into one for each name."""

    def entries(match: re.Match[str]) -> str:
        lines = []
        for name in match[1].split(", "):
            kind, _, text = SHARED_HELP[name].partition("\n")
            lines += [f"{name} : {kind}", textwrap.indent(textwrap.dedent(text), "    ")]
        return "\n".join(lines)

    return re.sub(r"(?m)^(.+) : see `bandsmith\.api`$", entries, inspect.cleandoc(docstring))


def check_path(name: str, value: Any) -> str:
    """Return the path `value` as text, or raise a BandsmithError that names the argument."""
    if not is_path(value) or not isinstance(path := os.fspath(value), str) or not path:
        raise invalid_value(name, value, tr("the path of a file"))
    return path


def check_numbers(name: str, values: Any, test: Callable[[Any], bool], expected: str) -> list[Any]:
    """Return the sequence `values` as a list, if each item passes `test`."""
    values = plain_scalar(values)
    if isinstance(values, Iterable) and not isinstance(values, (str, bytes, Mapping)):
        items = [plain_scalar(item) for item in values]
        if all(map(test, items)):
            return items
    raise invalid_value(name, values, expected)


def _check_bands(values: Any) -> list[int]:
    expected = tr("a list of band numbers from 1, such as [2, 3, 4] or range(5, 49)")
    return list(map(int, check_numbers("bands", values, is_whole_number, expected)))


def _check_wavelengths(values: Any) -> Any:
    """Text and paths pass, since `stack_bands` reads them. Opening a scene refuses them."""
    if is_path(values):
        return values
    expected = tr("a wavelength in nm for each band")
    return check_numbers("wavelengths", values, lambda nm: is_number(nm) and nm > 0, expected)


def _check_nodata(value: Any) -> Any:
    try:
        parse_nodata(value)
    except (BandsmithError, ValueError):
        raise invalid_value("nodata", value, tr("a number, a list of numbers, or 'none'")) from None
    return value


def _check_output(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return None if isinstance(value, str) and not value else check_path("output", value)
    if not all(isinstance(name, str) for name in value):
        raise invalid_value("output", value, tr("a path, or a dict of paths by raster name"))
    return {name: check_path(f"output[{name!r}]", path) for name, path in value.items()}


def _check_monitor(value: Any) -> Any:
    methods = (getattr(value, name, None) for name in ("progress", "info", "warn", "cancelled"))
    if isinstance(value, type) or not all(map(callable, methods)):
        raise invalid_value("monitor", value, tr("an instance of api.Monitor"))
    return value


def _check_field(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise invalid_value("field", value, tr("the name of a field"))
    return value


def _check_names(value: Any) -> dict[int, str]:
    if not isinstance(value, Mapping) or not all(
        is_whole_number(number) and isinstance(name, str) for number, name in value.items()
    ):
        raise invalid_value("names", value, tr("a dict of names by class number"))
    return {int(number): name for number, name in value.items()}


def _check_extent(values: Any) -> list[float]:
    expected = tr("the west, south, east and north edges of an area")
    edges = check_numbers("extent", values, is_number, expected)
    if len(edges) != 4 or edges[0] == edges[2] or edges[1] == edges[3]:
        raise invalid_value("extent", edges, expected)
    return edges


# By keyword. Each gets a value other than None, and returns it in the form that the body uses.
SHARED_CHECKS: dict[str, Callable[[Any], Any]] = {
    "bands": _check_bands,
    "extent": _check_extent,
    "field": _check_field,
    "monitor": _check_monitor,
    "names": _check_names,
    "nodata": _check_nodata,
    "output": _check_output,
    "wavelengths": _check_wavelengths,
}
