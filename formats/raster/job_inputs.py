"""The rasters that one job reads. The toolbox and `bandsmith.api` both open them through this."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Callable

from ...core.data.fill import set_fill, stop_guessing
from ...core.data.nodata import parse_nodata
from ...core.data.usable import as_scene, usable_bands
from ...core.engine.bands import parse_ranges
from ...core.engine.monitor import Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..staging import Staging

Opener = Callable[[Monitor], Any]  # returns a RasterCube or an ArrayScene


class JobInputs:
    """Opens rasters, applies the user's nodata and band list, and keeps outputs from replacing them.

    Each raster is closed with `closing`. `nodata` is whatever `parse_nodata` reads.
    """

    def __init__(self, closing: ExitStack, staging: Staging, monitor: Monitor) -> None:
        self._closing, self._staging, self._monitor = closing, staging, monitor
        self.guess_fill = True  # until the user's nodata is "none", which holds for every raster
        self.files: list[str] = []  # of every input so far
        self.band_numbers: list[int] = []  # the user's list, once `narrowed` has read it

    def protect(self, files: Sequence[str]) -> None:
        """Refuse any output that would overwrite one of `files`."""
        self.files += files
        self._staging.protect(files)

    def raster(self, opener: Opener, nodata: Any = None, closing: ExitStack | None = None) -> Any:
        """Open every band of a raster, whatever it holds. With `closing`, it closes sooner."""
        fill_values, closing = parse_nodata(nodata), closing or self._closing
        cube = opener(self._monitor)
        if hasattr(cube, "file"):
            closing.enter_context(cube)
            self.protect([cube.file.path, *cube.file.files])
        else:
            closing.callback(cube.log_fill)
        set_fill(cube, fill_values)
        self.guess_fill = self.guess_fill and fill_values != []
        if not self.guess_fill:
            stop_guessing(cube)
        return cube

    def narrowed(
        self,
        opener: Opener,
        bands: Iterable[int | str] = (),
        nodata: Any = None,
        wavelengths: Any = None,
    ) -> Any:
        """Open a scene with its fill found, narrowed to `bands`: numbers, or texts like "5-48,57"."""
        cube = self.raster(opener, nodata)
        if wavelengths is not None:
            set_wavelengths(cube, wavelengths)
        self.band_numbers.clear()
        for item in bands:
            is_text = isinstance(item, str)
            self.band_numbers += (
                parse_ranges(str(item), cube.band_count) if is_text else [int(item)]
            )
        return as_scene(cube, self.band_numbers, self._monitor)

    def scene(
        self,
        opener: Opener,
        bands: Iterable[int | str] = (),
        nodata: Any = None,
        wavelengths: Any = None,
    ) -> Any:
        """Open a scene as `narrowed` does, less its empty, constant, flagged and odd bands."""
        return usable_bands(self.narrowed(opener, bands, nodata, wavelengths), self._monitor)

    def band(self, opener: Opener, number: int, nodata: Any = None) -> Any:
        """Open one band of a scene, with its fill found."""
        return as_scene(self.raster(opener, nodata), [number], self._monitor, one_band=True)


def set_wavelengths(cube: Any, centres: Any) -> None:
    """Give the bands of `cube` these wavelengths, in nm."""
    is_list = isinstance(centres, Iterable) and not isinstance(centres, str)
    values = [float(nm) for nm in centres] if is_list else []
    if len(values) != len(cube.bands) or not all(nm > 0 for nm in values):
        message = tr(
            "'{name}' has {count} bands. In wavelengths=, give a wavelength in nm for each."
        )
        raise BandsmithError(message.format(name=cube.name, count=len(cube.bands)))
    bands = (replace(band, wavelength=nm) for band, nm in zip(cube.bands, values))
    cube.bands = cube.all_bands = tuple(bands)
