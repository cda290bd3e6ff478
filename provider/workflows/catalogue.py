"""The workflows, in the order of the papers."""

from __future__ import annotations

from .base import Workflow
from .components import ComponentsWorkflow
from .gravity import GravityWorkflow
from .noisy_bands import NoisyBandsWorkflow
from .target import TargetWorkflow
from .texture import TextureWorkflow


def all_workflows() -> list[Workflow]:
    """Less any that needs an algorithm which did not load."""
    kinds = (
        GravityWorkflow,
        NoisyBandsWorkflow,
        TargetWorkflow,
        TextureWorkflow,
        ComponentsWorkflow,
    )
    return [kind() for kind in kinds if kind().is_available()]
