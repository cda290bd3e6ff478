"""Shin and Lee's comparison of detectors, and how the automatic threshold fares.

The paper sought an ASD field spectrum in a CASI scene that was calibrated by empirical line. Here the
scenes are public airborne ones of aircraft and vehicles, and the target is the mean of the true
pixels. The paper's Mahalanobis distance takes 32 times as long as its two steps; here it is a matrix
product. The paper leaves the threshold as future work.
"""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from osgeo import gdal_array
from scipy import ndimage

from bandsmith.core.assess.roc import Roc
from bandsmith.core.data.statistics import cube_statistics
from bandsmith.core.detect.absolute_distance import AbsoluteDistance
from bandsmith.core.detect.ace import Ace
from bandsmith.core.detect.angle import Angle
from bandsmith.core.detect.base import BackgroundDetector, Detector
from bandsmith.core.detect.mahalanobis import Mahalanobis
from bandsmith.core.detect.matched_filter import Cem, MatchedFilter
from bandsmith.core.detect.pattern import Pattern
from bandsmith.core.detect.rx import Rx
from bandsmith.core.detect.scoring import score_scene
from bandsmith.core.detect.threshold_refinement import scene_threshold
from bandsmith.core.engine.cube import ArrayCube, ArraySink, Cube, Window
from bandsmith.core.engine.monitor import SILENT
from bandsmith.formats.raster.scene import open_scene

from ..data import data_path, print_table

MASKED = {"San Diego": "sandiego_plane", "Airport 4": "abu-airport-4", "HYDICE": "HYDICE-urban"}
OTHERS = {
    "MUUFL": "targets/muufl.tif",
    "Indian Pines": "indian_pines/scene.tif",
    "Jasper Ridge": "jasper_ridge/jasper_224.tif",
    "Paris": "hyperion/paris_hyperion_128.tif",
    "Landsat 5": "landsat5_tm/lsat_stack.tif",
    "Sentinel-2": "sentinel2/sen2.tif",
}
DETECTORS: dict[str, type[Detector]] = {
    "ACE": Ace,
    "Matched filter": MatchedFilter,
    "CEM": Cem,
    "Spectral angle": Angle,
    "Mahalanobis": Mahalanobis,
    "Distance alone": AbsoluteDistance,
    "Two steps": Pattern,
}
COMPARED = ("Two steps", "Distance alone", "Mahalanobis", "ACE")
PAPERS_RATE = 0.771
FRACTIONS = (0.1, 0.25, 0.5, 0.75, 1.0)
IMPLANTS, TILES = 20, 5
STEEL_TOWERS = 16


class Case(NamedTuple):
    """Holds a scene, the spectrum to search for, and the mask of the true targets."""

    cube: Cube
    target: np.ndarray
    truth: np.ndarray


class Result(NamedTuple):
    """Holds one detector's ROC curve on a case, and its automatic threshold."""

    roc: Roc
    threshold: float

    @property
    def f1s(self) -> tuple[float, float]:
        """Return the automatic threshold's F1, and the best that any threshold gives."""
        return self.roc.at(self.threshold).f1, self.roc.best().f1

    @property
    def share(self) -> float:
        """Return the automatic threshold's F1 as a share of the best."""
        return self.f1s[0] / self.f1s[1]

    @property
    def flagged(self) -> float:
        """Return the share of the background that the automatic threshold flags."""
        return self.roc.at(self.threshold).false_positive_rate


def load(name: str) -> np.ndarray:
    """Read a real scene whole, as float32 (rows, columns, bands)."""
    with open_scene(data_path(name)) as cube:
        return cube.read(Window(0, 0, *cube.shape))[0].astype(np.float32)


def labels(name: str) -> np.ndarray:
    """Read a real raster of labels."""
    return gdal_array.LoadFile(data_path(name))


def run(case: Case, kinds: Sequence[type[Detector]]) -> Iterator[Result]:
    """Run each kind of detector on a case, and yield its result."""
    shared = any(issubclass(kind, BackgroundDetector) for kind in kinds)
    background = cube_statistics(case.cube) if shared else None
    for kind in kinds:
        if background and issubclass(kind, BackgroundDetector):
            detector: Detector = kind(case.target, background, SILENT)
        else:
            detector = kind(case.target)
        sink = ArraySink(case.cube.shape)
        scores = score_scene(case.cube, detector, sink)
        threshold = scene_threshold(case.cube, detector, scores, ArrayCube(sink.values))
        valid = ~np.isnan(sink.values)
        yield Result(Roc.of(sink.values[valid], case.truth[valid], kind.SCALE), threshold)


def masked_case(name: str) -> Case:
    """Load a scene with a target mask. The target is the mean of the masked pixels."""
    values, truth = load(f"targets/{name}.tif"), labels(f"targets/{name}_truth.tif") > 0
    return Case(ArrayCube(values), values[truth].mean(axis=0, dtype=float), truth)


def values_of(case: Case) -> np.ndarray:
    """Return a case's scene as (rows, columns, bands)."""
    return case.cube.read(Window(0, 0, *case.cube.shape))[0]


def cleared(case: Case) -> np.ndarray:
    """Return the scene with its targets, and two pixels around them, made nodata."""
    near = ndimage.binary_dilation(case.truth, np.ones((3, 3)), 2)
    return np.where(near[:, :, None], np.float32(np.nan), values_of(case))


def implanted(values: np.ndarray, target: np.ndarray, fraction: float) -> Case:
    """Return a case in which the target replaces this fraction of a few random pixels."""
    valid = np.flatnonzero(np.isfinite(values[:, :, 0]))
    truth, mixed = np.zeros(values.shape[:2], dtype=bool), values.copy()
    truth.flat[np.random.default_rng(1).choice(valid, IMPLANTS, replace=False)] = True
    mixed[truth] += fraction * (target - mixed[truth])
    return Case(ArrayCube(mixed), target, truth)


def absent(values: np.ndarray, target: np.ndarray) -> Case:
    """Return a case in which no pixel holds the target."""
    return Case(ArrayCube(values), target, np.zeros(values.shape[:2], dtype=bool))


def foreign(spectrum: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Stretch another scene's target over this scene's bands, and match its brightness."""
    places = np.linspace(0, len(spectrum) - 1, values.shape[2])
    stretched = np.interp(places, np.arange(len(spectrum)), spectrum)
    return stretched * values.mean(dtype=float) / stretched.mean()


def real_targets(cases: dict[str, Case]) -> None:
    """Print each detector's AUC, F1, false alarm ratio and time on the real targets."""
    kinds = {**DETECTORS, "RX": Rx}
    by_scene = [dict(zip(kinds, run(case, list(kinds.values())))) for case in cases.values()]
    print("AUC / best F1 / share of it that the automatic threshold reaches\n")
    rows = []
    for name in kinds:
        scene_results = [results[name] for results in by_scene]
        cells = [f"{r.roc.auc:.4f} / {r.roc.best().f1:.2f} / {r.share:.0%}" for r in scene_results]
        rows.append([name, *cells, f"{np.mean([r.share for r in scene_results]):.0%}"])
    print_table(["Detector", *cases, "Mean share"], rows)

    print(f"False alarm ratio at a detection rate of {PAPERS_RATE:.1%}, and relative CPU time\n")
    seconds, rows = {name: _seconds(cases, DETECTORS[name]) for name in COMPARED}, []
    for name in COMPARED:
        outcomes = [results[name].roc.reaching(PAPERS_RATE) for results in by_scene]
        cells = [f"{o.false_alarm_ratio:.1%}" if o else "not reached" for o in outcomes]
        rows.append([name, *cells, f"{seconds[name] / seconds[COMPARED[0]]:.1f}"])
    print_table(["Detector", *cases, "Time"], rows)


def _seconds(cases: dict[str, Case], kind: type[Detector]) -> float:
    start = time.process_time()
    for case in [*cases.values()] * 3:
        score_scene(case.cube, kind.fit(case.cube, case.target), ArraySink(case.cube.shape))
    return time.process_time() - start


def fractions(cases: dict[str, Case]) -> None:
    """Print how well the detectors find targets that fill only part of a pixel."""
    print(f"Each scene's own target mixed into {IMPLANTS} pixels: mean AUC / mean best F1\n")
    kinds, rows = [DETECTORS[name] for name in COMPARED], []
    for fraction in FRACTIONS:
        results = [run(implanted(cleared(c), c.target, fraction), kinds) for c in cases.values()]
        means = [np.mean([(r.roc.auc, r.roc.best().f1) for r in each], 0) for each in zip(*results)]
        rows.append([f"{fraction:.0%}", *(f"{auc:.3f} / {f1:.2f}" for auc, f1 in means)])
    print_table(["Fraction", *COMPARED], rows)


def other_scenes(cases: dict[str, Case]) -> None:
    """Print what is flagged when the target is absent, and the F1 of foreign targets."""
    kinds = list(DETECTORS.values())
    cloth = np.loadtxt(data_path("targets/muufl_target.csv"), delimiter=",", skiprows=1)[:, 1]
    spectra = {"MUUFL": cloth, **{name: case.target for name, case in cases.items()}}
    scenes = {name: values_of(case) for name, case in cases.items()}
    scenes.update({name: load(path) for name, path in OTHERS.items()})
    trials = [
        (values, foreign(spectrum, values))
        for name, values in scenes.items()
        for origin, spectrum in spectra.items()
        if origin != name
    ]
    missing = zip(*(list(run(absent(*trial), kinds)) for trial in trials))
    removed = zip(*(list(run(absent(cleared(c), c.target), kinds)) for c in cases.values()))
    print(f"Absent targets: {len(trials)} foreign spectra, and the scenes' own targets cut out\n")
    rows = []
    for name, foreigners, own in zip(DETECTORS, missing, removed):
        flagged = np.array([result.flagged for result in foreigners])
        counts = [(flagged == 0).sum(), (flagged <= 0.001).sum(), f"{flagged.max():.3%}"]
        rows.append([name, *counts, ", ".join(f"{result.flagged:.3%}" for result in own)])
    print_table(["Detector", "None flagged", "At most 0.1%", "Worst", "Own target cut out"], rows)

    print("A foreign target in the six other scenes: mean automatic F1 / mean best F1\n")
    columns = []
    for fraction in (0.25, 0.5, 1.0):
        mixed = (
            implanted(scenes[name], foreign(spectra["HYDICE"], scenes[name]), fraction)
            for name in OTHERS
        )
        f1s = [[result.f1s for result in run(case, kinds)] for case in mixed]
        columns.append([f"{ours:.2f} / {best:.2f}" for ours, best in np.mean(f1s, axis=0)])
    print_table(["Detector", "25%", "50%", "100%"], zip(DETECTORS, *columns))


def land_cover() -> None:
    """Print the results for a target that is like its surroundings, outside any benchmark."""
    values = load(OTHERS["Indian Pines"])
    truth = labels("indian_pines/truth.tif") == STEEL_TOWERS
    case = Case(ArrayCube(values), values[truth].mean(axis=0, dtype=float), truth)
    print("The stone and steel towers of Indian Pines, from their mean spectrum\n")
    rows = [
        [name, f"{result.roc.auc:.4f}", *(f"{f1:.2f}" for f1 in result.f1s)]
        for name, result in zip(DETECTORS, run(case, [Ace, MatchedFilter]))
    ]
    print_table(["Detector", "AUC", "Automatic F1", "Best F1"], rows)


def tiled(case: Case, everywhere: bool) -> Case:
    """Return TILES by TILES noisy copies. Unless `everywhere`, only the first keeps its targets."""
    values, (rows, cols) = values_of(case), case.cube.shape
    rest = values if everywhere else cleared(case)
    # As much noise again as the bands' own: what the other bands cannot predict of each.
    noise = np.diag(np.linalg.inv(cube_statistics(case.cube).covariance)) ** -0.5
    random = np.random.default_rng(2)
    large = np.empty((TILES * rows, TILES * cols, values.shape[2]), np.float32)
    truth = np.zeros(large.shape[:2], dtype=bool)
    for index in range(TILES**2):
        place = Window(index // TILES * rows, index % TILES * cols, rows, cols).slices
        draws = random.standard_normal(values.shape, np.float32)
        large[place] = (rest if index else values) + draws * noise.astype(np.float32)
        truth[place] = case.truth & (everywhere or not index)
    return Case(ArrayCube(large), case.target, truth)


def large_scene(name: str, case: Case, missing: np.ndarray) -> None:
    """Print ACE's hits and false alarms on a tiled scene, with many, few or no targets."""
    print(f"ACE on {name} tiled {TILES} by {TILES}, with noise\n")
    rows = []
    for label, everywhere in (("In every tile", True), ("In one tile", False)):
        large = tiled(case, everywhere)
        (result,) = run(large, [Ace])
        used = result.roc.at(result.threshold)
        rows.append([label, used.hits, used.false_alarms, f"{result.share:.0%}"])
        if everywhere:
            (result,) = run(Case(large.cube, missing, np.zeros_like(large.truth)), [Ace])
            rows.append(["Absent", 0, result.roc.at(result.threshold).false_alarms, "–"])
        del large
    print_table(["Target", "Hits", "False alarms", "Share of best F1"], rows)


def main() -> None:
    """Print all the tables."""
    cases = {name: masked_case(file) for name, file in MASKED.items()}
    real_targets(cases)
    fractions(cases)
    other_scenes(cases)
    land_cover()
    first, second = cases["San Diego"], cases["HYDICE"]
    large_scene("San Diego", first, foreign(second.target, values_of(first)))


if __name__ == "__main__":
    main()
