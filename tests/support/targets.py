"""A simulated scene of mixed ground with a few targets in it, and detectors run on arrays."""

import numpy as np

from bandsmith.core.detect.absolute_distance import AbsoluteDistance
from bandsmith.core.detect.ace import Ace
from bandsmith.core.detect.angle import Angle
from bandsmith.core.detect.mahalanobis import Mahalanobis
from bandsmith.core.detect.matched_filter import Cem, MatchedFilter
from bandsmith.core.detect.pattern import Pattern
from bandsmith.core.detect.rx import Rx
from bandsmith.core.detect.scoring import score_scene
from bandsmith.core.detect.threshold_refinement import scene_threshold
from bandsmith.core.engine.cube import ArrayCube, ArraySink

METHODS = (Ace, MatchedFilter, Cem, Angle, Mahalanobis, AbsoluteDistance)  # as METHOD counts them
DETECTORS = (*METHODS, Pattern, Rx)

SHAPE, WAVELENGTHS = (48, 40), np.linspace(400, 980, 30)
_AXIS = np.linspace(0, 1, len(WAVELENGTHS))
COVERS = np.array([0.1 + 0.3 * _AXIS, 0.25 + 0.2 * np.tanh(9 * _AXIS - 5), 0.3 - 0.1 * _AXIS**2])
TARGET = 0.35 + 0.2 * np.sin(14 * _AXIS)
STRANGER = 0.3 + 0.2 * np.cos(23 * _AXIS)  # nowhere in the scene

TRUTH = np.zeros(SHAPE, dtype=bool)
TRUTH[5:8, 4:7] = TRUTH[20:30, 30] = TRUTH[40, 10] = True


def background(seed=0):
    random = np.random.default_rng(seed)
    ground = random.dirichlet(np.ones(len(COVERS)), SHAPE) @ COVERS
    return (ground + random.normal(0, 0.004, ground.shape)).astype(np.float32)


def with_targets(seed=0):
    values = background(seed)
    values[TRUTH] = np.random.default_rng(seed).normal(TARGET, 0.004, values[TRUTH].shape)
    return values


def detect(kind, values, target=TARGET):
    """The score of each pixel, and the scene's `Scores`."""
    cube = ArrayCube(values)
    sink = ArraySink(cube.shape)
    scores = score_scene(cube, kind.fit(cube, target), sink)
    return sink.values, scores


def detected(kind, values, target=TARGET):
    """The mask that the automatic threshold gives."""
    (each, scores), cube = detect(kind, values, target), ArrayCube(values)
    threshold = scene_threshold(cube, kind.fit(cube, target), scores, ArrayCube(each))
    return kind.SCALE.passes(each, threshold)


def write_spectra(path, wavelengths=WAVELENGTHS, **spectra):
    rows = np.column_stack([wavelengths, *spectra.values()])
    np.savetxt(path, rows, "%.9g", ",", header=",".join(["wavelength_nm", *spectra]), comments="")
    return str(path)
