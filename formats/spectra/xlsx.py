"""Read an Excel workbook without GDAL, which stops at 2,000 columns: a field spectrum has 2,151."""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from ...core.engine.monitor import Monitor
from .numbers import stored_number
from .problems import too_large, unreadable
from .units import MAX_VALUES

MAX_ROWS = 1 << 20  # Excel's own
_DAMAGE = (
    expat.ExpatError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    ValueError,
)

Event = tuple[str, dict[str, str], str]  # an element's name, its attributes, and its own text


def sheets(path: Path, monitor: Monitor) -> Iterator[tuple[str, list[list[str]]]]:
    """Yield the name and the rows of each visible sheet. A formula gives its last value."""
    try:
        with zipfile.ZipFile(path) as book:
            links = [
                attributes
                for _, attributes, _ in _elements(book, "xl/_rels/workbook.xml.rels", monitor)
            ]
            parts = {link.get("Id"): _member(link.get("Target", "")) for link in links}
            string_links = [
                link["Id"] for link in links if link.get("Type", "").endswith("/sharedStrings")
            ]
            shared = _shared_texts(book, parts[string_links[0]], monitor) if string_links else []
            for tag, attributes, _ in list(_elements(book, "xl/workbook.xml", monitor)):
                if tag == "sheet" and attributes.get("state", "visible") == "visible":
                    yield (
                        attributes["name"],
                        _rows(_elements(book, parts[attributes["id"]], monitor), shared),
                    )
    except _DAMAGE:
        raise unreadable() from None


def _member(target: str) -> str:
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _elements(book: zipfile.ZipFile, member: str, monitor: Monitor) -> Iterator[Event]:
    """Yield each element as it ends, with no namespace prefixes in its names."""
    opened: list[tuple[dict[str, str], list[str]]] = []
    ended: list[Event] = []

    def end(tag: str) -> None:
        attributes, text = opened.pop()
        attributes = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        ended.append((tag.rpartition(":")[2], attributes, "".join(text)))

    def refuse(*_: object) -> None:
        raise ValueError("a workbook declares no entities")

    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda _, attributes: opened.append((attributes, []))
    parser.CharacterDataHandler = lambda text: opened[-1][1].append(text)
    parser.EndElementHandler, parser.StartDoctypeDeclHandler = end, refuse
    with book.open(member) as stream:
        while data := stream.read(1 << 16):
            monitor.check()
            parser.Parse(data, False)
            yield from ended
            ended.clear()
        parser.Parse(b"", True)
        yield from ended


def _shared_texts(book: zipfile.ZipFile, member: str, monitor: Monitor) -> list[str]:
    texts, runs = [], []
    for tag, _, text in _elements(book, member, monitor):
        if tag == "t":
            runs.append(text)
        elif tag == "rPh":  # how Japanese is pronounced
            runs.pop()
        elif tag == "si":
            texts.append("".join(runs))
            runs = []
    return texts


def _rows(elements: Iterator[Event], shared: list[str]) -> list[list[str]]:
    """Collect a sheet's rows. Empty rows and cells are not stored, so each says where it is."""
    rows: list[list[str]] = []
    cells: list[str] = []
    value, column, total = "", -1, 0
    for tag, attributes, text in elements:
        if tag in ("v", "t"):
            value += text
        elif tag == "c":
            column = _column(attributes["r"]) if "r" in attributes else column + 1
            if value:
                cells += [""] * (column - len(cells))
                kind = attributes.get("t", "n")
                value = stored_number(value) if kind == "n" else value
                cells.append(shared[int(value)] if kind == "s" else value)
            value = ""
        elif tag == "row":
            number, total = int(attributes.get("r", len(rows) + 1)), total + len(cells)
            if number > MAX_ROWS or total > MAX_VALUES:
                raise too_large()
            if cells:
                rows += [*[[]] * (number - 1 - len(rows)), cells]
            cells, column = [], -1
    return rows


def _column(reference: str) -> int:
    """Return the column of a cell reference, counted from 0: 27 for "AB7"."""
    number = 0
    for letter in re.findall("[A-Z]", reference[:3]):
        number = 26 * number + ord(letter) - 64
    return number - 1
