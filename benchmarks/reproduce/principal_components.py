"""Seo's eigenvalues and maximum likelihood on components, and what MNF denoising removes.

The paper's Table 3 has the eigenvalues 1776.7, 763.0, 85.5, 13.8, 8.0 and 1.4. Its Landsat TM scene
of Busan has seven classes; ours has the same six bands, and four classes that are easier to tell
apart. Accuracy is the classes' average on the training pixels, as in the paper, and so is not that of
the map. Its six components, rounded to integers, give 95.88%.

For denoising, Gaussian noise is added in units of each band's own deviation σ. Each cell is the RMS
difference from the original afterwards, as a share of that before. Both noise estimates keep the
number of components that the default chose, in brackets. Removing the original's own noise counts as
error, so a figure can pass 100% when little is added.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bandsmith.core.classify.likelihood import MaximumLikelihood
from bandsmith.core.data.areas import ArrayAreas
from bandsmith.core.data.samples import collect_samples
from bandsmith.core.data.statistics import Statistics, cube_statistics
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.transform.components import count_above_noise, cumulative_shares
from bandsmith.core.transform.linear import fit_mnf, fit_pca, signal_and_noise, unshared_noise
from bandsmith.formats.raster.scene import open_scene

from ..data import data_path, print_table
from ..paper_tables import SEO_TABLE_2
from ..splits import burn_polygons
from .noisy_bands import load

LANDSAT, REFLECTIVE = "landsat5_tm/lsat_stack.tif", [0, 1, 2, 3, 4, 6]
HYPERSPECTRAL = {
    "Paris (Hyperion)": "hyperion/paris_hyperion_128.tif",
    "Jasper Ridge": "jasper_ridge/jasper_224.tif",
    "Indian Pines": "indian_pines/scene.tif",
}


def eigenvalues(name: str, statistics: Statistics) -> list[str]:
    """Return a row of PCA's eigenvalues, and the share of the variance in the first three."""
    values = fit_pca(statistics).eigenvalues
    return [name, *(f"{value:.1f}" for value in values), f"{cumulative_shares(values)[2]:.2%}"]


def likelihood(cube: ArrayCube) -> Iterator[list[str]]:
    """Yield maximum likelihood's accuracy on bands and on components.

    It is measured on the training pixels, as in the paper's Table 5.
    """
    with open_scene(data_path(LANDSAT)) as scene:
        labels = burn_polygons(data_path("landsat5_tm/training_polygons.gpkg"), scene.grid)
    samples = collect_samples(cube, ArrayAreas(labels))
    pixels, pca = cube.values.reshape(-1, len(cube.bands)), fit_pca(cube_statistics(cube))
    features = {
        "6 bands": lambda values: values.astype(np.float32),
        "6 components": pca.apply,
        "6 components, rounded": lambda values: np.rint(pca.apply(values)),
        "3 components": pca.first(3).apply,
    }
    maps = []
    for name, describe in features.items():
        classifier = MaximumLikelihood.fit(samples.with_values(describe(samples.values)))
        right = classifier.predict(describe(samples.values))[0] == samples.classes
        average = np.mean(np.bincount(samples.classes, right) / np.bincount(samples.classes))
        maps.append(classifier.predict(describe(pixels))[0])
        yield [name, f"{average:.2%}", f"{(maps[-1] != maps[0]).sum():,} of {len(pixels):,}"]


def denoising() -> Iterator[list[str]]:
    """Yield the RMS error left by MNF, as a share of the added noise, and the components kept."""
    for name, path in HYPERSPECTRAL.items():
        clean = load(path).values.astype(float)
        deviations, row = clean.std(axis=(0, 1)), [name]
        noise = np.random.default_rng(0).normal(size=clean.shape) * deviations
        for strength in (0.1, 0.3):
            noisy = clean + strength * noise
            signal, differences = signal_and_noise(ArrayCube(noisy))
            neighbours_only, default = (
                fit_mnf(signal, differences),
                fit_mnf(signal, unshared_noise(differences)),
            )
            for kept in (
                default.first(count := count_above_noise(default, signal.count)),
                neighbours_only.first(count),
            ):
                rebuilt = kept.invert(kept.apply(noisy.reshape(-1, len(deviations))))
                error = np.linalg.norm(rebuilt.reshape(clean.shape) - clean)
                row.append(f"{error / np.linalg.norm(noisy - clean):.0%} ({len(kept)})")
        yield row


def main() -> None:
    """Print the tables of eigenvalues, accuracy and denoising."""
    header = ["Covariance", *(f"λ{number}" for number in range(1, 7)), "In three"]
    print_table(
        header,
        [eigenvalues("The paper's Table 2", Statistics(2, np.zeros(6), np.array(SEO_TABLE_2)))],
    )
    cube = load(LANDSAT).select(REFLECTIVE)
    print_table(header, [eigenvalues("Landsat 5", cube_statistics(cube))])
    print_table(["Features", "Average class accuracy", "Pixels that differ"], likelihood(cube))
    rules = [
        f"{noise} σ, {rule}" for noise in (0.1, 0.3) for rule in ("default", "neighbours only")
    ]
    print_table(["Scene", *rules], denoising())


if __name__ == "__main__":
    main()
