"""Find the image in a netCDF or HDF5 file: which array it is, which axis is which, and its bands."""

from __future__ import annotations

import math
import os
import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from osgeo import gdal

from ...core.data.spectra import format_names
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import checked, decode_text, read_array

HDF_LOCK = threading.RLock()  # the HDF5 library takes one thread at a time, whatever the file
MOST_ARRAYS, DEEPEST = 2000, 8  # the limits of a search: arrays, and levels of groups
_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_SUBDATASET = re.compile(r'(?:NETCDF|HDF5):(?:"(.+)"|((?:\w:)?[^:]+))(?::(.+))?', re.IGNORECASE)

_CENTRES = r"(band_?)?(cent(re|er|ral)_?)?(wave_?(length|len)?|wvl|wl|lambda)s?(_?(nm|um|cent\w+))?"
# The names that files give to their axes of columns (x), rows (y) and bands (b).
_ROLES = {
    "x": r"n?x(dim|c)?|lon(gitude)?s?|east(ing)?s?|n?col(umn)?s?|n?samples?|(a?cross|x)_?track|width"
    r"|pixels?(_per_line)?|ground_pixel",
    "y": r"n?y(dim|c)?|lat(itude)?s?|north(ing)?s?|n?rows?|(number_of_|n|scan)?lines?|height"
    r"|(down|along)_?track",
    "b": rf"{_CENTRES}|\w*(bands?|channels?|wavelength)\w*|spectr\w+|time|date|layers?|variables?",
}
BAND_LISTS = {  # by the key that an ENVI header has for each
    "wavelength": _CENTRES + "|radiation_wavelength",
    "fwhm": r"\w*fwhm\w*|band_?widths?",
    "bbl": r"bbl|good_wavelengths|good_bands",
}
_NODATA_KEYS = (
    "data_ignore_value",
    "_fillvalue",
    "missing_value",
    "fill_value",
    "fillvalue",
    "nodata",
)


def container_of(source: str) -> tuple[str, str] | None:
    """Return the netCDF or HDF5 file that `source` names and the array in it, or else None.

    The array's name is empty unless `source` is a subdataset.
    """
    named = _SUBDATASET.fullmatch(source)
    path = (named[1] or named[2]) if named else source
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        start = file.read(516)
    # MATLAB puts 512 bytes of its own before the signature.
    has_signature = start.startswith(_SIGNATURES) or start[512:] == _SIGNATURES[-1]
    return (path, (named[3] or "") if named else "") if has_signature else None


def attributes_of(owner: Any) -> dict[str, Any]:
    """Return an array's or group's attributes, with lower-case keys and underscores for spaces."""
    return {_key(item.GetName()): item.Read() for item in owner.GetAttributes() or ()}


def _key(name: str) -> str:
    return decode_text(name).strip("/").replace(" ", "_").lower()


def _is_numeric(array: Any) -> bool:
    return bool(array.GetDataType().GetClass() == gdal.GEDTC_NUMERIC)


def array_shape(array: Any) -> list[int]:
    """Return the length of each axis of a GDAL multidimensional array."""
    return [int(side.GetSize()) for side in array.GetDimensions() or ()]


def _walk(group: Any, path: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    for name in group.GetMDArrayNames(["SHOW_ALL=YES"]) or ():
        with suppress(RuntimeError):  # of a type that GDAL does not know
            yield _key(f"{path}/{name}"), checked(group.OpenMDArray(name))
    for name in (group.GetGroupNames() or ()) if depth < DEEPEST else ():
        yield from _walk(checked(group.OpenGroup(name)), f"{path}/{name}", depth + 1)


class ArrayImage:
    """Finds the image among a netCDF or HDF5 file's arrays, and what the file says of it.

    `wanted` names the array, or is empty to have it chosen. `array` is None where no one array is
    the image. Use the object inside `gdal_calls` and `HDF_LOCK`.
    """

    def __init__(self, path: str, wanted: str, monitor: Monitor) -> None:
        self.path, self.name, self._monitor = path, os.path.basename(path), monitor
        self._dataset = checked(gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER, ["netCDF", "HDF5"]))
        root = checked(self._dataset.GetRootGroup())
        self._arrays = dict(pair for pair, _ in zip(_walk(root), range(MOST_ARRAYS)))
        self._key = _key(wanted) if wanted else self._choose()
        self.array: Any = self._arrays.get(self._key)
        self.array_attributes = attributes_of(self.array) if self.array else {}
        self.attributes = {**attributes_of(root), **self.array_attributes}
        self.sides = array_shape(self.array) if self.array else []

    def _choose(self) -> str:
        """Return the key of the only image, or of a cube ten times as large as any other; else ""."""
        shapes = {key: array_shape(a) for key, a in self._arrays.items() if _is_numeric(a)}
        for least in (3, 2):
            sizes = {k: math.prod(s) for k, s in shapes.items() if sum(n > 1 for n in s) >= least}
            ranked = sorted(sizes, key=sizes.__getitem__, reverse=True)
            if not ranked:
                continue
            if ranked[1:] and (least == 2 or sizes[ranked[0]] < 10 * sizes[ranked[1]]):
                break
            images = (key for key, shape in shapes.items() if sum(n > 1 for n in shape) >= 2)
            if others := [key for key in images if key != ranked[0]]:
                message = tr(
                    "'{name}': its largest array, '{array}', was read, and not: {others}. For "
                    "another, choose its subdataset."
                )
                words = {"array": ranked[0], "others": format_names(others)}
                self._monitor.info(message.format(name=self.name, **words))
            return ranked[0]
        return ""

    def nearby(self, pattern: str) -> list[Any]:
        """List the other arrays whose name matches, the nearest to the image in the tree first."""
        keys = [key for key in self._arrays if re.fullmatch(pattern, key.rpartition("/")[2])]
        keys.sort(key=lambda key: -len(os.path.commonprefix([key, self._key])))
        return [self._arrays[key] for key in keys if key != self._key]

    def text(self, pattern: str) -> str:
        """Return the first attribute or one-value array whose name matches, as text; else ""."""
        values = [value for key, value in self.attributes.items() if re.fullmatch(pattern, key)]
        for array in self.nearby(pattern) if not values else ():
            if math.prod(array_shape(array)) == 1:
                with suppress(RuntimeError):
                    values.append(
                        read_array(array) if _is_numeric(array) else checked(array.Read())
                    )
        return " ".join(map(str, np.ravel(values[0]))) if values else ""

    def coordinates(self, axis: int) -> Any:
        """Return GDAL's array of the coordinates along an axis, or None."""
        array = self.array.GetDimensions()[axis].GetIndexingVariable()
        usable = (
            array is not None and _is_numeric(array) and array_shape(array) == [self.sides[axis]]
        )
        return array if usable else None

    def _lists(self, key: str) -> Iterator[tuple[np.ndarray, str]]:
        """Yield every list of numbers that may be the bands' `key`, with its unit."""
        for array in self.nearby(BAND_LISTS[key]):
            sides = array_shape(array)
            if _is_numeric(array) and sides and math.prod(sides) == max(sides) in self.sides:
                unit = array.GetUnit() or attributes_of(array).get("units") or ""
                yield read_array(array).ravel(), str(unit)
        for name, value in self.attributes.items():
            if re.fullmatch(BAND_LISTS[key], name) and isinstance(value, (tuple, list)):
                yield np.array(value), str(self.attributes.get("wavelength_units", ""))

    def axes(self, band_axis: int | None) -> str:
        """Return a letter for each axis: y, x, b for bands, or - for a spare one of length 1.

        `band_axis`, counted from 1, overrides the guess. The result is empty if the array is no
        image.
        """
        roles = [self._role(axis) for axis in range(len(self.sides))]
        used = [
            axis for axis, side in enumerate(self.sides) if side > 1 or roles[axis] in ("x", "y")
        ]
        if len(used) > 3:
            raise BandsmithError(
                tr(
                    "'{name}' has the axes {shape}, but a scene has three. Export one date or level "
                    "of it, for example with gdalmdimtranslate."
                ).format(name=self.name, shape=" × ".join(map(str, self.sides)))
            )
        band = self._band_axis(used, roles, band_axis) if len(used) == 3 else None
        ground = [axis for axis in used if axis != band]
        if len(ground) < 2:
            return ""
        if (
            roles[ground[0]] == "x" != roles[ground[1]]
            or roles[ground[1]] == "y" != roles[ground[0]]
        ):
            ground.reverse()
        letters = {band: "b", ground[0]: "y", ground[1]: "x"}
        return "".join(letters.get(axis, "-") for axis in range(len(self.sides)))

    def _role(self, axis: int) -> str:
        side = self.array.GetDimensions()[axis]
        labels = self.array_attributes.get("dimension_labels")
        label = labels[axis] if isinstance(labels, (list, tuple)) and labels[axis:] else ""
        for name in map(_key, (side.GetName(), str(label))):
            if roles := [role for role, words in _ROLES.items() if re.fullmatch(words, name)]:
                return roles[0]
        return {"HORIZONTAL_X": "x", "HORIZONTAL_Y": "y"}.get(side.GetType(), "")

    def _band_axis(self, used: list[int], roles: list[str], given: int | None) -> int:
        """Choose the band axis by its name or its wavelengths, or else guess it and warn."""
        if given is not None:
            if given - 1 not in used:
                message = tr("BAND_AXIS must be one of: {choices}.")
                raise BandsmithError(message.format(choices=", ".join(str(a + 1) for a in used)))
            return given - 1
        named = [axis for axis in used if roles[axis] == "b"]
        free = [axis for axis in used if roles[axis] not in ("x", "y")] or used
        lengths = {len(values) for values, _ in self._lists("wavelength")}
        listed = [axis for axis in free if self.sides[axis] in lengths]
        stated = next((axes[0] for axes in (named, free, listed) if len(axes) == 1), None)
        # Scenes are often square, and otherwise mostly have fewer bands than rows or columns.
        unique_length = [
            a for a in free if [self.sides[other] for other in used].count(self.sides[a]) == 1
        ]
        candidates = listed or (unique_length if len(unique_length) == 1 else [free[0], free[-1]])
        band = min(candidates, key=self.sides.__getitem__) if stated is None else stated
        words = {"name": self.name, "shape": " × ".join(map(str, self.sides)), "axis": band + 1}
        if stated is None:
            message = tr(
                "'{name}' does not say which axis of {shape} holds the bands, so axis {axis} was "
                "assumed. To use another, add |option:BAND_AXIS=1, 2 or 3 to the path."
            )
            self._monitor.warn(message.format(**words))
        elif band != used[0]:
            message = tr(
                "'{name}': axis {axis} of {shape} holds the bands. For another, add "
                "|option:BAND_AXIS=1, 2 or 3 to the path."
            )
            self._monitor.info(message.format(**words))
        return band

    def header(self, axes: str) -> dict[str, str]:
        """Return the bands' wavelengths, scaling and nodata, under the keys of an ENVI header."""
        count, header = self.sides[axes.index("b")] if "b" in axes else 1, {}
        lists = {key: list(self._lists(key)) for key in BAND_LISTS}
        if "b" in axes and (coordinates := self.coordinates(axes.index("b"))) is not None:
            unit = coordinates.GetUnit() or ""
            if re.match(r"(?i)[nuµμ]m$|nano|micro", unit):
                lists["wavelength"].insert(0, (read_array(coordinates), unit))
        for key, candidates in lists.items():
            for values, unit in [pair for pair in candidates if len(pair[0]) == count][:1]:
                header[key] = ", ".join(map(str, values))
                header.update({"wavelength_units": unit} if key == "wavelength" else {})
        if self.array.GetNoDataValueAsDouble() is None:
            fills = [
                self.array_attributes[key] for key in _NODATA_KEYS if key in self.array_attributes
            ]
            header.update({"data_ignore_value": str(np.ravel(fills[0])[0])} if fills else {})
        scale, offset = self.array.GetScale(), self.array.GetOffset()
        scale = _number(self.array_attributes.get("scale_factor")) if scale is None else scale
        offset = _number(self.array_attributes.get("add_offset")) if offset is None else offset
        if scale and scale >= 100 and not offset and "reflectance" in self._key:  # NEON divides
            header["reflectance_scale_factor"] = str(scale)
        elif scale or offset:
            header.update(data_gain_values=str(scale or 1), data_offset_values=str(offset or 0))
        return header

    def close(self) -> None:
        """Close the file by dropping every array, each of which holds it open."""
        self._arrays.clear()
        self.array = self._dataset = None


def _number(value: Any) -> float | None:
    return float(value) if isinstance(value, (int, float)) else None
