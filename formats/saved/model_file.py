"""Read and write model files (.bsmodel), which docs/models.md describes."""

from __future__ import annotations

from dataclasses import asdict

from ...core.classify.base import classifier_from_data, classifier_to_data
from ...core.classify.model import Model
from ...core.classify.novelty import ModelWithNovelty, NoveltyDetector
from ...core.data.legend import checked_legend
from ...core.language import tr
from ...core.learning.scene_reference import SceneReference
from .archive import bands_from_data, bands_to_data, read_archive, write_archive

KIND, VERSION = "bandsmith-model", 3


def write_model(path: str, model: Model) -> None:
    """Save a trained model, with its legend, bands and novelty detector, as a .bsmodel file."""
    novelty, reference = (getattr(model, part, None) for part in ("novelty", "reference"))
    content = {
        "classes": asdict(model.legend),
        "bands": bands_to_data(model.bands),
        "band_count": model.band_count,
        "limits": model.limits,
        "quantity": model.quantity,
        "classifier": classifier_to_data(model.classifier),
        "familiarity": novelty.to_data() if novelty else None,  # the format's key for novelty
        "reference": reference.to_data() if reference else None,
    }
    write_archive(path, KIND, VERSION, content)


def read_model(path: str) -> Model:
    """Load and check a .bsmodel file. Raise BandsmithError if it is damaged or too new."""
    problem = tr(
        "'{path}' is not a Bandsmith model, or it is damaged. Choose a file that a Bandsmith "
        "classifier saved as its model, or train again."
    ).format(path=path)
    with read_archive(path, KIND, VERSION, problem) as content:
        novelty = content.get("familiarity")  # version 1 has none
        reference, bands = content.get("reference"), len(content["bands"])  # nor has 2 this
        model = ModelWithNovelty(
            classifier_from_data(content["classifier"]),
            checked_legend(**content["classes"]),
            bands_from_data(content["bands"]),
            int(content["band_count"]),
            content["limits"],
            str(content["quantity"]),
            None if novelty is None else NoveltyDetector.from_data(novelty, bands),
            None if reference is None else SceneReference.from_data(reference, bands),
        )
        model.check()
        return model
