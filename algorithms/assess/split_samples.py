"""The Processing algorithm `splitsamples`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from ...core.assess.options import split_options
from ...core.data.folds import choose_for_validation
from ...core.language import tr
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import CLASS_FIELD, INPUT, TRAINING, VALIDATION
from ..common.run import Run
from ..common.vector_input import label_features
from ..common.vector_output import write_features
from ..common.vector_source import open_source


class SplitSamples(Algorithm):
    """Divides the features of each class at random into training and validation samples."""

    ID = "splitsamples"
    TAGS = "split, holdout, train, test, validation, stratified"

    def title(self) -> str:
        return tr("Split samples")

    def about(self) -> str:
        return tr(
            "Divides the features of each class at random into training and validation samples. A "
            "polygon is never divided, because its pixels are too alike to check each other.\n\n"
            "Use it before classifying, to keep samples aside for an independent check."
        )

    def define(self) -> Iterable[Any]:
        yield parameters.vector(INPUT, tr("Samples"), tr("Polygons or points of known class."))
        yield parameters.class_field(INPUT)
        yield from parameters.from_options(split_options())
        yield parameters.vector_output(TRAINING, tr("Training samples"), tr("To train with."))
        yield parameters.vector_output(VALIDATION, tr("Validation samples"), tr("To check with."))

    def execute(self, run: Run) -> None:
        source = open_source(run, INPUT)
        labelled = label_features(run, source, CLASS_FIELD)
        labels = [label for label, _ in labelled]
        held_out = choose_for_validation(labels, **run.options(split_options()))
        if single := sorted(label for label, count in Counter(labels).items() if count == 1):
            message = tr("These classes have one feature, which went to training: {classes}.")
            run.monitor.warn(message.format(classes=", ".join(single)))
        for done, name in enumerate((TRAINING, VALIDATION)):
            chosen = [
                f for (_, f), is_held in zip(labelled, held_out) if is_held == (name == VALIDATION)
            ]
            write_features(run, name, source.fields, source.wkb_type, source.crs, chosen)
            run.monitor.progress((done + 1) / 2)
