"""The end of every report: the notes and warnings of the run, and the settings that it used."""

from __future__ import annotations

from typing import Any

from ...core.engine.bands import format_ranges
from ...core.language import tr
from ...reports.parts.page import Page
from .layers import name_of


def add_run_log(page: Page, run: Any) -> None:
    """Add the notes and the settings of `run`, a `Run` that is ending, to its report."""
    if run.monitor.warnings or run.monitor.infos:
        page.heading(tr("Notes"))
    for warning in run.monitor.warnings:
        page.note(warning)
    for info in run.monitor.infos:
        page.paragraph(info)
    page.heading(tr("Settings"))
    inputs = [item for item in run.algorithm.parameterDefinitions() if not item.isDestination()]
    rows = [[item.description(), _format_value(item, run) or tr("not set")] for item in inputs]
    page.table([], [[tr("Algorithm"), f"bandsmith:{run.algorithm.name()}"], *rows], style="text")


def _format_value(item: Any, run: Any) -> str:
    """Format a parameter's value. Layers go by name, since a reader has no use for their folders."""
    name, kind = item.name(), item.type()
    if kind in ("raster", "source", "file"):
        return name_of(run.layer(name)) if run.layer(name) else ""
    if kind == "multilayer":
        paths = run.algorithm.parameterAsFileList(run.parameters, name, run.context)
        return ", ".join(map(name_of, filter(None, paths)))
    if kind == "enum":
        chosen = run.choices(name) if item.allowMultiple() else [run.choice(name)]
        return ", ".join(item.options()[index] for index in chosen)
    if kind == "boolean":
        return tr("yes") if run.flag(name) else tr("no")
    if kind == "band" and item.allowMultiple():
        return format_ranges(run.band_numbers) or tr("all")
    return run.text(name)
