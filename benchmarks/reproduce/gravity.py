"""Byun, Lee, Kim and Kim's comparison of gravity with feature fitting, before and after their chain.

No raw Hyperion scene with labels is at hand, so these stand in for theirs:

- Indian Pines (AVIRIS, 16 classes), less its dark level of 1,000 counts. The top 30% of each field
  trains, and the rest tests.
- A simulated Hyperion: the same ground in the 196 bands, with 5% of the detectors faulty, noise of
  0.005 in reflectance, and nothing but noise in the two water vapour windows.
- Landsat 5 and Sentinel-2 (4 classes each), in five folds of whole polygons.

Each cell is the overall accuracy after that step of the chain, with each step's defaults.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bandsmith.core.classify.feature_fitting import FeatureFitting
from bandsmith.core.classify.gravity import Gravity
from bandsmith.core.classify.matching import InformationDivergence, MinimumDistance, SpectralAngle
from bandsmith.core.engine.bands import band_axis
from bandsmith.core.engine.cube import ArrayCube, ArraySink
from bandsmith.core.prepare.destripe.repair import remove_stripes
from bandsmith.core.prepare.destripe.stripes import find_stripes
from bandsmith.core.prepare.noisy_bands.measures import EXTREMA, measure_bands, select_bands
from bandsmith.core.prepare.sensors import HYPERION_USABLE, LANDSAT, LAST_VNIR_BAND, cube_bands
from bandsmith.core.prepare.sunlight import solar_spectrum
from bandsmith.core.spectra.resampling import resample
from bandsmith.core.transform.components import count_above_noise, write_denoised
from bandsmith.core.transform.linear import fit_mnf, signal_and_noise, unshared_noise
from bandsmith.formats.raster.cube import RasterCube

from ..data import data_path, print_table
from ..simulated_products import ground_of, hyperion_counts
from ..splits import Split, burn_polygons, by_field
from .noisy_bands import load

METHODS = ("Gravity", "SFF", "SFF, equal depths", "SID", "Spectral angle", "Minimum distance")
DARK_COUNTS = 1000  # what Indian Pines holds where the atmosphere lets no light through


def accuracies(cube: ArrayCube, splits: Sequence[Split]) -> list[str]:
    """Return the overall accuracy of each of `METHODS` over the splits, as table cells."""
    hits, axis, values = [], band_axis(cube.bands), cube.values.astype(np.float32)
    for training, test in splits:
        codes = np.unique(training[training > 0])
        means = np.array([values[training == code].mean(axis=0, dtype=float) for code in codes])
        methods: list[Any] = [Gravity(means)]
        methods += [FeatureFitting(means, None, axis, equal) for equal in (False, True)]
        methods += [kind(means) for kind in (InformationDivergence, SpectralAngle, MinimumDistance)]
        truth = np.searchsorted(codes, test[test > 0])
        hits.append([method.predict(values[test > 0])[0] == truth for method in methods])
    return [f"{share:.1%}" for share in np.concatenate(hits, axis=1).mean(axis=1)]


def chain(cube: ArrayCube) -> Iterator[tuple[str, ArrayCube]]:
    """Yield each step's name and the cube after it, with the defaults of the algorithms."""
    yield "As it comes", cube
    clean = select_bands(measure_bands(cube, EXTREMA), EXTREMA, False, None).clean
    cube = cube.select(np.flatnonzero(clean).tolist())
    yield f"Noisy bands removed ({len(cube.bands)} left)", cube
    sink = ArraySink(cube.shape)
    remove_stripes(cube, find_stripes(cube), sink)
    yield "Destriped", (cube := ArrayCube(sink.values, None, cube.bands))
    signal, noise = signal_and_noise(cube)
    mnf, sink = fit_mnf(signal, unshared_noise(noise)), ArraySink(cube.shape)
    write_denoised(cube, mnf.first(count_above_noise(mnf, signal.count)), sink)
    yield "MNF denoised", (cube := ArrayCube(sink.values, None, cube.bands))
    yield "Reflectance", over_sunlight(cube)


def over_sunlight(cube: ArrayCube) -> ArrayCube:
    """Divide radiance by the solar spectrum, and drop the bands that it does not cover.

    That is reflectance but for one factor, the Sun's height and distance, which no matcher heeds.
    """
    sunlight = resample(solar_spectrum("sun"), cube.bands)[0]
    lit = np.flatnonzero(np.isfinite(sunlight))
    return ArrayCube(cube.values[:, :, lit] / sunlight[lit], None, [cube.bands[i] for i in lit])


def as_hyperion(radiance: ArrayCube) -> ArrayCube:
    """Return the same ground in radiance from a simulated Hyperion, with stripes and noise."""
    reflectance = over_sunlight(radiance)
    ground = ground_of(
        reflectance.values * (0.2 / reflectance.values.mean()), band_axis(reflectance.bands)
    )
    counts = hyperion_counts(ground, stripes=0.05, noise=0.005)
    planes = [
        counts(b.number) / (40 if b.number <= LAST_VNIR_BAND else 80) for b in HYPERION_USABLE
    ]
    return ArrayCube(np.dstack(planes).astype(np.float32), None, cube_bands(HYPERION_USABLE))


def labels(scene: str, polygons: str) -> np.ndarray:
    """Rasterise polygons' classes onto the grid of a scene."""
    with RasterCube(data_path(scene)) as cube:
        return burn_polygons(data_path(polygons), cube.grid)


def main() -> None:
    """Print the accuracies after each step of the chain, then with no chain."""
    name = "indian_pines/scene.tif"
    given = load(name)
    split = [(labels(name, "indian_pines/train.gpkg"), labels(name, "indian_pines/test.gpkg"))]
    radiance = ArrayCube(given.values.astype(np.float32) - DARK_COUNTS, None, given.bands)
    for title, cube in (("Indian Pines", radiance), ("Simulated Hyperion", as_hyperion(radiance))):
        rows = [(step, *accuracies(result, split)) for step, result in chain(cube)]
        print_table([title, *METHODS], rows)

    rows = [("Indian Pines, stored counts", *accuracies(given, split))]
    name = "landsat5_tm/lsat_stack.tif"
    landsat = ArrayCube(load(name).values[:, :, [0, 1, 2, 3, 4, 6]], None, cube_bands(LANDSAT[5]))
    folds = by_field(labels(name, "landsat5_tm/training_polygons.gpkg"), 5)
    rows.append(("Landsat 5", *accuracies(landsat, folds)))
    name = "sentinel2/sen2.tif"
    folds = by_field(labels(name, "sentinel2/training_polygons.gpkg"), 5)
    rows.append(("Sentinel-2", *accuracies(load(name), folds)))
    print_table(["With no chain", *METHODS], rows)


if __name__ == "__main__":
    main()
