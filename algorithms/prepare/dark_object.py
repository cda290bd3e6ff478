"""The Processing algorithm `darkobject`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.language import tr
from ...core.prepare import dark_object
from ...core.prepare.options import dark_object_options
from ...reports.prepare.haze import add_haze
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run


class DarkObject(Algorithm):
    """Removes haze by dark-object subtraction (DOS)."""

    ID = "darkobject"
    API = "dark_object"
    TAGS = "haze, dark object, dos, dos1, atmospheric correction, path radiance, scattering, chavez"

    def title(self) -> str:
        return tr("Remove haze (dark object)")

    def about(self) -> str:
        return tr(
            "Subtracts from each band the light that the air has scattered, as the scene's darkest "
            "pixels show it. It needs no field data.\n\n"
            "Use it on top-of-atmosphere reflectance, before indices or a comparison of dates. The "
            "scene should have water or deep shadow in it. Absorption by gases stays, so prefer a "
            "Level-2 product where there is one."
        )

    def origin(self) -> str:
        return tr("Dark-object subtraction, after Chavez (1988, 1996).")

    def define(self) -> Iterable[Any]:
        yield from parameters.scene(tr("Top-of-atmosphere reflectance, as from a Level-1 product."))
        yield from parameters.from_options(dark_object_options())
        help = tr("The scene less its haze, and never below 0.")
        yield parameters.raster_output(OUTPUT, tr("Scene without haze"), help)
        yield parameters.report(tr("The dark object and the haze of each band."))

    def execute(self, run: Run) -> None:
        options = run.options(dark_object_options())
        share, reflectance = options["dark_share"], options["dark_reflectance"]
        haze = dark_object.remove_haze(run.scene(), run.outputs, run.monitor, share, reflectance)
        if page := run.report():
            add_haze(page, haze)
