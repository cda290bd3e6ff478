"""The automatic classifier, from the scene to the trained model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...engine.bands import format_bands
from ...engine.monitor import Monitor
from ...language import tr
from ...learning.scene_statistics import measure_scene
from ..options import auto_options
from ..training import TrainingResult, TrainingTask, register_method
from .ensemble_fit import fit_ensemble


@register_method("auto", auto_options)
def train_automatically(
    task: TrainingTask, monitor: Monitor, context: str = "automatic"
) -> TrainingResult:
    """Leave out the noisy bands, and fit the ensemble. With `context` "none", it sees single pixels."""
    areas: Any = task.areas
    statistics = measure_scene(task.cube, areas, monitor.part(0, 0.1))
    if noisy := [band for i, band in enumerate(task.cube.bands) if i not in statistics.kept]:
        message = tr("Bands left out ({reason}): {bands}.")
        bands = format_bands((band.number for band in noisy), task.cube.all_bands)
        monitor.info(message.format(reason=tr("noisy"), bands=bands))
    task = replace(task, cube=task.cube.select(statistics.kept))
    samples, fitting = task.samples(monitor.part(0.1, 0.15)), monitor.part(0.15, 1)
    fit = fit_ensemble(task.cube, samples, statistics, fitting, task.seed, context != "none")
    figures = {"estimate": fit.chosen.estimate, "near": fit.chosen.near}
    return TrainingResult.on(samples, fit.classifier, task.cube, details=fit, **figures)
