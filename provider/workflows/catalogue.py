"""Lists the workflows, starting with those of the papers."""

from __future__ import annotations

from .base import Workflow
from .change import ChangeWorkflow
from .components import ComponentsWorkflow
from .gravity import GravityWorkflow
from .noisy_bands import NoisyBandsWorkflow
from .target import TargetWorkflow
from .texture import TextureWorkflow


def all_workflows() -> list[Workflow]:
    """Return a new instance of each workflow whose algorithms have all loaded."""
    kinds = (
        GravityWorkflow,
        NoisyBandsWorkflow,
        TargetWorkflow,
        TextureWorkflow,
        ComponentsWorkflow,
        ChangeWorkflow,
    )
    return [kind() for kind in kinds if kind().is_available()]
