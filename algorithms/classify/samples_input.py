"""What a classifier learns from and is checked against: features, a raster of labels, or spectra."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ...core.assess.map_job import map_as_areas
from ...core.classify.training import TrainingTask
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.raster.aligned import aligned_to
from ...formats.raster.class_map import class_band, read_legend
from ...formats.raster.cube import RasterCube
from ..common import parameters
from ..common.parameters import CLASS_FIELD, SEED, TRAINING, VALIDATION
from ..common.run import Run
from ..common.spectra_input import SPECTRA, given_scale, given_spectra
from ..common.vector_input import read_areas

TRAINING_RASTER, VALIDATION_FIELD = "TRAINING_RASTER", "VALIDATION_FIELD"


def training_parameters() -> list[Any]:
    """Make TRAINING, its CLASS_FIELD, and TRAINING_RASTER, which can take their place."""
    samples, field = parameters.training(optional=True)
    field.setDefaultValue("class")  # or the dialog offers none
    help = tr(
        "In place of polygons or points: a raster of class values, on any grid. Nodata is "
        "unlabelled, and so is 0 unless the raster names it as a class."
    )
    raster = parameters.raster(TRAINING_RASTER, tr("Training raster"), help, optional=True)
    return [samples, field, parameters.advanced(raster)]


def validation_parameters() -> list[Any]:
    """Make VALIDATION and VALIDATION_FIELD."""
    help = tr(
        "Other polygons or points, with the same class field, that the map is checked "
        "against. Without them accuracy comes from cross-validation over whole polygons."
    )
    samples = parameters.vector(VALIDATION, tr("Validation samples"), help, optional=True)
    # The dialog offers fields for CLASS_FIELD only while there is a training layer.
    help = tr("Needed only where it is not the class field of the training samples.")
    label = tr("Class field of the validation samples")
    field = parameters.field(VALIDATION_FIELD, label, help, VALIDATION, optional=True)
    return [samples, parameters.advanced(field)]


def read_task(run: Run, cube: RasterCube, colours: Mapping[str, str]) -> TrainingTask:
    """Read the training and validation samples onto `cube`. `colours` are by class label."""
    source, task = _training_source(run), TrainingTask(cube, None, None, run.integer(SEED), colours)
    if source == TRAINING:
        task = replace(task, areas=read_areas(run, TRAINING, CLASS_FIELD, cube.grid))
    elif source == TRAINING_RASTER:
        task = _with_training_raster(task, run, cube)
    else:
        task = replace(task, spectra=given_spectra(run), spectra_scale=given_scale(run))
    if run.layer(VALIDATION) is None:
        return task
    shared = not run.text(VALIDATION_FIELD) and _shares_class_field(run, source)
    field = CLASS_FIELD if shared else VALIDATION_FIELD
    if not run.text(field):
        raise BandsmithError(tr("Choose a field for '{label}'.").format(label=run.label(field)))
    return replace(task, validation=read_areas(run, VALIDATION, field, cube.grid))


def _shares_class_field(run: Run, source: str) -> bool:
    """Tell whether CLASS_FIELD names the class field of the validation samples too."""
    validation = run.features(VALIDATION)
    if source == TRAINING or validation is None:
        return True
    return bool(
        run.parameters.get(CLASS_FIELD)
        and validation.fields().lookupField(run.text(CLASS_FIELD)) >= 0
    )


def _training_source(run: Run) -> str:
    """Return which of TRAINING, SPECTRA and TRAINING_RASTER was given. It must be exactly one."""
    offered = [n for n in (SPECTRA, TRAINING_RASTER) if run.algorithm.parameterDefinition(n)]
    given = [name for name in (TRAINING, *offered) if run.layer(name) is not None]
    # `one_of` words the error: it gets two that were both given, or two that were both left empty.
    return given[0] if len(given) == 1 else run.one_of(*(given or [TRAINING, *offered])[:2])


def _with_training_raster(task: TrainingTask, run: Run, cube: RasterCube) -> TrainingTask:
    stored = class_band(run.raster(TRAINING_RASTER))
    labels = run.closing.enter_context(aligned_to(stored, cube, run.monitor))
    areas = map_as_areas(labels, partial(read_legend, labels), run.monitor.muted())
    if not areas.labels:
        message = tr(
            "'{name}' labels no pixel of the scene. Check that they overlap, and that its classes "
            "are numbered from 1."
        )
        raise BandsmithError(message.format(name=stored.name))
    classes = zip(areas.legend.values, areas.legend.names)
    colours = {
        name: colour for value, name in classes if (colour := stored.class_colours.get(value))
    }
    return replace(task, areas=areas, colours=colours)
