"""Registers classification by texture as the training method "pyramid"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ...engine.monitor import Monitor
from ...texture import pyramid
from ...texture.grey import choose_scale
from ..training import TrainingResult, TrainingTask, register_method
from .clustering import PAPER_FEATURES
from .options import pyramid_options
from .training import train_improved, train_published


@register_method("pyramid", pyramid_options)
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
    """Train a texture classifier on the first band of the task's cube.

    `published` chooses the paper's clustering rule over maximum likelihood. The band is quantised
    to `grey_levels` between `minimum` and `maximum`, and the pyramid has `levels` resolutions.
    """
    cube = task.cube.select([0])
    samples = replace(task, cube=cube).samples(monitor.part(0, 0.05))
    scale = choose_scale(cube, cube.name, grey_levels, minimum, maximum, monitor.part(0.05, 0.1))
    default_features = PAPER_FEATURES if published else pyramid.FEATURES
    fit = (train_published if published else train_improved)(
        cube,
        samples,
        pyramid.Pyramid(scale, levels, features or default_features),
        window,
        monitor.part(0.1, 1),
        validate=task.validation is None,
        seed=task.seed,
    )
    return TrainingResult.on(
        samples, fit.classifier, cube, estimate=fit.estimate, near=fit.near, details=fit
    )
