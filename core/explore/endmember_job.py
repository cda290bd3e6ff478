"""Extracts endmembers: the spectra of a scene's pure materials."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.scene import Scene
from ..data.spectra import Spectra, distinct_names, format_names
from ..engine.blas import single_threaded_blas
from ..engine.block import Block
from ..engine.matmul import matmul
from ..engine.monitor import SILENT, Monitor
from ..engine.stream import reduce_blocks
from ..errors import BandsmithError
from ..language import tr
from ..spectra.on_scene import on_bands
from ..spectra.resampling import covered_part
from ..spectra.scales import require_comparable
from .sampling import PixelSample, is_radiometric, places_in, random_pixels
from .simplex import pure_pixels
from .subspace import Subspace, inlier_mask

MOST_ENDMEMBERS = 50
# The most values, and the most pixels, in the sample that is searched.
SAMPLE_VALUES, SAMPLE_PIXELS = 5_000_000, 60_000
EXTREMES = 12  # pixels for each endmember, from the part of the scene that the sample missed
LEAST_BANDS = 3  # bands that a library spectrum needs to be compared
UNLIKE = 0.2  # radians: a best library match at a wider spectral angle gets a warning


class LibraryMatch(NamedTuple):
    """Names the library spectrum that is most like an endmember, with the spectral angle to it."""

    name: str
    angle: float  # radians


class EndmemberResult(NamedTuple):
    """Holds the endmembers of a scene, where they lie, and the evidence for their number."""

    names: tuple[str, ...]
    spectra: np.ndarray  # (endmembers, bands), the darkest first
    places: np.ndarray  # (endmembers, 2): the row and column of the pixel most like each
    pixels: np.ndarray  # how many were averaged for each
    matches: list[LibraryMatch]  # empty without a library
    powers: np.ndarray  # the mean square along each principal direction, over that of all
    noise: np.ndarray  # the part of each that is noise


def find_endmembers(
    cube: Scene,
    count: int | None = None,
    library: Spectra | None = None,
    seed: int = 0,
    monitor: Monitor = SILENT,
) -> EndmemberResult:
    """Find the spectra of a scene's `count` purest materials, by N-FINDR in the signal subspace.

    `count` is estimated if it is None. With a `library`, each endmember is named after its best
    match by spectral angle. The seed draws the sample of a large scene.
    """
    bands = len(cube.bands)
    if (count or 2) > bands:
        raise BandsmithError(
            tr(
                "{count} endmembers need at least as many bands, but only {bands} can be used. Ask "
                "for fewer, or use a scene with more bands."
            ).format(count=count or 2, bands=bands)
        )
    library_values = None if library is None else _on_scene(library, cube, monitor)
    sample_size = min(SAMPLE_VALUES // bands, SAMPLE_PIXELS)
    sample, total = random_pixels(cube, sample_size, seed, monitor.part(0, 0.35))
    with single_threaded_blas():
        result, abundance_weights = _search(sample, count, cube, monitor.part(0.35, 0.55))
        if total > sample_size:
            sample = sample.joined(_extremes(cube, abundance_weights, monitor.part(0.55, 0.8)))
            result = _search(sample, len(result.names), cube, monitor.part(0.8, 1).progress_only())[
                0
            ]
    if library is None or library_values is None:
        return result
    matches = [_best_match(spectrum, library, library_values) for spectrum in result.spectra]
    names = distinct_names([match.name for match in matches], monitor)
    if unlike := [name for name, match in zip(names, matches) if match.angle > UNLIKE]:
        message = tr(
            "These endmembers are over {angle} radians from their best match, so the library may "
            "lack their material: {names}."
        )
        monitor.warn(message.format(angle=UNLIKE, names=format_names(unlike)))
    return result._replace(names=names, matches=matches)


def _search(
    sample: PixelSample, count: int | None, cube: Scene, monitor: Monitor
) -> tuple[EndmemberResult, np.ndarray]:
    """Return a sample's endmembers, and (bands, endmembers) weights that give a pixel's abundances."""
    values, bands = sample.values.astype(np.float64), len(cube.bands)
    if not is_radiometric(values):  # components lie about 0: a constant band moves them off it
        values = np.column_stack([values, np.full(len(values), values.std() * bands**0.5)])
    if not np.ptp(values, axis=0).any():
        raise BandsmithError(tr("The pixels all have the same values. Choose a scene that varies."))
    inliers = inlier_mask(values, monitor)
    if np.ptp(values[inliers], axis=0).any():
        values, sample = values[inliers], sample.take(inliers)
    space = Subspace.of(values, monitor)
    if count is None:
        count = min(space.material_count(), bands, max(space.rank, 2))
        message = tr(
            "The scene suggests {count} endmembers. {components} of its components are stronger "
            "than noise alone would be. For more or fewer endmembers, give a number."
        )
        monitor.info(message.format(count=count, components=space.above_noise))
    if count > space.rank:
        raise BandsmithError(
            tr(
                "The pixels are all mixtures of {rank} spectra, so {count} endmembers cannot be "
                "told apart. Ask for fewer, or choose a scene that varies more."
            ).format(rank=space.rank, count=count)
        )
    points = matmul(values, space.basis(count))
    # The strongest direction that the endmembers leave out shows how much a material varies.
    spread = float(np.sqrt(space.powers[min(count, len(space.powers) - 1)]))
    groups = pure_pixels(points, spread, space.ends, monitor)
    groups.sort(key=lambda group: float(values[group].mean()))
    corners = np.array([points[group].mean(axis=0) for group in groups])
    spectra = space.denoised(np.array([values[group].mean(axis=0) for group in groups]), count)
    typical = [g[((points[g] - c) ** 2).sum(axis=1).argmin()] for g, c in zip(groups, corners)]
    result = EndmemberResult(
        tuple(tr("Endmember {number}").format(number=i + 1) for i in range(count)),
        spectra[:, :bands],
        np.column_stack(np.divmod(sample.places[typical], cube.shape[1])),
        np.array([len(group) for group in groups]),
        [],
        space.powers / space.powers.sum(),
        space.noise / space.powers.sum(),
    )
    return result, (space.basis(count) @ np.linalg.pinv(corners))[:bands]


def _extremes(cube: Scene, abundance_weights: np.ndarray, monitor: Monitor) -> PixelSample:
    """Return the pixels of the whole scene that hold the most of each endmember."""

    def leading(amounts: np.ndarray, places: np.ndarray) -> np.ndarray:
        if len(places) <= EXTREMES:
            return np.arange(len(places))
        best = []
        for column in amounts.T:
            near = np.flatnonzero(column >= np.partition(column, -EXTREMES)[-EXTREMES])
            best.append(near[np.lexsort((places[near], -column[near]))[:EXTREMES]])
        return np.unique(best)

    def search(block: Block) -> tuple[PixelSample, np.ndarray]:
        amounts = block.apply(
            lambda x: matmul(x, abundance_weights), abundance_weights.shape[1], np.float64
        )
        amounts, places = amounts[block.valid], places_in(block.window, cube.shape)[block.valid]
        best = leading(amounts, places)
        rows, cols = (index[best] for index in np.nonzero(block.valid))
        return PixelSample(block.values[rows, cols], places[best]), amounts[best]

    def merge(*parts: tuple[PixelSample, np.ndarray]) -> tuple[PixelSample, np.ndarray]:
        pixels = PixelSample(*map(np.concatenate, zip(*(part[0] for part in parts))))
        amounts = np.concatenate([part[1] for part in parts])
        best = leading(amounts, pixels.places)
        return pixels.take(best), amounts[best]

    none = PixelSample(np.zeros((0, len(cube.bands)), cube.dtype), np.zeros(0, np.int64))
    start = none, np.zeros((0, abundance_weights.shape[1]), np.float32)
    return reduce_blocks(
        cube, search, merge, start, monitor, cost=8 * abundance_weights.shape[1] + 48
    )[0]


def _on_scene(library: Spectra, cube: Scene, monitor: Monitor) -> np.ndarray:
    """Resample the library to (spectra, bands), with NaN for no value.

    A spectrum that covers too few of the bands is wholly NaN.
    """
    require_comparable(library, cube.quantity, cube.name)
    values = np.array(on_bands(library, cube, monitor))
    covered_part(library, values, cube.bands, cube.name, monitor)
    shared = np.isfinite(values).sum(axis=1)
    # Over a few bands, anything matches well.
    values[shared < max(shared.max() / 2, min(LEAST_BANDS, shared.max()))] = np.nan
    return values


def _best_match(spectrum: np.ndarray, library: Spectra, values: np.ndarray) -> LibraryMatch:
    """Return the library spectrum at the smallest spectral angle, over the bands that it covers."""
    covered, filled = np.isfinite(values), np.nan_to_num(values)
    lengths = np.sqrt((filled**2).sum(axis=1) * matmul(covered * 1.0, spectrum**2))
    cosines = np.where(lengths > 0, matmul(filled, spectrum) / np.maximum(lengths, 1e-300), -1)
    best = int(cosines.argmax())
    return LibraryMatch(library.classes[best], float(np.arccos(np.clip(cosines[best], -1, 1))))
