"""How good the clusters, endmembers, fractions and anomalies are. Name parts to run only those."""

from __future__ import annotations

import sys
from collections.abc import Iterator

import numpy as np
from osgeo import gdal, ogr
from scipy.optimize import linear_sum_assignment

from bandsmith import api
from bandsmith.core.assess.roc import Roc
from bandsmith.core.detect.scales import ScoreScale
from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.scene import open_scene
from bandsmith.formats.spectra import read_spectra

from .data import data_path, print_table
from .detection_cases import Case, suite

SEEDS = range(5)
LABELLED = {
    "Indian Pines": ("indian_pines/scene.tif", "indian_pines/truth.tif"),
    "Potsdam": ("potsdam_enmap/scene.tif", "potsdam_enmap/truth.tif"),
    "North Carolina": ("north_carolina/scene.tif", "north_carolina/truth.tif"),
    "Landsat 5": ("landsat5_tm/lsat_stack.tif", "landsat5_tm/training_polygons.gpkg"),
    "Sentinel-2": ("sentinel2/sen2.tif", "sentinel2/training_polygons.gpkg"),
    "Jasper Ridge": ("jasper_ridge/jasper_224.tif", "unmixing/jasper_abundances.tif"),
    "Samson": ("unmixing/samson.tif", "unmixing/samson_abundances.tif"),
}
# The stem of the reference files, the scene's scale, and the constraint that made the reference.
MIXED = {"Samson": ("samson", 1, "normalized"), "Jasper Ridge": ("jasper", 5000, "full")}
VEGETATION = (3, 4)  # Potsdam's low vegetation and trees


def truth_of(scene: str, labels: str) -> np.ndarray:
    """Read a scene's true classes, from 1. Of fractions, the largest gives the class."""
    if labels.endswith(".gpkg"):
        grid = gdal.Translate("", scene, format="MEM", bandList=[1], noData="none")
        grid.GetRasterBand(1).Fill(0)
        gdal.Rasterize(grid, labels, attribute="class_id")
        return grid.ReadAsArray().astype(int)
    values = gdal.Open(labels).ReadAsArray()
    return values if values.ndim == 2 else values.argmax(axis=0) + 1


def clusters() -> None:
    """Print the normalised mutual information (NMI) of `cluster` and k-means with the truth."""
    from sklearn.cluster import KMeans
    from sklearn.metrics import normalized_mutual_info_score as nmi

    print("NMI with the true number of classes, mean of 3 seeds; and with the number found\n")
    rows, gains = [], []
    for name, files in LABELLED.items():
        scene, labels = map(data_path, files)
        truth = truth_of(scene, labels)
        with open_scene(scene) as cube:
            values, valid = cube.read(Window(0, 0, *cube.shape))
        automatic = api.cluster(scene)
        valid = valid & (automatic.map != automatic.legend.nodata)
        labelled = valid & (truth > 0)
        count, pixels = len(np.unique(truth[labelled])), values[valid].astype(np.float32)
        pixels, pairs = pixels[:: len(pixels) // 30_000 + 1], []
        for seed in range(3):
            peer = KMeans(count, n_init=1, random_state=seed).fit(pixels)
            maps = (
                peer.predict(values[labelled].astype(np.float32)),
                api.cluster(scene, count, seed=seed).map[labelled],
            )
            pairs.append([nmi(truth[labelled], each) for each in maps])
        plain, ours = np.mean(pairs, axis=0)
        gains.append(ours - plain)
        free = f"{nmi(truth[labelled], automatic.map[labelled]):.2f} ({len(automatic.legend)})"
        rows.append([name, count, f"{plain:.2f}", f"{ours:.2f}", free])
    print_table(["Scene", "Classes", "k-means", "cluster", "Number found"], rows)
    print(f"Gain over k-means: {np.mean(gains):+.3f} on average, {min(gains):+.3f} at least.\n")


def angles(found: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Return the spectral angle of each pair, as (found, reference) in radians."""
    found, reference = (s / np.linalg.norm(s, axis=1, keepdims=True) for s in (found, reference))
    return np.arccos(np.clip(found @ reference.T, -1, 1))


def mean_angle(found: np.ndarray, reference: np.ndarray) -> float:
    """Return the mean angle between found and reference spectra, in their best pairing."""
    table = angles(found, reference)
    return float(table[linear_sum_assignment(table)].mean())


def mixtures(count: int, seeds: range) -> Iterator[np.ndarray]:
    """Yield a simulated scene of `count` mixed library spectra for each seed.

    It has 100 × 100 pixels at 30 dB, and its spectra are 0.1 radians apart or more.
    """
    library = read_spectra(data_path("spectra/library_berlin.sli")).values
    library = library[:, np.isfinite(library).all(axis=0)]
    apart = angles(library, library) + np.eye(len(library)) > 0.1
    for seed in seeds:
        random, chosen = np.random.default_rng([count, seed]), []
        for row in random.permutation(len(library)):
            chosen += [row] * bool(len(chosen) < count and apart[row, chosen].all())
        clean = random.dirichlet(np.ones(count), (100, 100)) @ library[chosen]
        yield clean + random.normal(0, np.sqrt((clean**2).mean() / 1000), clean.shape)


def endmembers() -> None:
    """Print the endmembers' angles to the references, and how many endmembers are found."""
    print("Mean angle to the reference over five seeds, in radians\n")
    rows = []
    for name, (stem, _, _) in MIXED.items():
        scene = data_path(LABELLED[name][0])
        reference = read_spectra(data_path(f"unmixing/{stem}_endmembers.csv"))
        shared = reference.axis.astype(int) - 1 if reference.by_band else slice(None)
        runs = (api.find_endmembers(scene, len(reference.names), seed=seed) for seed in SEEDS)
        angle = np.mean([mean_angle(run.spectra[:, shared], reference.values) for run in runs])
        rows.append([name, f"{angle:.3f}"])
    print_table(["Scene", "Angle"], rows)
    counts_found = [
        len(api.find_endmembers(data_path(scene)).names) for scene, _ in LABELLED.values()
    ]
    print_table(["Scene", *LABELLED], [["Count found", *counts_found]])
    counts = range(3, 9)
    counts_found = [[len(api.find_endmembers(m).names) for m in mixtures(c, SEEDS)] for c in counts]
    print_table(["Simulated materials", *counts], [["Counts found", *counts_found]])


def fractions() -> None:
    """Print the error of unmixed fractions, on two reference scenes and Potsdam's vegetation."""
    rows = []
    for name, (stem, scale, constraint) in MIXED.items():
        scene, reference = map(data_path, LABELLED[name])
        spectra = data_path(f"unmixing/{stem}_endmembers.csv")
        estimated = api.unmix(scene, spectra, constraint=constraint, scale=scale).values
        errors = estimated - gdal.Open(reference).ReadAsArray().transpose(1, 2, 0)
        rows.append([name, constraint, f"{np.sqrt((errors**2).mean()):.4f}"])
    print_table(["Scene", "Constraint", "RMSE from the reference"], rows)

    scene, labels = map(data_path, LABELLED["Potsdam"])
    source = ogr.Open(data_path("potsdam_enmap/vegetation_fraction.gpkg"))
    to_pixels = gdal.InvGeoTransform(gdal.Open(scene).GetGeoTransform())
    points = [(*f.geometry().GetPoint()[:2], f["vegetation_fraction"]) for f in source.GetLayer()]
    cols, lines = np.array([gdal.ApplyGeoTransform(to_pixels, *p[:2]) for p in points], int).T
    truth, rows = np.array(points)[:, 2], []
    extracted = api.find_endmembers(scene)
    red, infrared = (
        np.abs([b.wavelength - nm for b in extracted.bands]).argmin() for nm in (665, 842)
    )
    # NDVI over 0.75
    green = np.flatnonzero(extracted.spectra[:, infrared] > 7 * extracted.spectra[:, red])
    sources = {
        "Class means": ({"labels": labels}, np.subtract(VEGETATION, 1)),
        "findendmembers": ({"spectra": extracted}, green),
    }
    for name, (given, chosen) in sources.items():
        for constraint in ("full", "normalized"):
            estimated = api.unmix(scene, constraint=constraint, **given).values[lines, cols]
            errors = estimated[:, chosen].sum(axis=1) - truth
            errors = errors[np.isfinite(errors)]
            figures = (np.abs(errors).mean(), np.sqrt((errors**2).mean()), errors.mean())
            rows.append([name, constraint, len(errors), *(f"{value:.3f}" for value in figures)])
    print("Potsdam's vegetation fractions\n")
    print_table(["Spectra", "Constraint", "Points", "Mean absolute error", "RMSE", "Bias"], rows)


def judged(found: api.Detection, case: Case) -> tuple[float, float, float]:
    """Return the AUC, the best F1, and the share of it that the automatic threshold reaches."""
    valid = np.isfinite(found.score)
    roc = Roc.of(found.score[valid], case.truth[valid], ScoreScale())
    return roc.auc, roc.best().f1, roc.at(found.threshold).f1 / roc.best().f1


def detection() -> None:
    """Print how well three detectors do on each group of the detection suite."""
    detectors = {
        "Global RX": lambda case: api.detect_anomalies(case.values),
        "Local": lambda case: api.detect_anomalies(case.values, method="local"),
        "ACE": lambda case: api.detect_target(case.values, case.values[case.truth].mean(axis=0)),
    }
    groups, rows = suite(), []
    for name, detect in detectors.items():
        means = (np.mean([judged(detect(c), c) for c in cases], 0) for cases in groups.values())
        rows.append([name, *(f"{auc:.3f} / {f1:.2f} / {share:.0%}" for auc, f1, share in means)])
    print("Mean AUC / best F1 / share of it that the automatic threshold reaches\n")
    print_table(["Detector", *(f"{name} ({len(cases)})" for name, cases in groups.items())], rows)


def main(*names: str) -> None:
    """Run the parts with these names, or all."""
    for part in (clusters, endmembers, fractions, detection):
        if not names or part.__name__ in names:
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
