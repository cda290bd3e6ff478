"""Change detection and normalization: their quality, and the speed of detection beside OTB's MAD.

    python -m benchmarks.change [quality | speed]

Speed is the default. Its first run also writes simulated pairs, which take 4.2 GB.
It fails if a goal is missed.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
from scipy.special import chdtrc
from skimage.filters import threshold_otsu

from bandsmith import api
from bandsmith.core.engine.bands import named_bands
from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.raster.writer import RasterWriter

from . import change_pairs as pairs
from . import peers
from .change_pairs import REAL, Pair, real_pair
from .data import data_path, print_table
from .measure import run_algorithm, seconds, typical, warm
from .scenes import cached

LEAST_LEAD, MOST_LAG, MOST_FLAGGED = 0.05, 0.02, 0.005  # kappa, kappa, and share of the pixels
SIDE, LARGE_SIDE, MOST_MEMORY = 4000, 12_650, 512  # pixels, pixels and MB
EVERY_OUTPUT = ("OUTPUT.tif", "SCORE.tif", "KINDS.tif", "DETECTIONS.gpkg", "REPORT.html")
SCENES = ("change/taizhou/before.tif", "change/peru/before.tif", "change/sardinia/before.tif")
SCENES += ("leipzig/scene.tif", "landsat5_tm/lsat_stack.tif", "indian_pines/scene.tif")


def ir_mad_otsu(pair: Pair) -> np.ndarray:
    """Return the peer's mask: IR-MAD (Nielsen 2007), cut by Otsu's rule on its statistic's root."""
    both, count = np.dstack([pair.before, pair.after]), pair.before.shape[2]
    is_clear = np.isfinite(both).all(axis=2)
    pixels = both[is_clear].astype(float)
    weights, earlier = np.ones(len(pixels)), 0
    for _ in range(50):
        covariance = np.cov(pixels.T, aweights=weights)
        covariance += 1e-12 * np.diag(pixels.var(axis=0))
        first = np.linalg.inv(np.linalg.cholesky(covariance[:count, :count]))
        second = np.linalg.inv(np.linalg.cholesky(covariance[count:, count:]))
        left, correlations, right = np.linalg.svd(first @ covariance[:count, count:] @ second.T)
        variates = (pixels - weights @ pixels / weights.sum()) @ np.hstack(
            [left.T @ first, -right @ second]
        ).T
        statistic = (variates**2 / (2 * (1 - correlations) + 1e-12)).sum(axis=1)
        if np.abs(correlations - earlier).max() < 0.001:
            break
        weights, earlier = chdtrc(count, statistic), correlations
    mask = np.zeros(is_clear.shape, bool)
    mask[is_clear] = np.sqrt(statistic) > threshold_otsu(np.sqrt(statistic))
    return mask


def kappas(group: Iterable[Pair]) -> np.ndarray:
    """Return Bandsmith's kappa and the peer's for each pair, as (pairs, 2)."""
    return np.array(
        [
            [pair.kappa(api.detect_change(*pair[:2]).mask == 1), pair.kappa(ir_mad_otsu(pair))]
            for pair in group
        ]
    )


def variations() -> Iterator[tuple[str, Iterable[Pair]]]:
    """Yield the groups of pairs that are made from the real ones, each after its label."""
    real = [real_pair(name) for name in REAL]
    yield "The four, dates swapped", (Pair(p.after, p.before, p.truth) for p in real)
    bands = ((p, [band]) for p in real[:2] for band in range(p.before.shape[2]))
    yield "Single bands", (Pair(p.before[..., b], p.after[..., b], p.truth) for p, b in bands)
    yield "Crops, under 2% changed", pairs.crops(0.02)
    yield "Crops, 25% to 45% changed", pairs.crops(0.45, 0.25)
    for share in (0.005, 0.08, 0.4):
        group = [pairs.implanted(*dates, share, seed=7) for dates in pairs.quiet_dates()]
        yield f"Simulated change on {share:.1%} of two real dates", group
    cube = pairs.read("indian_pines/scene.tif")
    later = pairs.relit(cube)["Gain, offset and noise"]
    yield "Simulated change and date, 200 bands", [pairs.implanted(cube, later, 0.02)]


def detection_quality() -> bool:
    """Print the kappas and the false alarms, and tell whether the goals are met."""
    real = kappas(map(real_pair, REAL))
    rows = [[name, 1, *(f"{k:.3f}" for k in row)] for name, row in zip(REAL, real)]
    rows.append(["Mean", len(real), *(f"{k:.3f}" for k in real.mean(axis=0))])
    for label, group in variations():
        scores = kappas(group)
        rows.append([label, len(scores), *(f"{k:.3f}" for k in scores.mean(axis=0))])
    print_table(["Pairs", "Count", "`detectchange`", "IR-MAD and Otsu"], rows)

    flagged: dict[str, list[float]] = {}
    for scene in map(pairs.read, SCENES):
        for label, later in pairs.relit(scene).items():
            flagged.setdefault(label, []).append((api.detect_change(scene, later).mask == 1).mean())
    print_table(
        ["The simulated date differs by", "Scenes with no change found", "Most flagged"],
        ([label, f"{s.count(0)} of {len(s)}", f"{max(s):.2%}"] for label, s in flagged.items()),
    )
    leads = real[:, 0] - real[:, 1]
    is_quiet = max(map(max, flagged.values())) < MOST_FLAGGED
    return bool(leads.mean() >= LEAST_LEAD and leads.min() >= -MOST_LAG and is_quiet)


def normalization_rows() -> Iterator[list[str]]:
    """Yield the worst error of the gains under simulated change and cloud, beside plain moments'."""
    for change, cloud in ((0.0, 0.0), (0.2, 0.0), (0.1, 0.3), (0.4, 0.0)):
        errors = []
        for reference in map(pairs.read, SCENES):
            generator, deviation = np.random.default_rng(0), reference.std(axis=(0, 1))
            gain = generator.uniform(0.5, 2, len(deviation))
            ground = pairs.implanted(reference, reference, change).after
            field = pairs.smooth_field(ground.shape, len(ground) / 15, 1)[..., None]
            cover = (4 * (field - np.quantile(field, 1 - cloud))).clip(0, 1)
            ground = ground + cover * (ground.mean(axis=(0, 1)) + 8 * deviation - ground)
            scene = (ground + deviation * generator.normal(1, 0.05, ground.shape)) / gain
            fitted = api.normalize(scene, reference).gain, deviation / scene.std(axis=(0, 1))
            errors.append(np.abs(np.array(fitted) / gain - 1).max(axis=1))
        yield [f"{change:.0%}", f"{cloud:.0%}", *(f"{e:.1%}" for e in np.max(errors, axis=0))]


def tiled_date(date: str, side: int) -> str:
    """Return the path of one of Taizhou's dates, repeated to `side` pixels, as noisy 16-bit counts."""

    def make(path: str) -> None:
        with RasterCube(data_path(f"change/taizhou/{date}.tif")) as source:
            values, grid = source.read(Window(0, 0, *source.shape))[0], source.grid
        generator, columns = np.random.default_rng(len(date)), np.arange(side) % values.shape[1]
        strip = values[:, columns].astype(np.uint16) * 40
        grid, bands = Grid((side, side), grid.transform, grid.crs), named_bands([""] * 6)
        with RasterWriter(path, grid, bands, dtype=np.uint16, nodata=None) as writer:
            for row in range(0, side, len(strip)):
                part = strip[: side - row]
                noise = generator.integers(40, size=part.shape, dtype=np.uint16)
                writer.write(Window(row, 0, len(part), side), part + noise)

    return cached(f"change-{date}-{side}.tif", make)


def speed() -> bool:
    """Print the times and the memory, and tell whether the goals are met."""
    runs = {}
    for side in (SIDE, LARGE_SIDE):
        warm(before := tiled_date("before", side), after := tiled_date("after", side))
        detect = partial(run_algorithm, "detectchange", {"BEFORE": before, "AFTER": after})
        normalize = partial(run_algorithm, "normalize", {"INPUT": after, "REFERENCE": before})
        if side == SIDE:
            runs["OTB's one-pass MAD", side] = peer = typical(partial(peers.otb_mad, before, after))
        runs["`detectchange`", side] = typical(detect)
        runs["`detectchange`, every output", side] = detect(outputs=EVERY_OUTPUT)
        runs["`normalize`", side] = typical(normalize)
    print_table(
        ["Job", "Pixels a side", "Time", "CPU", "Memory"],
        (
            [job, f"{side:,}", seconds(run.seconds), seconds(run.cpu), f"{run.memory:.0f} MB"]
            for (job, side), run in runs.items()
        ),
    )
    is_small = all(run.memory < MOST_MEMORY for run in runs.values() if run is not peer)
    return is_small and runs["`detectchange`", SIDE].seconds <= peer.seconds


def quality() -> bool:
    """Print the tables of quality, and tell whether the goals are met."""
    is_met = detection_quality()
    print_table(["Changed", "Cloud", "`normalize`", "Moments of all pixels"], normalization_rows())
    return is_met


if __name__ == "__main__":
    sys.exit(not {"quality": quality, "speed": speed}[(sys.argv[1:] or ["speed"])[0]]())
