"""The Processing algorithm `continuumremoval`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.transform.job import divide_by_continuum
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run


class ContinuumRemoval(Algorithm):
    """Divides each spectrum by its upper convex hull."""

    ID = "continuumremoval"
    API = "remove_continuum"
    TAGS = "continuum, convex hull, absorption features, band depth, minerals, normalize"

    def title(self) -> str:
        return tr("Continuum removal")

    def about(self) -> str:
        return tr(
            "Divides each spectrum by its upper convex hull. The result is 1 on the hull and falls "
            "toward 0 in an absorption, whatever the pixel's brightness.\n\n"
            "Use it on reflectance, to compare the depth and shape of absorptions. Remove noisy "
            "bands first: one spike lifts the hull. To study one absorption, choose only the bands "
            "around it."
        )

    def origin(self) -> str:
        return (
            "Clark and Roush (1984), Reflectance Spectroscopy: Quantitative Analysis Techniques for "
            "Remote Sensing Applications."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        help = tr("The same bands, from 0 to 1. An absorption's depth is 1 minus its value.")
        yield parameters.raster_output(OUTPUT, tr("Continuum removed"), help)

    def execute(self, run: Run) -> None:
        divide_by_continuum(run.scene(), run.outputs, run.monitor)
