"""Defines what the command and the workers tell each other: plain data that JSON can carry."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

DONE, SKIPPED, FAILED = "done", "skipped", "failed"


@dataclass(frozen=True)
class Parameter:
    """Describes one parameter of an algorithm, for the command, which has no QGIS."""

    name: str
    label: str
    kind: str  # QGIS's name for its type
    required: bool = False  # it has no default, and is not optional
    extension: str = ""  # of an output's file; empty for an input
    by_default: bool = False  # an output that is written without being asked for

    @property
    def is_output(self) -> bool:
        """Tell whether the parameter names a file or folder that the run writes."""
        return bool(self.extension) or self.kind == "folderDestination"

    @property
    def is_source(self) -> bool:
        """Tell whether the parameter names layers or files that the run reads."""
        return self.kind in ("raster", "source", "vector", "file", "layer", "multilayer")


@dataclass(frozen=True)
class Description:
    """Describes an algorithm or model, as a worker's QGIS sees it."""

    parameters: list[Parameter]
    sources: list[str]  # what every run reads unless told otherwise: a model's own files


@dataclass(frozen=True)
class SceneJob:
    """Holds all that a worker needs to run the algorithm on one scene."""

    algorithm: str  # an id, or the path of a model
    scene: str
    values: dict[str, str]  # every parameter that was given, outputs too
    sources: list[str]  # every layer or file that the run reads
    outputs: dict[str, str]  # the path of each output, by parameter
    record: str  # the file that remembers a finished run


@dataclass(frozen=True)
class SceneOutcome:
    """Says how one scene's run ended, and what it made."""

    status: str  # DONE, SKIPPED or FAILED
    message: str = ""  # why it failed, or else the warnings
    seconds: float | None = None
    figures: dict[str, Any] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)
