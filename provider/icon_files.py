"""Finds the plugin's icons."""

from __future__ import annotations

from pathlib import Path


def icon_file(name: str) -> str:
    """Return the path of an SVG icon, by its name: "bandsmith", a group's id or a tool's name."""
    return str(Path(__file__).with_name("icons") / f"{name}.svg")
