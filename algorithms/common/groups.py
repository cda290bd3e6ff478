"""The toolbox's groups. Each is a folder of algorithms/, except the workflows, in provider/."""

from __future__ import annotations

from ...core.language import tr

WORKFLOWS = "workflows"


def group_names() -> dict[str, str]:
    """Return the groups' names by id. They are numbered, because the toolbox sorts them by name."""
    names = {
        "start": tr("Start here"),
        "prepare": tr("Prepare"),
        "temporal": tr("Time series and change"),
        "transform": tr("Transform"),
        "spectra": tr("Spectra"),
        "texture": tr("Texture"),
        "explore": tr("Explore"),
        "classify": tr("Classify"),
        "detect": tr("Detect"),
        "assess": tr("Assess"),
        WORKFLOWS: tr("Ready-made workflows"),
    }
    return {key: f"{number:02d}. {name}" for number, (key, name) in enumerate(names.items())}
