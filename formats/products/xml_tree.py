"""Read XML metadata with GDAL's parser, which expands no entities and fetches nothing."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from osgeo import gdal

from ...core.errors import BandsmithError
from ..gdal_calls import checked, gdal_calls
from .mtl import damaged_product_error, unusable_key_error


class Element:
    """Wraps an XML element, and finds the elements below it by path.

    A path like "a/b" is looked for at any depth. Namespaces and letter case do not count. `source`
    is the file's name, for errors.
    """

    def __init__(self, node: list[Any], source: str) -> None:
        self._node, self.source = node, source

    @classmethod
    def parse(cls, data: bytes, source: str) -> Element:
        """Parse UTF-8 or UTF-16 XML, and return an element that holds the whole document."""
        text = data.decode(
            "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "replace"
        )
        try:
            with gdal_calls(source):
                tree = checked(gdal.ParseXMLString(text.lstrip("\ufeff \r\n")))
        except BandsmithError as error:
            raise damaged_product_error(source) from error
        return cls([gdal.CXT_Element, "", tree], source)

    def all(self, path: str) -> list[Element]:
        """List every element at `path`, in the document's order."""
        first, *rest = path.lower().split("/")
        nodes = [node for node in _descendants(self._node) if _name(node) == first]
        for name in rest:
            nodes = [child for node in nodes for child in _children(node) if _name(child) == name]
        return [Element(node, self.source) for node in nodes]

    def text(self, path: str = "") -> str:
        """Return the text of the first element at `path`, or of this one; "" if there is none."""
        nodes = [element._node for element in self.all(path)[:1]] if path else [self._node]
        return "".join(c[1] for node in nodes for c in node[2:] if c[0] == gdal.CXT_Text).strip()

    def attribute(self, name: str) -> str:
        """Return the text of one of this element's attributes, or ""."""
        attributes = _children(self._node, gdal.CXT_Attribute)
        return next(
            (Element(n, self.source).text() for n in attributes if _name(n) == name.lower()), ""
        )

    def optional(self, path: str = "") -> float | None:
        """Return the text at `path` as a finite number, or None."""
        try:
            value = float(self.text(path))
        except ValueError:
            return None
        return value if math.isfinite(value) else None

    def number(self, path: str = "") -> float:
        """Return the text at `path` as a finite number, or raise BandsmithError."""
        if (value := self.optional(path)) is None:
            raise unusable_key_error(self.source, path or self._node[1])
        return value

    def positive(self, path: str) -> float:
        """Return the text at `path` as a number above 0, or raise BandsmithError."""
        if (value := self.number(path)) <= 0:
            raise unusable_key_error(self.source, path)
        return value


def _name(node: list[Any]) -> str:
    return str(node[1]).rpartition(":")[2].lower()


def _children(node: list[Any], kind: int = gdal.CXT_Element) -> list[Any]:
    return [child for child in node[2:] if child[0] == kind]


def _descendants(node: list[Any]) -> Iterator[list[Any]]:
    waiting = _children(node)[::-1]
    while waiting:
        yield (descendant := waiting.pop())
        waiting += _children(descendant)[::-1]
