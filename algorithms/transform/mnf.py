"""The Processing algorithms `mnf` and `mnfdenoise`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.engine.excerpt import read_excerpt
from ...core.language import tr
from ...core.options import Option
from ...core.transform.job import denoise, noise_fractions
from ...core.transform.options import denoise_options, mnf_options
from ...reports.transform.components import add_denoising, add_overview, add_pictures
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from . import base

SOURCE = (
    "Lee, Woodyatt and Berman (1990), Enhancement of high spectral resolution remote-sensing data "
    "by a noise-adjusted principal components transform."
)


def _keywords(run: Run, declared: list[Option]) -> dict[str, Any]:
    options = run.options(declared)
    return {"count": options.pop("components"), **options}


class MinimumNoiseFraction(Algorithm):
    """Transforms a scene to its minimum noise fraction (MNF) components."""

    ID = "mnf"
    API = "mnf"
    TAGS = "mnf, minimum noise fraction, maximum noise fraction, napc, dimension reduction, noise"

    def title(self) -> str:
        return tr("Minimum noise fraction (MNF)")

    def about(self) -> str:
        return tr(
            "Turns the bands into components ordered from the clearest picture to pure noise, "
            "whatever the bands' units. Noise is estimated from neighbouring pixels.\n\n"
            "Use it to reduce a hyperspectral scene before classifying. To clean the bands "
            "themselves, use 'MNF denoise'."
        )

    def origin(self) -> str:
        return SOURCE

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        yield from parameters.from_options(mnf_options())
        yield from base.component_outputs(tr("MNF components"))

    def execute(self, run: Run) -> None:
        options = _keywords(run, mnf_options())
        result = noise_fractions(run.scene(), run.outputs, run.monitor, **options)
        base.report_components(run, result)


class Denoise(Algorithm):
    """Rebuilds the bands from the MNF components that hold signal."""

    ID = "mnfdenoise"
    API = "denoise"
    TAGS = "mnf, denoise, noise reduction, inverse mnf, clean, smooth spectra"

    def title(self) -> str:
        return tr("MNF denoise")

    def about(self) -> str:
        return tr(
            "Rebuilds the bands from the MNF components that hold signal, and so leaves out the "
            "noise. Units and wavelengths stay, and no pixel is mixed with its neighbours.\n\n"
            "Use it on hyperspectral scenes, after destriping. With few bands it gains little. It "
            "can weaken rare spectra, so detect small targets on the original."
        )

    def origin(self) -> str:
        return SOURCE

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        yield from parameters.from_options(denoise_options())
        yield parameters.raster_output(
            OUTPUT, tr("Denoised scene"), tr("The bands less their noise.")
        )
        yield parameters.report(tr("The scree plot, the components, and what was removed."))
        yield base.count_result()

    def execute(self, run: Run) -> None:
        options = _keywords(run, denoise_options())
        cube, signal, transform, count = denoise(run.scene(), run.outputs, run.monitor, **options)
        run.results[base.COMPONENTS_USED] = count
        if page := run.report():
            excerpt = read_excerpt(cube, run.monitor)
            add_overview(page, transform, count, signal.count)
            add_denoising(page, transform, count, cube.bands, excerpt)
            add_pictures(page, transform, count, excerpt)
