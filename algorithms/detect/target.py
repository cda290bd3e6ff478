"""The target of a search: a spectrum from a file, or the mean of an area of the scene."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core.detect.base import Detector
from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.monitor import Monitor
from ...core.samples import collect_samples
from ...formats.raster import RasterCube
from .. import parameters
from ..layers import name_of
from ..run import Run
from ..spectra_input import SPECTRA, scale_parameter, scene_spectra, spectra_parameter
from ..vector_input import read_areas

TARGET_NAME, TARGET_AREA = "TARGET_NAME", "TARGET_AREA"
CHECKED_PIXELS = 2000


class Target(NamedTuple):
    cube: RasterCube  # the scene, narrowed to the bands that the target has
    name: str
    spectrum: np.ndarray
    pixels: np.ndarray | None = None  # some of those in TARGET_AREA

    def known_scores(self, detector: Detector) -> np.ndarray | None:
        """The scores of pixels in TARGET_AREA, which are known to be the target."""
        if self.pixels is None:
            return None
        return detector(self.pixels.astype(detector.dtype or self.pixels.dtype)).astype(np.float32)


def calibration_advice() -> str:
    return tr(
        "A field or library spectrum is reflectance, and cannot be compared with a scene of "
        "radiance or raw counts. Calibrate the scene first with 'Calibrate by empirical line', "
        "or take the target from an area of the scene."
    )


def target_parameters() -> Iterator[Any]:
    yield spectra_parameter(tr("The target's spectrum. Give this or a target area."), optional=True)
    about = tr("Which spectrum is the target, if the file has several.")
    yield parameters.text(TARGET_NAME, tr("Target name"), about, optional=True)
    about = tr("Polygons or points on known targets. Their mean spectrum is sought.")
    yield parameters.vector(TARGET_AREA, tr("Target area"), about, optional=True)
    yield scale_parameter()


def read_target(run: Run, monitor: Monitor) -> Target:
    source, cube = run.one_of(SPECTRA, TARGET_AREA), run.scene()
    if source == TARGET_AREA:
        areas = read_areas(run, TARGET_AREA, None, cube.grid)
        samples = collect_samples(cube, areas, monitor, per_class=CHECKED_PIXELS)
        message = tr("The target is the mean of {count} pixels of '{name}'.")
        monitor.info(message.format(count=int(samples.counts[0]), name=areas.name))
        return Target(cube, areas.name, samples.means[0], samples.values)
    cube, names, spectra = scene_spectra(run, cube, run.text(TARGET_NAME))
    if len(names) > 1:
        raise BandsmithError(
            tr("'{name}' has {count} spectra. Set '{label}' to one of: {names}.").format(
                name=name_of(run.text(SPECTRA)),
                count=len(names),
                label=run.label(TARGET_NAME),
                names=", ".join(names[:20]) + (", …" if len(names) > 20 else ""),
            )
        )
    return Target(cube, names[0], spectra[0])
