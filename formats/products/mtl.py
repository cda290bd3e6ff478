"""Parse the MTL text file that describes a Landsat or EO-1 product."""

from __future__ import annotations

import codecs
import re
from datetime import date

from ...core.errors import BandsmithError
from ...core.language import tr

MAX_BYTES = 1 << 20  # the most of an MTL file that is read


class Mtl:
    """Holds the `KEY = value` lines of an MTL file. Of a key that occurs twice, the first counts."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self._items: list[tuple[str, str, str]] = []  # group, key, value
        groups: list[str] = []
        for line in _decoded(data).splitlines():
            key, equals, value = (part.strip() for part in line.partition("="))
            key, value = key.upper(), value.strip("\"'“” ")
            if key == "GROUP":
                groups.append(value.upper())
            elif key == "END_GROUP":
                groups = groups[:-1]
            elif equals:
                self._items.append((groups[-1] if groups else "", key, value))
        if not self.find("SPACECRAFT_ID", "SENSOR_ID"):
            raise BandsmithError(
                tr(
                    "'{name}' is not the metadata of a product. Choose the text file with MTL in "
                    "its name, or the archive as it was downloaded."
                ).format(name=name)
            )
        if groups:  # a group left open means a truncated file, which could be misread
            raise damaged_product_error(name)

    def find(self, *keys: str, group: str = "") -> str:
        """Return the value of the first of `keys` that is there, or "". `group` narrows the search."""
        values = (v for key in keys for g, k, v in self._items if k == key and group in ("", g))
        return next(values, "")

    def text(self, *keys: str, group: str = "") -> str:
        """Return the value of the first of `keys` that is there, or raise BandsmithError."""
        if not (text := self.find(*keys, group=group)):
            raise unusable_key_error(self.name, keys[0])
        return text

    def number(self, *keys: str, group: str = "") -> float:
        """Return the first of `keys` that is there as a number, or raise BandsmithError."""
        text = self.find(*keys, group=group)
        if not re.fullmatch(r"[-+]?(\d{1,20}(\.\d*)?|\.\d+)([eE][-+]?0?\d\d?)?", text):
            raise unusable_key_error(self.name, keys[0])
        return float(text)

    def positive(self, *keys: str, group: str = "") -> float:
        """Return the first of `keys` that is there as a number above 0, or raise BandsmithError."""
        if (value := self.number(*keys, group=group)) <= 0:
            raise unusable_key_error(self.name, keys[0])
        return value

    def day(self) -> date:
        """Return the date of acquisition, or raise BandsmithError."""
        text = self.find("DATE_ACQUIRED", "ACQUISITION_DATE")
        try:
            return date.fromisoformat(text[:10])
        except ValueError as error:
            raise unusable_key_error(self.name, "DATE_ACQUIRED") from error


def unusable_key_error(name: str, key: str) -> BandsmithError:
    """Make the error for a product file whose metadata item `key` is missing or invalid."""
    message = tr("'{name}' has no usable value for {key}. Download the product again.")
    return BandsmithError(message.format(name=name, key=key))


def damaged_product_error(name: str) -> BandsmithError:
    """Make the error for any file of a product that is truncated or damaged."""
    message = tr("'{name}' is truncated or damaged. Download the product again.")
    return BandsmithError(message.format(name=name))


def _decoded(data: bytes) -> str:
    """Decode the file. Only ASCII matters, so dropping NULs handles padding and UTF-16 alike."""
    for mark in (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        data = data.removeprefix(mark)
    return data.replace(b"\0", b"").replace(b"\x1a", b"").decode("utf-8", "replace")
