from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.components import count_above_noise, count_by_signal, write_denoised
from ...core.excerpt import read_excerpt
from ...core.language import tr
from ...core.statistics import Statistics
from ...core.transforms import LinearTransform, fit_mnf, signal_and_noise, unshared_noise
from ...formats.carried import carried_bands, carried_metadata
from ...formats.raster import RasterCube
from ...reports.components import add_denoising, add_overview, add_pictures
from .. import parameters
from ..base import Algorithm
from ..parameters import OUTPUT
from ..run import Run
from . import base

NOISE = "NOISE"
NEIGHBOURS, OTHER_BANDS = range(2)
SOURCE = (
    "Lee, Woodyatt and Berman (1990), Enhancement of high spectral resolution remote-sensing data "
    "by a noise-adjusted principal components transform."
)


def _noise_parameter(default: int) -> Any:
    about = tr(
        "Differences between neighbouring pixels are the usual estimate. With other bands too, "
        "fine detail that many bands share is not taken for noise. 'MNF denoise' rebuilds from the "
        "components of 'MNF' when both have the same setting."
    )
    options = [tr("Neighbouring pixels"), tr("Neighbouring pixels and other bands")]
    return parameters.advanced(
        parameters.choice(NOISE, tr("Noise estimate"), about, options, default)
    )


def _fit(run: Run, cube: RasterCube) -> tuple[Statistics, LinearTransform]:
    signal, noise = signal_and_noise(cube, run.monitor.part(0, 0.65))
    if run.choice(NOISE) == OTHER_BANDS:
        noise = unshared_noise(noise, run.monitor)
    return signal, fit_mnf(signal, noise, run.monitor)


class MinimumNoiseFraction(Algorithm):
    ID = "mnf"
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
        yield base.components_parameter(
            tr("Leave empty for those with more signal than noise, and at least three.")
        )
        yield _noise_parameter(NEIGHBOURS)
        yield from base.component_outputs(tr("MNF components"))

    def execute(self, run: Run) -> None:
        cube = run.scene()
        count = base.asked_count(run, cube)
        signal, transform = _fit(run, cube)
        count = count or count_by_signal(transform, run.monitor)
        count = base.possible_count(count, transform, run.monitor)
        base.deliver(run, cube, signal, transform, count, run.monitor.part(0.65, 1))


class Denoise(Algorithm):
    ID = "mnfdenoise"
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
        yield base.components_parameter(
            tr("Leave empty for all that stand out from noise. Fewer remove more, detail included.")
        )
        yield _noise_parameter(OTHER_BANDS)
        yield parameters.raster_output(
            OUTPUT, tr("Denoised scene"), tr("The bands less their noise.")
        )
        yield parameters.report(tr("The scree plot, the components, and what was removed."))
        yield base.count_result()

    def execute(self, run: Run) -> None:
        cube = run.scene()
        count = base.asked_count(run, cube)
        signal, transform = _fit(run, cube)
        count = count or count_above_noise(transform, signal.count, run.monitor)
        count = run.results[base.COMPONENTS_USED] = base.possible_count(
            count, transform, run.monitor
        )
        sink = run.writer(OUTPUT, cube, carried_bands(cube.bands), metadata=carried_metadata(cube))
        write_denoised(cube, transform.first(count), sink, run.monitor.part(0.65, 1))
        if page := run.report():
            excerpt = read_excerpt(cube, run.monitor)
            add_overview(page, transform, count, signal.count)
            add_denoising(page, transform, count, cube.bands, excerpt)
            add_pictures(page, transform, count, excerpt)
