"""Class maps, from samples or from a saved model."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.assess.accuracy import ConfusionMatrix
from ..core.classify import job as classifying
from ..core.classify.job import CONFIDENCE, UNFAMILIAR
from ..core.classify.majority import smooth_map
from ..core.classify.model import Model
from ..core.classify.training import TrainingTask, find_trainer
from ..core.data.legend import Legend, LegendOf
from ..core.data.map_classes import LEGEND_KEY
from ..core.data.samples import collect_samples
from ..core.data.scene import Scene
from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..formats.saved.model_file import read_model, write_model
from ._call import ApiCall, Output, Result, require_range
from ._inputs import (
    Nodata,
    Numbers,
    Path,
    Source,
    SpectraSource,
    legend_of,
    one_band,
    open_spectra,
    require_field,
    spectra_scale,
)

__all__ = [
    "ClassMap",
    "Classification",
    "apply_model",
    "class_spectra",
    "classify",
    "load_model",
    "majority_filter",
]

MATCHING = ("gravity", "mindistance", "sam", "sid", "sff")


@dataclass
class ClassMap(Result):
    map: np.ndarray = field(repr=False)  # the legend's values; 0 is unclassified
    legend: Legend  # each class's value, name and colour, and the map's nodata value
    confidence: np.ndarray | None = field(repr=False)  # from 0 to 1

    @property
    def unfamiliar(self) -> np.ndarray | None:
        """How unlike all training samples each pixel is. Above 1, the map is a guess."""
        return self._job.plane(UNFAMILIAR)


@dataclass
class Classification(ClassMap):
    accuracy: float | None  # on the validation samples, or else on new ground by cross-validation
    accuracy_near_samples: float | None
    kappa: float | None
    confusion: ConfusionMatrix | None = field(repr=False)
    model: Model = field(repr=False)

    def save_model(self, path: Path) -> None:
        """Write a .bsmodel file, for `apply_model` or the toolbox."""
        with self._staged(path) as staged:
            write_model(staged, self.model)


def classify(
    scene: Source,
    labels: Source | None = None,
    *,
    field: str | None = None,
    method: str = "auto",
    validation: Source | None = None,
    names: Mapping[int, str] | None = None,
    spectra: SpectraSource | None = None,
    scale: float | None = None,
    seed: int = 0,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
    **options: Any,
) -> Classification:
    """Train a classifier, map the scene and measure the accuracy.

    `labels` and `validation` are (rows, columns) of class numbers from 1, with 0 for none, a raster
    of those, or a vector file with the class in `field`. `names` gives the numbers their names.
    `method` is an algorithm's id less "classify", and `options` are its own, such as `trees=200`.
    The methods that match spectra take `spectra`, times `scale`, in place of labels.
    """
    train = find_trainer(method, **options)
    if (labels is None) == (spectra is None) or (labels is None and method not in MATCHING):
        message = tr("Give labels or, for one of these methods, spectra in their place: {names}.")
        raise BandsmithError(message.format(names=", ".join(MATCHING)))
    with ApiCall(output, monitor, [CONFIDENCE, UNFAMILIAR]) as job:
        if method == "pyramid":
            cube = job.band(scene, min([1] if bands is None else bands), nodata)
        else:
            cube = job.scene(scene, bands, wavelengths, nodata)
        areas = []
        for name, source in (("labels", labels), ("validation", validation)):
            require_field(source, field)
            areas.append(None if source is None else job.areas(source, name, field, cube, names))
        task = TrainingTask(cube, areas[0], areas[1], seed)
        if spectra is not None:
            given = open_spectra(spectra, cube, job)
            task = replace(task, spectra=given, spectra_scale=spectra_scale(spectra, scale))
        found = classifying.classify_scene(task, train, job.outputs, job)
    matrix, model = found.confusion, found.model
    accuracy, kappa = (matrix.overall, matrix.kappa) if matrix else (None, None)
    rasters = job.plane(), model.legend, job.plane(CONFIDENCE)
    return Classification(job, *rasters, accuracy, found.trained.near, kappa, matrix, model)


def load_model(path: Path) -> Model:
    """Read a .bsmodel file. It holds data only, so this runs no code."""
    return read_model(os.fspath(path))


def apply_model(
    scene: Source,
    model: Model | Path,
    *,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> ClassMap:
    """Map a scene with a trained model. Bands are matched by wavelength, name or number."""
    trained = model if isinstance(model, Model) else load_model(model)
    with ApiCall(output, monitor, [CONFIDENCE, UNFAMILIAR]) as job:
        job.protect(model)
        classifying.apply_model(
            trained, job.narrowed(scene, bands, wavelengths, nodata), job.outputs, job
        )
    return ClassMap(job, job.plane(), trained.legend, job.plane(CONFIDENCE))


def majority_filter(
    classes: Source | ClassMap,
    window: int = 3,
    *,
    fill: bool = False,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> ClassMap:
    """Give each pixel the commonest class in the odd `window`. With `fill`, 0 takes one too."""
    require_range("window", window, 1, 255)
    with ApiCall(output, monitor) as job:
        cube, legends = open_map(job, classes, nodata)
        legend = smooth_map(cube, legends, window, fill, job.outputs, job)
    return ClassMap(job, job.plane(), legend, None)


def class_spectra(
    scene: Source,
    labels: Source,
    *,
    field: str | None = None,
    names: Mapping[int, str] | None = None,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
) -> dict[str, np.ndarray]:
    """Each class's mean spectrum, by name: a value for every band, and NaN in those not used."""
    require_field(labels, field)
    with ApiCall() as job:
        cube = job.scene(scene, bands, wavelengths, nodata)
        samples = collect_samples(cube, job.areas(labels, "labels", field, cube, names), job)
    means = np.full((len(samples.legend), len(cube.all_bands)), np.nan)
    means[:, [cube.all_bands.index(band) for band in cube.bands]] = samples.means
    return dict(zip(samples.legend.names, means))


def open_map(
    job: ApiCall, classes: Source | ClassMap, nodata: Nodata = None
) -> tuple[Scene, LegendOf]:
    """A result keeps its names, its nodata and its place on the ground."""
    if not isinstance(classes, ClassMap):
        cube = one_band(job.raster(classes, "map", nodata))
        return cube, legend_of(cube)
    legend = classes.legend
    if classes.map is None:
        raise BandsmithError(tr("This result holds no raster. Call again without output=."))
    held: Any = job.raster(np.ma.masked_equal(classes.map, legend.nodata), "map")
    held.grid, held.metadata[LEGEND_KEY] = classes._job.grid, ""
    held.class_names.update(zip(legend.values, legend.names))
    return held, lambda _: legend
