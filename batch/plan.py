"""Turns the command's settings into a job for each scene, and refuses mistakes before any work."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import BandsmithError
from ..core.language import tr
from .messages import Description, Parameter, SceneJob
from .scenes import BatchScene, absolute_source

RECORDS = ".bandsmith"  # the folder, inside --out, of the records of finished scenes


@dataclass(frozen=True)
class Plan:
    """Holds the algorithm, settings and output folder of a batch, and makes its jobs from them."""

    algorithm: str  # an id, or the absolute path of a model
    description: Description
    settings: Mapping[str, str]
    out: Path
    scene_parameter: str | None = None

    @property
    def title(self) -> str:
        """Return the algorithm's short name, as it appears in the names of files."""
        is_model = os.path.isabs(self.algorithm)
        return _slug(Path(self.algorithm).stem if is_model else self.algorithm.split(":")[-1])

    def jobs(self, scenes: Sequence[BatchScene]) -> list[SceneJob]:
        """Make a job for each scene. Refuse an output that is also an input or another output."""
        jobs = [self._job(scene) for scene in scenes]
        taken = {_identity(source.split("|")[0]) for job in jobs for source in job.sources}
        for path in (path for job in jobs for path in job.outputs.values()):
            if _identity(path) in taken:
                raise BandsmithError(
                    tr(
                        "The output '{path}' is also an input or another output. Give each output "
                        "a name of its own, with {placeholder} in it."
                    ).format(path=path, placeholder="{name}")
                )
            taken.add(_identity(path))
        return jobs

    def _job(self, scene: BatchScene) -> SceneJob:
        parameters, scene_item = self.description.parameters, self._scene_item()
        texts = {item: self._default_name(item) for item in parameters if item.by_default}
        bases = dict.fromkeys(parameters, Path.cwd())
        for given, base in ((self.settings, Path.cwd()), (scene.values, scene.listed_in)):
            for name, text in given.items():
                item = self._find(name)
                if item == scene_item:
                    raise BandsmithError(
                        tr("{name} takes each scene in turn. Leave it out.").format(name=item.name)
                    )
                if text or given is self.settings:  # an empty cell leaves the command's value
                    texts[item], bases[item] = text, base

        values = {scene_item.name: scene.source}
        for item, text in texts.items():
            if text and item.extension and not Path(text).suffix:
                text += f".{item.extension}"  # before the name goes in, whose dots are no extension
            if text:
                values[item.name] = self._value(item, _filled(text, scene), bases[item])
        if missing := [item for item in parameters if item.required and item.name not in values]:
            raise BandsmithError(
                tr("'{scene}' has no value for {names}. Add each as NAME=VALUE.").format(
                    scene=scene.name, names=_listing(missing)
                )
            )
        given_items = [item for item in parameters if item.name in values]
        sources = [
            source
            for item in given_items
            if item.is_source
            for source in _parts(item, values[item.name])
        ]
        sources += self.description.sources + [self.algorithm] * os.path.isabs(self.algorithm)
        outputs = {item.name: values[item.name] for item in given_items if item.is_output}
        record = self.out / RECORDS / self.title / f"{scene.name}.json"
        return SceneJob(self.algorithm, scene.source, values, sources, outputs, str(record))

    def _value(self, item: Parameter, text: str, base: Path) -> str:
        """Make the paths in a value absolute, because workers have working folders of their own."""
        if item.is_source:
            return ";".join(absolute_source(part, base) for part in _parts(item, text))
        if not item.is_output:
            return text
        path = Path(os.path.abspath(self.out / os.path.expanduser(text)))
        if self.out not in path.parents:  # or the next run might take it for a scene
            raise BandsmithError(
                tr(
                    "The output '{path}' is outside --out. Give it a name inside that folder."
                ).format(path=path)
            )
        return str(path)

    def _default_name(self, item: Parameter) -> str:
        suffix = "" if item.name.upper() == "OUTPUT" else "_" + _slug(item.name.split(":")[-1])
        return "{name}_" + self.title + suffix + (f".{item.extension}" if item.extension else "")

    def _scene_item(self) -> Parameter:
        """Return the parameter that takes each scene: that of --input, or else the likeliest."""
        if self.scene_parameter:
            return self._find(self.scene_parameter)
        sources = [item for item in self.description.parameters if item.is_source]
        if not sources:
            raise BandsmithError(
                tr("'{name}' reads no layer or file, so it cannot take scenes.").format(
                    name=self.algorithm
                )
            )
        return min(
            sources, key=lambda i: (i.name.upper() != "INPUT", not i.required, i.kind != "raster")
        )

    def _find(self, name: str) -> Parameter:
        """Find a parameter by its name, or else its label, in any case.

        Labels help with a model's outputs, which have awkward names.
        """
        parameters = self.description.parameters
        for key in (
            lambda item: item.name,
            lambda item: _slug(item.name),
            lambda i: _slug(i.label),
        ):
            matches = [item for item in parameters if key(item) in (name, _slug(name))]
            if len(matches) == 1:
                return matches[0]
        raise BandsmithError(
            tr("'{name}' is not a parameter of {algorithm}, which has: {names}.").format(
                name=name, algorithm=self.title, names=_listing(parameters)
            )
        )


def _filled(text: str, scene: BatchScene) -> str:
    """Replace {name}, {stem} and {folder} in a value by those of the scene."""
    path = Path(scene.source.split("|")[0])
    placeholders = {"name": scene.name, "stem": path.stem, "folder": str(path.parent)}
    return re.sub(r"\{(name|stem|folder)\}", lambda match: placeholders[match[1]], text)


def _parts(item: Parameter, text: str) -> list[str]:
    return text.split(";") if item.kind == "multilayer" else [text]


def _slug(text: str) -> str:
    return re.sub(r"[\W_]+", "_", text).strip("_").lower()


def _identity(path: str) -> str:
    return os.path.realpath(path).casefold()  # shared storage often ignores case


def _listing(parameters: Sequence[Parameter]) -> str:
    return ", ".join(f"{item.name} ({item.label})" for item in parameters)
