"""The target of a search: a spectrum from a file, or the mean of an area of the scene."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...core.detect.options import target_name_option
from ...core.detect.target import Target, target_in_areas, target_in_spectra
from ...core.engine.monitor import Monitor
from ...core.language import tr
from ..common import parameters
from ..common.run import Run
from ..common.spectra_input import (
    SPECTRA,
    given_scale,
    given_spectra,
    scale_parameter,
    spectra_parameter,
)
from ..common.vector_input import read_areas

TARGET_AREA = "TARGET_AREA"


def calibration_advice() -> str:
    """Return the paragraph of help on matching the units of spectrum and scene."""
    return tr(
        "A field or library spectrum is reflectance, and cannot be compared with a scene of "
        "radiance or raw counts. Calibrate the scene first with 'Calibrate by empirical line', "
        "or take the target from an area of the scene."
    )


def target_parameters() -> Iterator[Any]:
    """Make the parameters that give the target, as a spectrum or as an area."""
    yield spectra_parameter(tr("The target's spectrum. Give this or a target area."), optional=True)
    yield parameters.from_option(target_name_option())
    help = tr("Polygons or points on known targets. Their mean spectrum is sought.")
    yield parameters.vector(TARGET_AREA, tr("Target area"), help, optional=True)
    yield scale_parameter()


def read_target(run: Run, monitor: Monitor) -> Target:
    """Open the scene, and find the target's spectrum on its bands."""
    source, cube = run.one_of(SPECTRA, TARGET_AREA), run.scene()
    if source == TARGET_AREA:
        return target_in_areas(cube, read_areas(run, TARGET_AREA, None, cube.grid), monitor)
    spectra = given_spectra(run, run.option(target_name_option()) or "")
    return target_in_spectra(cube, spectra, given_scale(run), monitor)
