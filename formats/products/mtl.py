"""The MTL text file that describes a Landsat or EO-1 product."""

from __future__ import annotations

import codecs
import re
from datetime import date

from ...core.errors import BandsmithError
from ...core.language import tr

MAX_BYTES = 1 << 20


class Mtl:
    """Its `KEY = value` lines. Of a key that occurs twice, the first counts."""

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
        if groups:  # a number cut short would be misread, and so would a file with keys lost
            raise damaged_mtl_error(name)

    def find(self, *keys: str, group: str = "") -> str:
        """The value of the first of `keys` that is there, or "". `group` narrows the search."""
        found = (v for key in keys for g, k, v in self._items if k == key and group in ("", g))
        return next(found, "")

    def text(self, *keys: str, group: str = "") -> str:
        if not (text := self.find(*keys, group=group)):
            raise unusable_key_error(self.name, keys[0])
        return text

    def number(self, *keys: str, group: str = "") -> float:
        text = self.find(*keys, group=group)
        if not re.fullmatch(r"[-+]?(\d{1,20}(\.\d*)?|\.\d+)([eE][-+]?0?\d\d?)?", text):
            raise unusable_key_error(self.name, keys[0])
        return float(text)

    def positive(self, *keys: str, group: str = "") -> float:
        if (value := self.number(*keys, group=group)) <= 0:
            raise unusable_key_error(self.name, keys[0])
        return value

    def day(self) -> date:
        text = self.find("DATE_ACQUIRED", "ACQUISITION_DATE")
        try:
            return date.fromisoformat(text[:10])
        except ValueError as error:
            raise unusable_key_error(self.name, "DATE_ACQUIRED") from error


def unusable_key_error(name: str, key: str) -> BandsmithError:
    message = tr("'{name}' has no usable value for {key}. Download the product again.")
    return BandsmithError(message.format(name=name, key=key))


def damaged_mtl_error(name: str) -> BandsmithError:
    message = tr("'{name}' is truncated or damaged. Download the product again.")
    return BandsmithError(message.format(name=name))


def _decoded(data: bytes) -> str:
    """All that is needed is ASCII. Dropping NULs deals with padding and with UTF-16 alike."""
    for mark in (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        data = data.removeprefix(mark)
    return data.replace(b"\0", b"").replace(b"\x1a", b"").decode("utf-8", "replace")
