"""Where the icons are."""

from __future__ import annotations

from pathlib import Path


def icon_file(name: str) -> str:
    """`name` is "bandsmith" or a group's id."""
    return str(Path(__file__).with_name("icons") / f"{name}.svg")
