"""Gives a scene the radiometry of another date (relative radiometric normalization).

The gain and offset of each band are fitted on the pixels that MAD finds unchanged (Canty and Nielsen
2008). They match those pixels' mean and deviation: least squares would shrink the gain, since both
dates are noisy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.output_metadata import ACQUISITION, UNITS, inherited_bands
from ..data.outputs import OUTPUT, Outputs
from ..data.scene_reader import SceneReader, holds_data
from ..engine.bands import Band, format_bands
from ..engine.block import Block
from ..engine.monitor import Monitor
from ..engine.stream import map_blocks
from ..errors import BandsmithError
from ..language import tr
from ..learning.adaptation import BandFit
from .band_fit import band_correlations, fit_bands
from .date_pair import DatePair
from .no_change import fit_no_change

NO_FIT, WEAK_FIT = 0.5, 0.8  # correlations on unchanged pixels


class Normalization(NamedTuple):
    """Holds the line of each band, and the sample of scaled values that it was fitted on."""

    bands: list[Band]  # of the scene
    fit: BandFit
    correlation: np.ndarray  # of each band, on the unchanged pixels
    rmse: np.ndarray  # likewise, in the reference's units
    scene: np.ndarray  # (pixels, bands)
    reference: np.ndarray
    unchanged: np.ndarray  # (pixels,)


def normalize(
    reader: SceneReader, whole_scene: SceneReader, outputs: Outputs, monitor: Monitor
) -> Normalization:
    """Fit the first scene of `reader` to the second, and write all of it to OUTPUT.

    `whole_scene` reads that scene on its own grid, which may reach beyond the reference.
    """
    pair = DatePair(reader, outputs, monitor)
    (scene, reference), indices = reader.scenes, pair.series.dates[0].indices
    result = _fit_lines(pair, [scene.bands[index] for index in indices], monitor.part(0, 0.5))
    _log_fit(result, scene.bands, monitor)

    cube = whole_scene.open([0], outputs.closing).select(indices)
    scale, offset = np.array([scene.scaling[index] for index in indices]).T
    work_type = np.result_type(cube.dtype, np.float32)
    gain, offset = (
        a.astype(work_type) for a in (scale * result.fit.gain, result.fit.apply(offset))
    )

    def convert(block: Block) -> list[np.ndarray]:
        with np.errstate(over="ignore", invalid="ignore"):  # at nodata
            values = (block.values * gain + offset).astype(np.float32, copy=False)
        np.copyto(values, np.nan, where=~holds_data(block.values, whole_scene.nodata))
        return [values]

    metadata = {key: scene.metadata.get(key, "") for key in ACQUISITION}
    metadata.update((key, reference.metadata.get(key, "")) for key in UNITS)
    metadata = {key: value for key, value in metadata.items() if value}
    sink = outputs.raster(OUTPUT, cube, inherited_bands(result.bands), metadata=metadata)
    map_blocks(cube, convert, [sink], monitor.part(0.5, 1), cost=12 * len(indices))
    return result


def _fit_lines(pair: DatePair, bands: list[Band], monitor: Monitor) -> Normalization:
    """Fit each band on the unchanged pixels. A pair that no line fits in any band is refused."""
    sample = pair.sample(monitor.part(0, 0.8))
    is_match, model = pair.check_match(sample, monitor), fit_no_change(sample, pair.shape, monitor)
    unchanged = ~model.mad.outliers
    scene, reference = pair.scaled(sample.first), pair.scaled(sample.second)
    x, y = scene[unchanged], reference[unchanged]
    fit, correlation = fit_bands(scene, reference, unchanged), band_correlations(x, y)
    if not is_match or correlation.max() < NO_FIT:
        message = tr(
            "No gain and offset turn '{first}' into '{second}': even their least changed pixels "
            "hardly agree. Check that they show the same ground and line up, or choose a reference "
            "of the same season with less cloud."
        )
        raise BandsmithError(message.format(**pair.names))
    if model.trend is not None:
        message = tr(
            "Haze or light varies over the scene, and one gain and offset cannot remove that. For a "
            "closer match, normalize smaller parts one by one."
        )
        monitor.warn(message)
    rmse = np.sqrt(((fit.apply(x) - y) ** 2).mean(axis=0))
    return Normalization(bands, fit, correlation, rmse, scene, reference, unchanged)


def _log_fit(result: Normalization, bands: list[Band], monitor: Monitor) -> None:
    """Say how much ground the fit rests on, and warn of those of `bands` in which it is weak."""
    message = tr(
        "The gains and offsets were fitted on the {share} of the ground that did not change."
    )
    monitor.tell(message.format(share=f"{result.unchanged.mean():.0%}"))
    if weak := [band.number for band, r in zip(result.bands, result.correlation) if r < WEAK_FIT]:
        message = tr(
            "In bands {bands} the dates agree poorly even on unchanged ground, so their gains are "
            "uncertain. A reference of the same season, with less haze, fits better."
        )
        monitor.warn(message.format(bands=format_bands(weak, bands)))
