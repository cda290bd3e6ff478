"""Makes the target of a search, from a given spectrum or from the mean of an area of the scene."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.areas import Areas
from ..data.samples import collect_samples
from ..data.scene import Scene
from ..data.spectra import Spectra, format_names
from ..engine.monitor import SILENT, Monitor
from ..errors import BandsmithError
from ..language import tr
from ..spectra.on_scene import spectra_for_scene
from .base import Detector

CHECKED_PIXELS = 2000  # the most pixels of a target area that are kept, to check the threshold on


class Target(NamedTuple):
    """Holds the spectrum to search for, and the scene to search in."""

    cube: Scene  # the scene, narrowed to the bands that the target has
    name: str
    spectrum: np.ndarray
    pixels: np.ndarray | None = None  # some of those in the target area

    def known_scores(self, detector: Detector) -> np.ndarray | None:
        """Score the pixels of the target area, or return None if the target has no area."""
        if self.pixels is None:
            return None
        return detector(self.pixels.astype(detector.dtype or self.pixels.dtype)).astype(np.float32)


def target_in_areas(cube: Scene, areas: Areas, monitor: Monitor = SILENT) -> Target:
    """Take as the target the mean spectrum of the scene's pixels in `areas`, which are of one class."""
    samples = collect_samples(cube, areas, monitor, per_class=CHECKED_PIXELS)
    message = tr("The target is the mean of {count} pixels of '{name}'.")
    monitor.info(message.format(count=int(samples.counts[0]), name=areas.name))
    return Target(cube, areas.name, samples.means[0], samples.values)


def target_in_spectra(
    cube: Scene, spectra: Spectra, scale: float | None = None, monitor: Monitor = SILENT
) -> Target:
    """Take as the target the one named spectrum in `spectra`, on the scene's bands and scale.

    `scale` is the factor to multiply it by, and is estimated if it is None. Spectra of one name are
    averaged, and several names are refused.
    """
    cube, names, values = spectra_for_scene(spectra, cube, scale, monitor)
    if len(names) > 1:
        raise BandsmithError(
            tr("'{name}' has {count} spectra. Set '{label}' to one of: {names}.").format(
                name=spectra.source,
                count=len(names),
                label=tr("Target name"),
                names=format_names(names),
            )
        )
    return Target(cube, names[0], values[0])
