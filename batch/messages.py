"""What the command and the workers tell each other. Plain data, so that it travels as JSON too."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

DONE, SKIPPED, FAILED = "done", "skipped", "failed"


@dataclass(frozen=True)
class Parameter:
    name: str
    label: str
    kind: str  # QGIS's name for its type
    required: bool = False  # it has no default, and is not optional
    extension: str = ""  # of an output's file; empty for an input
    by_default: bool = False  # an output that is written without being asked for

    @property
    def is_output(self) -> bool:
        return bool(self.extension) or self.kind == "folderDestination"

    @property
    def is_source(self) -> bool:
        return self.kind in ("raster", "source", "vector", "file", "layer", "multilayer")


@dataclass(frozen=True)
class Description:
    """An algorithm or model, as a worker's QGIS sees it."""

    parameters: list[Parameter]
    sources: list[str]  # what every run reads unless told otherwise: a model's own files


@dataclass(frozen=True)
class SceneJob:
    algorithm: str  # an id, or the path of a model
    scene: str
    values: dict[str, str]  # every parameter that was given, outputs too
    sources: list[str]
    outputs: dict[str, str]
    record: str  # the file that remembers a finished run


@dataclass(frozen=True)
class SceneOutcome:
    status: str
    message: str = ""  # why it failed, or else the warnings
    seconds: float | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
