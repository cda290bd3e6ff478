"""Where the real scenes are, and how results are printed."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("BANDSMITH_DATA") or ROOT.parent / "shared" / "data")


class MissingData(Exception):
    """Says that a real data file is absent, so that its experiment can be skipped."""


def data_path(name: str) -> str:
    """Return the path of a real data file, or raise MissingData."""
    if not (DATA / name).exists():
        raise MissingData(f"needs {name}: set BANDSMITH_DATA to the folder that has it")
    return str(DATA / name)


def print_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, ready for the docs. Each row is printed as soon as it comes."""
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)
