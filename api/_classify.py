"""Class maps, from samples or from a saved model."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.assess.accuracy import ConfusionMatrix
from ..core.classify import job as classifying
from ..core.classify.job import CONFIDENCE, UNFAMILIAR
from ..core.classify.model import Model
from ..core.classify.options import apply_model_options
from ..core.classify.training import (
    Trainer,
    TrainingTask,
    find_trainer,
    method_names,
    method_options,
)
from ..core.engine.monitor import Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.options import Option, seed_option
from ..core.spectra.options import scale_option
from ..formats.saved.model_file import read_model, write_model
from ._call import ApiCall, Output
from ._checks import checked, require_known
from ._class_maps import ClassMap
from ._inputs import (
    Nodata,
    Numbers,
    Path,
    Source,
    SpectraSource,
    require_field,
    spectra_scale,
)
from ._keywords import check_path

__all__ = ["Classification", "apply_model", "classify", "load_model"]

MATCHING = ("gravity", "mindistance", "sam", "sid", "sff")  # the methods that take `spectra`


@dataclass
class Classification(ClassMap):
    """The result of `classify`. It has the members of `ClassMap` too.

    Attributes
    ----------
    accuracy : float or None
        The overall accuracy from 0 to 1: on the validation samples, or else on new ground, by
        cross-validation over whole areas. None if the samples allow no honest figure.
    accuracy_near_samples : float or None
        The accuracy to expect close to the training samples, which is usually higher.
    kappa : float or None
        Cohen's kappa, from the same pixels as `accuracy`.
    confusion : ConfusionMatrix or None
        The counts behind `accuracy`, with a row for each true class.
    model : Model
        The trained classifier, for `apply_model`.
    next_samples : ndarray of (places, 2), or None
        The rows and columns where a label would help the map most, best first. Only the method
        "auto" gives them.
    """

    accuracy: float | None
    accuracy_near_samples: float | None
    kappa: float | None
    confusion: ConfusionMatrix | None = field(repr=False)
    model: Model = field(repr=False)
    next_samples: np.ndarray | None = field(default=None, repr=False)

    @checked()
    def save_model(self, path: Path) -> None:
        """Write the model to `path`, a .bsmodel file, for `apply_model` or the toolbox."""
        with self._staged(path) as staged:
            write_model(staged, self.model)


def _method_option() -> Option:
    """In the toolbox each method is an algorithm, so this has no label or help."""
    return Option("method", str, "", "", "auto", choices={name: name for name in method_names()})


@checked(_method_option, scale_option, seed_option, per_method=method_options)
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
    """Train a classifier, map the scene with it, and measure the map's accuracy.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to map.
    labels : array of (rows, columns), or path, optional
        The training samples: class numbers from 1 with 0 for none, a raster of those, or a vector
        file of polygons or points. Give these or `spectra`.
    field : str, optional
        The field that holds the class, in a vector file of `labels` or `validation`.
    method : str
        "auto" (an ensemble that needs no tuning), "maxlikelihood", "randomforest" or "svm";
        "gravity", "mindistance", "sam", "sid" or "sff", which match spectra; or "pyramid", which
        classifies the lowest of `bands` by its texture.
    validation : array of (rows, columns), or path, optional
        Other samples, given as `labels` are, to check the map against. Without them the accuracy
        comes from cross-validation.
    names : dict of int to str, optional
        Names for the class numbers of an array or a raster. Named classes are numbered
        alphabetically in the map.
    spectra : dict of name to spectrum, array of (classes, bands), or path, optional
        The classes' spectra, in place of `labels`, for the methods that match spectra.
    scale : float, optional
        A factor for `spectra`. By default it is 1 for arrays, and is found for a file.
    seed : int
        Fixes every random choice.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`
    **options
        The method's own options, below. docs/algorithms.md gives their limits.

    Other Parameters
    ----------------
    context : str
        For "auto": "automatic" uses texture and surroundings where they help, and "none"
        classifies each pixel by its own spectrum.
    threshold : float, optional
        For the methods that match spectra: a pixel whose best match is worse stays unclassified.
    equal_depths : bool
        For "sff": bring all classes to one depth of absorption, so that only shape counts.
    by_share : bool
        For "maxlikelihood": take the priors from the classes' shares of the training pixels.
    shrinkage : float, optional
        For "maxlikelihood": from 0 (each class's own covariance) to 1 (the pooled one).
    trees : int
        For "randomforest": the number of trees.
    cost, gamma : float
        For "svm": the penalty C for a misclassified training pixel, and the kernel's gamma.
    max_samples : int
        For "randomforest" and "svm": the most training pixels of each class.
    published : bool
        For "pyramid": use the published rule in place of the improved one.
    window, levels : int
        For "pyramid": the side of the window in pixels, and the number of resolutions.
    features : sequence of str
        For "pyramid": some of "mean", "deviation", "asm", "contrast", "entropy" and "idm".
    grey_levels, minimum, maximum
        For "pyramid": as in `texture`.

    Returns
    -------
    Classification
        The map, its accuracy and the model. Its other rasters are "confidence" and "unfamiliar".

    Examples
    --------
    >>> truth = np.tile(1 + np.arange(40) // 20, (30, 1))
    >>> spectra = np.array([[0.2, 0.3, 0.3], [0.1, 0.1, 0.6]])
    >>> scene = spectra[truth - 1] + np.random.default_rng(0).normal(0, 0.01, (30, 40, 3))
    >>> labels = np.zeros_like(truth)
    >>> labels[10:15] = truth[10:15]
    >>> result = api.classify(scene, labels, method="maxlikelihood", shrinkage=0.2)
    >>> np.array_equal(result.map, truth)
    True
    """
    train = _trainer(method, options)
    if (labels is None) == (spectra is None) or (labels is None and method not in MATCHING):
        message = tr("Give labels or, for one of these methods, spectra in their place: {names}.")
        raise BandsmithError(message.format(names=", ".join(MATCHING)))
    with ApiCall(output, monitor, [CONFIDENCE, UNFAMILIAR]) as call:
        if method == "pyramid":
            call.ignore(method, wavelengths=wavelengths is not None)
            cube = call.band(scene, min(bands or [1]), nodata)
        else:
            cube = call.scene(scene, bands, wavelengths, nodata)
        areas = []
        for name, source in (("labels", labels), ("validation", validation)):
            require_field(source, field)
            areas.append(None if source is None else call.areas(source, name, field, cube, names))
        task = TrainingTask(cube, areas[0], areas[1], seed)
        if spectra is not None:
            references = call.spectra(spectra, "spectra", cube)
            task = replace(task, spectra=references, spectra_scale=spectra_scale(spectra, scale))
        result = classifying.classify_scene(
            task, train, call.outputs, call, suggest_samples=method == "auto"
        )
    matrix, model = result.confusion, result.model
    accuracy, kappa = (matrix.overall, matrix.kappa) if matrix else (None, None)
    class_map = call.plane(), model.legend, call.plane(CONFIDENCE)
    near = result.trained.near
    places = result.next_samples.places if result.next_samples else None
    return Classification(call, *class_map, accuracy, near, kappa, matrix, model, places)


def _trainer(method: str, options: Mapping[str, Any]) -> Trainer:
    """Find the method's trainer, and refuse any option that it does not take."""
    train = find_trainer(method, **options)
    keywords = list(inspect.signature(find_trainer(method)).parameters.values())[2:]
    if not any(item.kind is item.VAR_KEYWORD for item in keywords):
        shared = [name for name in inspect.signature(classify).parameters if name != "options"]
        names = [*shared, *(item.name for item in keywords)]
        require_known(options, names, f"classify(method='{method}')")
    return train


@checked()
def load_model(path: Path) -> Model:
    """Read a saved model. The file holds data only, so reading it runs no code.

    Parameters
    ----------
    path : path
        A .bsmodel file, from `save_model` or the toolbox.

    Returns
    -------
    Model
        The model, for `apply_model`. Its `legend` lists the classes.

    Examples
    --------
    >>> scene = np.array([[[0.2, 0.3, 0.3], [0.1, 0.1, 0.6]]])
    >>> spectra = {"soil": scene[0, 0], "grass": scene[0, 1]}
    >>> api.classify(scene, spectra=spectra, method="sam").save_model("covers.bsmodel")
    >>> api.load_model("covers.bsmodel").legend.names
    ('grass', 'soil')
    """
    return read_model(check_path("path", path))


@checked(apply_model_options)
def apply_model(
    scene: Source,
    model: Model | Path,
    *,
    adapt: bool = False,
    bands: Iterable[int] | None = None,
    wavelengths: Numbers = None,
    nodata: Nodata = None,
    output: Output = None,
    monitor: Monitor | None = None,
) -> ClassMap:
    """Map a scene with a trained model. Bands are matched by wavelength, else by name or number.

    Parameters
    ----------
    scene : array of (rows, columns, bands), or path
        The scene to map. There is a warning if its values differ from the training scene's.
    model : Model or path
        The `model` of a result of `classify` or `cluster`, or its .bsmodel file.
    adapt : bool
        Fit the scene's values to the training scene's first, as another date needs.
    bands, wavelengths, nodata, output, monitor : see `bandsmith.api`

    Returns
    -------
    ClassMap
        The map. Its other rasters are "confidence" and "unfamiliar".

    Examples
    --------
    >>> scene = np.array([[[0.2, 0.3, 0.3], [0.1, 0.1, 0.6]]])
    >>> model = api.classify(scene, spectra=scene[0], method="sam").model
    >>> api.apply_model(scene[:, ::-1], model).map.tolist()
    [[2, 1]]
    """
    trained = model if isinstance(model, Model) else read_model(check_path("model", model))
    with ApiCall(output, monitor, [CONFIDENCE, UNFAMILIAR]) as call:
        call.protect(model)
        cube = call.narrowed(scene, bands, wavelengths, nodata)
        classifying.apply_model(trained, cube, call.outputs, call, adapt=adapt)
    return ClassMap(call, call.plane(), trained.legend, call.plane(CONFIDENCE))
