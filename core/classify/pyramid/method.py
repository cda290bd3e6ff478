"""Classification by texture, from one band to the trained model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...engine.monitor import Monitor
from ...texture import pyramid
from ...texture.grey import choose_scale
from ..training import TrainingResult, TrainingTask, register_method
from .clustering import PAPER_FEATURES
from .training import train_improved, train_published


@register_method("pyramid")
def train_by_texture(
    task: TrainingTask,
    monitor: Monitor,
    published: bool = False,
    window: int | None = None,
    levels: int = 3,
    features: Sequence[str] = (),
    grey_levels: int = 32,
    minimum: float | None = None,
    maximum: float | None = None,
) -> TrainingResult:
    """On the first band of the task's cube."""
    cube = task.cube.select([0])
    samples = replace(task, cube=cube).samples(monitor.part(0, 0.05))
    scale = choose_scale(cube, cube.name, grey_levels, minimum, maximum, monitor.part(0.05, 0.1))
    usual = PAPER_FEATURES if published else pyramid.FEATURES
    found = (train_published if published else train_improved)(
        cube,
        samples,
        pyramid.Pyramid(scale, levels, features or usual),
        window,
        monitor.part(0.1, 1),
        validate=task.validation is None,
        seed=task.seed,
    )
    return TrainingResult.on(
        samples, found.classifier, cube, estimate=found.estimate, near=found.near, details=found
    )
