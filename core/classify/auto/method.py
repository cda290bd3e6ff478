"""The automatic classifier, from the scene to the trained model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine.bands import format_ranges
from ...engine.monitor import Monitor
from ...language import tr
from ...learning.scene_statistics import measure_scene
from ..options import auto_options
from ..training import TrainingResult, TrainingTask, register_method
from .ensemble_fit import fit_ensemble


@register_method("auto", auto_options)
def train_automatically(task: TrainingTask, monitor: Monitor) -> TrainingResult:
    areas: Any = task.areas
    found = measure_scene(task.cube, areas, monitor.part(0, 0.1))
    if noisy := {band.number for i, band in enumerate(task.cube.bands) if i not in found.kept}:
        message = tr("Bands left out ({reason}): {bands}.")
        monitor.info(message.format(reason=tr("noisy"), bands=format_ranges(noisy)))
    task = replace(task, cube=task.cube.select(found.kept))
    samples = task.samples(monitor.part(0.1, 0.15))
    choice = fit_ensemble(task.cube, areas, samples, found, monitor.part(0.15, 1), task.seed)
    figures = {"estimate": choice.chosen.estimate, "near": choice.chosen.near}
    return TrainingResult.on(samples, choice.classifier, task.cube, details=choice, **figures)
