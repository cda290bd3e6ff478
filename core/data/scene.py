"""Defines a scene: a cube with its metadata, scaling and nodata, from a file or an array."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from ..engine.bands import Band
from ..engine.cube import Cube, Window, all_finite, every_band, finite, finite_pixels, working_type
from ..engine.monitor import Monitor
from ..language import tr
from .blank_pixels import mask_blank_pixels
from .nodata import Fill, cast_nodata, differs, format_values, may_hold, within_range
from .patch_sample import PatchSample, sample_patches

AnyScene = TypeVar("AnyScene", bound="Scene")
AnyBaseScene = TypeVar("AnyBaseScene", bound="BaseScene")


class Scene(Cube, Protocol):
    """A cube that also has a name, metadata, and access to its values as they are stored."""

    name: str  # what messages call it
    quantity: str  # "reflectance", "radiance" or, where it is not known, ""
    metadata: dict[str, str]
    all_bands: tuple[Band, ...]  # before any `select`

    @property
    def band_count(self) -> int:
        """The number of bands in the whole source, selected or not."""

    @property
    def flagged(self) -> set[int]:
        """The numbers of the bands in the bad band list."""

    @property
    def stored_type(self) -> np.dtype:
        """The type of the values in the source, before any scaling."""

    @property
    def nodata(self) -> list[Any]:
        """Each band's declared nodata value, as stored, or None."""

    @property
    def scaling(self) -> list[tuple[float, float]]:
        """The scale and offset that `read` applies to each band."""

    def select(self: AnyScene, indices: Sequence[int]) -> AnyScene: ...

    def read_stored(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return a window's unscaled values, and which pixels lie inside the masks and border.

        Nodata in single bands is not applied; ask `has_data` for that.
        """

    def is_whole(self, stored: np.ndarray) -> bool:
        """Tell quickly whether `has_data` holds for all of `stored`. It may say no when it does."""

    def has_data(self, stored: np.ndarray, index: int) -> np.ndarray:
        """Flag which `stored` values of the band at `index` are data."""


class BaseScene:
    """Scales a source's stored values and decides which are data, for files and arrays alike.

    A subclass implements `planes`, and sets the attributes that its source declares.
    """

    tile: tuple[int, int]

    def __init__(
        self, name: str, shape: tuple[int, int], count: int, dtype: np.dtype, monitor: Monitor
    ) -> None:
        self.name, self.shape, self.band_count, self.stored_type = name, shape, count, dtype
        self.bands = self.all_bands = tuple(map(Band, range(1, count + 1)))
        self.quantity = ""
        self.metadata: dict[str, str] = {}
        self.flagged: set[int] = set()
        self.chosen = False  # whether the user listed the bands
        self.class_names: dict[int, str] = {}
        self.class_colours: dict[int, str] = {}
        self.monitor = monitor
        self.fill = Fill()
        self.declares_nodata = False
        # For every band of the source, selected or not.
        self.band_nodata: list[Any] = [None] * count
        self.band_scaling = [(1.0, 0.0)] * count
        # By band number: ranges of scaled values that are nodata, and colours (a stored value in each
        # of several bands) that are nodata only where all those bands match.
        self.nodata_ranges: dict[int, list[tuple[float, float]]] = {}
        self.nodata_colours: list[dict[int, Any]] = []
        # Likewise what QGIS draws transparent, until `mask_transparent` makes it nodata.
        self.clear_ranges: dict[int, list[tuple[float, float]]] = {}
        self.clear_colours: list[dict[int, Any]] = []
        self._patch_sample: list[PatchSample] = []  # a list, so that selections share it

    def planes(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        """Read the bands `numbers` (from 1) of `window` as stored (rows, columns, bands)."""
        raise NotImplementedError

    def unmasked(self, window: Window, numbers: Sequence[int]) -> np.ndarray:
        """Flag the pixels of `window` that the source's masks let through."""
        return np.ones((window.height, window.width), bool)

    @property
    def scaling(self) -> list[tuple[float, float]]:
        return [self.band_scaling[band.number - 1] for band in self.bands]

    @property
    def nodata(self) -> list[Any]:
        """Each band's nodata: the declared value, else the first given or guessed one, else None."""
        return [self._nodata_of(band.number) for band in self.bands]

    def _nodata_of(self, number: int) -> Any:
        unscaled = self.band_scaling[number - 1] == (1, 0)
        ranges = self.nodata_ranges.get(number, []) if unscaled else []
        single = [cast_nodata(low, self.stored_type) for low, high in ranges if low == high]
        candidates = [self.band_nodata[number - 1], *single, *self.fill.any_band]
        return next((value for value in candidates if value is not None), None)

    @property
    def dtype(self) -> np.dtype:
        scaled = any(pair != (1, 0) for pair in self.scaling)
        return working_type(self.stored_type) if scaled else self.stored_type

    def select(self: AnyBaseScene, indices: Sequence[int]) -> AnyBaseScene:
        other = copy.copy(self)
        other.bands = tuple(self.bands[i] for i in indices)
        return other

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        values, valid = self.read_stored(window)
        valid &= finite_pixels(values)
        declared = {self.band_nodata[band.number - 1] for band in self.bands}
        if len(declared) == 1 and not self.nodata_ranges:
            for nodata in (declared - {None}).union(within_range(values, self.fill.any_band)):
                if may_hold(values, nodata):
                    is_data = every_band(differs(values, nodata))
                    valid &= is_data
                    if nodata not in declared and not is_data.all():
                        self.fill.encountered.add(nodata)
        else:
            for index in range(len(self.bands)):
                valid &= self.has_data(values[:, :, index], index)
        if set(scaling := self.scaling) - {(1, 0)}:
            scale, offset = np.array(scaling, dtype=self.dtype).T
            with np.errstate(over="ignore", invalid="ignore"):  # at nodata
                values = np.multiply(values, scale, dtype=self.dtype)
                if offset.any():
                    values += offset
        return values, valid

    def read_stored(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        numbers = [band.number for band in self.bands]
        values = self.planes(window, numbers)
        inside = self._declared_inside(window, values, numbers)
        if self.fill.collar is not None:
            inside &= ~self.fill.collar.covers(window)
        if self.fill.every_band:
            mask_blank_pixels(self, window, values, numbers, inside)
        return values, inside

    def is_whole(self, stored: np.ndarray) -> bool:
        declared = {self.band_nodata[band.number - 1] for band in self.bands} - {None}
        if self.nodata_ranges or len(declared) > 1 or not all_finite(stored):
            return False
        nodata_values = declared.union(self.fill.any_band)
        return not any(may_hold(stored, n) and not differs(stored, n).all() for n in nodata_values)

    def has_data(self, stored: np.ndarray, index: int) -> np.ndarray:
        good = self.declared_data(stored, self.bands[index].number)
        for value in within_range(stored, self.fill.any_band):
            if (is_fill := good & (stored == value)).any():
                good &= ~is_fill
                self.fill.encountered.add(value)
        return good

    def declared_data(self, stored: np.ndarray, number: int) -> np.ndarray:
        """Flag which `stored` values of band `number` are data, before any guessed fill."""
        good = finite(stored)
        if self.band_nodata[number - 1] is not None:
            good &= differs(stored, self.band_nodata[number - 1])
        scale, offset = self.band_scaling[number - 1]
        for low, high in self.nodata_ranges.get(number, ()):
            if (scale, offset) == (1, 0):
                good &= ~((stored >= low) & (stored <= high))
            else:  # the user read the value off the screen, where it is rounded
                scaled, slack = stored * np.float64(scale) + offset, abs(scale) * 1e-3
                good &= ~((scaled >= low - slack) & (scaled <= high + slack))
        return good

    def _declared_inside(
        self, window: Window, values: np.ndarray, numbers: Sequence[int]
    ) -> np.ndarray:
        """Flag the pixels that neither a mask nor a nodata colour hides."""
        inside = self.unmasked(window, numbers)
        for colour in self.nodata_colours:
            same = inside.copy()
            for number in sorted(colour, key=lambda n: n not in numbers):  # those at hand first
                if number in numbers:
                    same &= values[:, :, numbers.index(number)] == colour[number]
                elif same.any():
                    same &= self.planes(window, [number])[:, :, 0] == colour[number]
            inside &= ~same
        return inside

    def read_declared(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """Return every band as stored, and which of those values the source does not call nodata."""
        numbers = [band.number for band in self.all_bands]
        values = self.planes(window, numbers)
        declared = {self.band_nodata[number - 1] for number in numbers}
        if len(declared) == 1 and not self.nodata_ranges:
            good = self.declared_data(values, numbers[0])
        else:
            good = np.dstack([self.declared_data(values[..., i], n) for i, n in enumerate(numbers)])
        inside = self._declared_inside(window, values, numbers)
        return values, good if inside.all() else good & inside[:, :, None]

    def unscaled(self, value: float, number: int = 1) -> Any:
        """Return the stored value of band `number` that QGIS shows as `value`, or None."""
        scale, offset = self.band_scaling[number - 1]
        if (scale, offset) != (1, 0):
            value = float(np.round((value - offset) / scale, 2))
        return cast_nodata(value, self.stored_type)

    def mask_transparent(self) -> None:
        """Take the values that the layer draws transparent as nodata, unless NODATA was given.

        Do not call it for scores, whose low values are often hidden only to show the scene below.
        """
        if (self.clear_ranges or self.clear_colours) and not self.fill.given:
            for number, ranges in self.clear_ranges.items():
                self.nodata_ranges.setdefault(number, []).extend(ranges)
            self.nodata_colours += [c for c in self.clear_colours if None not in c.values()]
            self.clear_ranges, self.clear_colours = {}, []
            self._patch_sample.clear()
            message = tr(
                "'{name}': the values that the layer draws transparent were taken as nodata. To "
                "keep them, set NODATA to none."
            )
            self.monitor.info(message.format(name=self.name))

    def take_meaning(self, other: BaseScene) -> None:
        """Copy the name, metadata, classes, scaling and nodata of the one-band scene `other`.

        This scene must be a copy of it on another grid, perhaps in a wider type.
        """
        self.name, self.metadata, self.fill = other.name, other.metadata, other.fill
        self.class_names, self.class_colours = other.class_names, other.class_colours
        self.band_scaling, self.declares_nodata = other.band_scaling[:1], other.declares_nodata
        self.nodata_colours = other.nodata_colours
        # A range is typed in decimals, which float32 and float64 round differently.
        narrow: Any = np.float32 if other.stored_type == np.float32 else float
        with np.errstate(over="ignore"):
            for low, high in other.nodata_ranges.get(1, ()):
                self.nodata_ranges.setdefault(1, []).append((narrow(low), narrow(high)))
        self.band_nodata = [cast_nodata(other.band_nodata[0], self.stored_type)]

    def patch_sample(self) -> PatchSample:
        """Return a sample of patches of every band. It is read once, and shared by all selections."""
        if not self._patch_sample:
            count = len(self.all_bands)
            self._patch_sample.append(
                sample_patches(self.read_declared, self.shape, count, self.monitor)
            )
        return self._patch_sample[0]

    def log_fill(self, values: Iterable[Any] = ()) -> None:
        """Log `values` and the guessed fill met so far, each once. Not for worker threads."""
        fill = self.fill
        for value in () if fill.given else sorted(fill.encountered.union(values) - fill.logged):
            fill.logged.add(value)
            if value in fill.any_band or len(self.all_bands) == 1:
                message = tr(
                    "'{name}': {value} looks like fill, and was taken as nodata. To keep it, set "
                    "NODATA to none."
                )
            else:
                message = tr(
                    "'{name}': pixels that are {value} in every band were taken as nodata. To keep "
                    "them, set NODATA to none."
                )
            self.monitor.info(message.format(name=self.name, value=format_values(value)))
