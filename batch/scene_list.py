"""Reads a list of scenes as people save it: a path to a line, or a table with a `scene` column."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from ..core.engine.monitor import SILENT, Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..formats.csv_writer import unescape_formula
from ..formats.spectra.problems import uneven
from ..formats.spectra.text import HEADER_LINES, read_text

SCENE, NAME = "scene", "name"
_HEADINGS = {"scenes": SCENE, "path": SCENE, "file": SCENE, SCENE: SCENE, NAME: NAME}


def read_scene_list(path: Path, monitor: Monitor = SILENT) -> list[dict[str, str]]:
    """Read a text or CSV list of scenes, and return the cells of each row by heading."""
    try:
        rows = list(_rows(read_text(path, monitor).lines))
        if not rows:
            raise BandsmithError(tr("It holds no values. Choose another file."))
    except (BandsmithError, OSError, csv.Error) as error:
        raise BandsmithError(
            tr("'{path}' cannot be read as a list of scenes. {reason}").format(
                path=path, reason=error
            )
        ) from error
    return rows


def _rows(lines: list[str]) -> Iterator[dict[str, str]]:
    """Look for a header in the first lines, then read a table, or else a path from each line."""
    for index, line in enumerate(lines[:HEADER_LINES]):
        for delimiter in ("\t", ";", ",", "|"):
            cells = _trimmed(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            header = [_HEADINGS.get(cell.lower(), cell) for cell in cells]
            if SCENE in header:
                if header == [SCENE]:  # then a comma is part of a path
                    return _paths(lines[index + 1 :])
                return _table(header, lines[index + 1 :], delimiter, index + 2)
    return _paths(lines)


def _trimmed(cells: list[str]) -> list[str]:
    return [unescape_formula(cell.strip()) for cell in cells]


def _paths(lines: list[str]) -> Iterator[dict[str, str]]:
    for line in lines:
        text = line.strip().strip(",;").strip()  # a spreadsheet's empty columns
        if quoted := re.fullmatch(r"""(["'])(.*)\1""", text):  # as "Copy as path" gives it
            text = quoted[2].replace('""', '"').strip()
        if text and not text.startswith("#"):
            yield {SCENE: text}


def _table(
    header: list[str], lines: list[str], delimiter: str, first: int
) -> Iterator[dict[str, str]]:
    headings = [heading.casefold() for heading in header if heading]
    if len(set(headings)) < len(headings):
        raise BandsmithError(tr("Two columns have the same heading. Remove one."))
    # Strict, or a quote that is never closed would swallow the scenes after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    for cells in map(_trimmed, reader):
        number = first + reader.line_num - 1
        if not any(cells) or cells[0].startswith("#"):
            continue
        row = {heading: cell for heading, cell in zip(header, cells) if cell}
        if "" in row or any(cells[len(header) :]):
            raise uneven(number, len(cells), len(headings))
        if SCENE not in row:
            raise BandsmithError(
                tr("Line {line} has no scene. Mend that line.").format(line=number)
            )
        yield {heading: cell for heading, cell in row.items() if not heading.startswith("#")}
