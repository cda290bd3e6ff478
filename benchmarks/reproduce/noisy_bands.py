"""Han, Kim and Kim's Test I (added noise) and Test II (selection), and where the rules break.

Test I adds 20 levels of noise to ten ALI bands; here, to the four 10 m bands of a Sentinel-2 scene.
Each cell is the range of a correlation over the bands. The paper's SNR is a rank that runs the other
way, so compare sizes, not signs.

Test II compares three Hyperion scenes with the authors' choice by eye; here, the AVIRIS scene of
Jasper Ridge with its published list of 26 bad bands (Zhu 2017), of which 19 are all zero. The other
columns are the bands kept of scenes that have no noisy ones.

The last table is not in the paper: the share of bands judged rightly when a random half of them get
Gaussian noise, in units of each band's own deviation σ.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from bandsmith.core.engine.bands import parse_ranges
from bandsmith.core.engine.cube import ArrayCube, Window
from bandsmith.core.prepare.noisy_bands.measures import (
    ENTROPY,
    EXTREMA,
    MEASURES,
    SNR,
    error_matrix,
    measure_bands,
    select_bands,
)
from bandsmith.formats.raster.scene import open_scene

from ..data import data_path, print_table

NAMES = {EXTREMA: "Extrema ratio", SNR: "SNR", ENTROPY: "Entropy"}
JASPER, JASPER_BANDS, JASPER_GOOD = "jasper_ridge/jasper_224.tif", 224, "4-107,113-153,167-219"
CLEAN_SCENES = {
    "Paris (Hyperion)": "hyperion/paris_hyperion_128.tif",
    "Landsat 5": "landsat5_tm/lsat_stack.tif",
    "Sentinel-2": "sentinel2/sen2.tif",
}
TEN_METRES = [1, 2, 3, 7]
KINDS = ("Gaussian", "Salt and pepper", "Speckle")
LEVELS = np.arange(1, 21) / 20
PAPERS_CORRELATIONS = (
    ("Gaussian", "0.13 to 0.94", "0.85 to 0.93", "0.01 to 0.82"),
    ("Salt and pepper", "0.99", "0.99", "0.99"),
    ("Speckle", "0.93 to 0.99", "0.70 to 0.99", "0.82 to 0.96"),
)


def load(name: str) -> ArrayCube:
    """Read a real scene whole into memory."""
    with open_scene(data_path(name)) as cube:
        return ArrayCube(*cube.read(Window(0, 0, *cube.shape)), cube.bands)


def spoilt(plane: np.ndarray, kind: str, level: float, random: np.random.Generator) -> np.ndarray:
    """Return a band with added noise of one of the `KINDS`.

    The paper gives no amounts. Level 1 is a tenth of the range, of the pixels, or of the value.
    """
    low, high, amount = float(plane.min()), float(plane.max()), level / 10
    if kind == "Gaussian":
        return plane + random.normal(0, amount * (high - low), plane.shape)
    if kind == "Speckle":
        return plane * random.normal(1, amount, plane.shape)
    hit = random.random(plane.shape) < amount
    return np.where(hit, random.choice([low, high], plane.shape), plane)


def added_noise() -> Iterator[list[str]]:
    """Yield Test I's rows: each correlation between measures, as its range over the bands."""
    random = np.random.default_rng(0)
    planes = load(CLEAN_SCENES["Sentinel-2"]).values[:, :, TEN_METRES].transpose(2, 0, 1)
    for kind in KINDS:
        correlations = []
        for plane in planes:
            cube = ArrayCube(np.dstack([spoilt(plane, kind, level, random) for level in LEVELS]))
            series = [measure_bands(cube, measure) for measure in (SNR, ENTROPY, EXTREMA)]
            matrix = np.corrcoef([*series, LEVELS])
            correlations.append([*matrix[[0, 0, 1], [1, 2, 2]], *matrix[3, :3]])
        yield [kind, *(f"{min(r):.2f} to {max(r):.2f}" for r in zip(*correlations))]


def selection() -> Iterator[list[object]]:
    """Yield Test II's rows: how well each measure and rule agrees with the published bad bands."""
    cube, good = load(JASPER), parse_ranges(JASPER_GOOD, JASPER_BANDS)
    clean = [load(name) for name in CLEAN_SCENES.values()]
    for measure in MEASURES:
        values, *others = (measure_bands(scene, measure) for scene in (cube, *clean))
        for published in (True, False):
            chosen = select_bands(values, measure, published)
            kept = [band.number for band in itertools.compress(cube.bands, chosen.clean)]
            agreement = error_matrix(list(range(1, JASPER_BANDS + 1)), kept, good).overall
            counts = [
                f"{select_bands(v, measure, published).clean.sum()} of {len(v)}" for v in others
            ]
            rule = "As published" if published else "Guarded"
            yield [NAMES[measure], rule, f"{chosen.threshold:.2f}", f"{agreement:.1%}", *counts]


def half_spoilt() -> Iterator[list[str]]:
    """Yield the share of bands judged rightly, with Gaussian noise in a random half of them."""
    jasper = load(JASPER)
    good = parse_ranges(JASPER_GOOD, JASPER_BANDS)
    scenes = {name: load(path).values for name, path in CLEAN_SCENES.items()}
    scenes["Jasper Ridge, good bands"] = jasper.values[
        ..., [b.number in good for b in jasper.bands]
    ]
    for name, values in scenes.items():
        random, count, row = np.random.default_rng(0), values.shape[2], [name]
        noisy = random.permutation(count) < count // 2
        noise = random.normal(size=values.shape) * values.std(axis=(0, 1)) * noisy
        for strength in (0.25, 0.5, 1, 2):
            ratios = measure_bands(ArrayCube(values + strength * noise), EXTREMA)
            right = (select_bands(ratios, EXTREMA, rule).clean != noisy for rule in (False, True))
            row.append(" / ".join(f"{judged.mean():.1%}" for judged in right))
        yield row


def main() -> None:
    """Print the paper's correlations, then the three tables."""
    pairs = ["SNR–entropy", "SNR–extrema", "Entropy–extrema"]
    print_table(["The paper", *pairs], PAPERS_CORRELATIONS)
    print_table(["Noise", *pairs, "Level–SNR", "Level–entropy", "Level–extrema"], added_noise())
    print_table(["Measure", "Rule", "Threshold", "Jasper Ridge", *CLEAN_SCENES], selection())
    print_table(["Guarded / as published", "0.25 σ", "0.5 σ", "1 σ", "2 σ"], half_spoilt())


if __name__ == "__main__":
    main()
