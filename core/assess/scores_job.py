"""Assesses a detector's scores or mask against the true targets."""

from __future__ import annotations

import numpy as np

from ..data.fill import find_map_fill
from ..data.scene import AnyScene, BaseScene, Scene
from ..detect.objects import BACKGROUND, NO_DATA, TARGET
from ..detect.scales import FallingScale, ScoreScale
from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from .roc import OperatingPoint, Roc, ScoreCounts, Truth, count_scores, raster_truth


def assess_scores(
    cube: Scene,
    truth: Truth,
    name: str,
    record: tuple[int | None, float | None, int] = (None, None, 0),
    sign: int | None = None,
    threshold: float | None = None,
    monitor: Monitor = SILENT,
) -> tuple[Roc, OperatingPoint]:
    """Compare scores with the truth, and return the ROC and its operating point at a threshold.

    `sign` is 1 where targets score high and -1 where low. `name` is what messages call the truth.
    `record` is what the score raster says of itself: its sign, its threshold, and how many pixels
    were ruled out unscored. Without any threshold, `Roc.default_threshold` is used.
    """
    recorded_sign, recorded_threshold, ruled_out = record
    sign = sign or recorded_sign or 1
    if threshold is None and sign == recorded_sign:
        threshold = recorded_threshold
    counted = ScoreCounts(ScoreScale() if sign > 0 else FallingScale(), threshold)
    count_scores(cube, truth, counted, monitor.part(0, 0.98))
    if cube.nodata == [0] and len(counted.roc().thresholds) <= 1:
        counted.add_unscored_as(0)  # a mask that was saved with its background as nodata
        _log_zeros(cube, monitor)
    roc = counted.roc(counted.ruled_out(ruled_out))
    _check(roc, counted, name, monitor)

    if threshold is None:
        used = roc.at(roc.default_threshold())
    else:
        used = roc.outcome(threshold, counted.passed[TARGET], counted.passed[BACKGROUND])
    monitor.info(tr("Threshold: {value}.").format(value=f"{used.threshold:.9g}"))
    if roc.is_mask:
        monitor.info(
            tr("A mask has one threshold only, so its AUC is lower than that of its scores.")
        )
    elif roc.auc < 0.5 and recorded_sign is None:
        message = tr("The AUC is below 0.5, so the scores may run the other way. Set '{label}'.")
        monitor.warn(message.format(label=tr("Scores of targets")))
    return roc, used


def truth_in(aligned: Scene, stored: Scene, monitor: Monitor = SILENT) -> Truth:
    """Return the truth in the raster `stored`, read from its copy `aligned` on the scores' grid.

    If it declares 0 as nodata, its nodata pixels are background.
    """
    if stored.nodata == [0]:
        _log_zeros(stored, monitor)
    return raster_truth(aligned, stored.name, BACKGROUND if stored.nodata == [0] else NO_DATA)


def score_band(cube: AnyScene) -> AnyScene:
    """Prepare a raster for use as scores or a mask: find its fill, and refuse several bands."""
    if len(cube.bands) > 1:
        raise BandsmithError(
            tr(
                "'{name}' has {count} bands, but a score or a mask has one. Choose the output of a "
                "detector."
            ).format(name=cube.name, count=len(cube.bands))
        )
    if isinstance(cube, BaseScene):
        find_map_fill(cube)
    return cube


def _log_zeros(cube: Scene, monitor: Monitor) -> None:
    message = tr("'{name}' declares 0 as nodata. Its nodata pixels were taken as background.")
    monitor.info(message.format(name=cube.name))


def _check(roc: Roc, counted: ScoreCounts, name: str, monitor: Monitor) -> None:
    """Raise BandsmithError without both targets and background, and warn of unscored targets."""
    if not np.all(roc.sizes):
        raise BandsmithError(
            tr(
                "'{name}' marks {targets} target and {background} background pixels that have a "
                "score, but both kinds are needed. Check that it overlaps the scene, and that 0 "
                "marks its background."
            ).format(name=name, targets=roc.sizes[TARGET], background=roc.sizes[BACKGROUND])
        )
    if skipped := int(counted.unscored[TARGET] - roc.never[TARGET]):
        message = tr("'{name}': {count} pixels are nodata in the scene and were skipped.")
        monitor.warn(message.format(name=name, count=skipped))
