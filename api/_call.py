"""What every call shares: its open files, its outputs, its notes and its result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, Union

import numpy as np

from ..core.data.areas import Areas
from ..core.data.fill import set_fill, stop_guessing
from ..core.data.nodata import parse_nodata
from ..core.data.outputs import OUTPUT, ArrayOutputs, Outputs
from ..core.data.scene import Scene
from ..core.data.usable import as_scene, usable_bands
from ..core.engine.monitor import SILENT, MessageLog, Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..formats.staging import Staging
from ._inputs import (
    Nodata,
    Numbers,
    Path,
    Source,
    is_path,
    open_areas,
    open_source,
    set_wavelengths,
)

Output = Union[Path, Mapping[str, Path], None]


class ApiCall(MessageLog):
    """A `with` block around one call. Files appear under their names at its end, or not at all.

    `extras` names the rasters that the job can write besides its main one.
    """

    def __init__(
        self, output: Output = None, monitor: Monitor | None = None, extras: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self._monitor, self.staging, self.closing = monitor or SILENT, Staging(), ExitStack()
        self._guessing = True
        self.inputs: list[str] = []
        self.grid: Any = None  # of the first raster file
        self.arrays = ArrayOutputs(self.closing)
        self.outputs: Outputs = self.arrays
        given = output if isinstance(output, Mapping) else {OUTPUT: output} if output else {}
        self._paths = {name.upper(): os.fspath(path) for name, path in given.items()}
        for name in self._paths:
            one_of(name.lower(), [known.lower() for known in (OUTPUT, *extras)])
        if self._paths and OUTPUT not in self._paths:
            raise BandsmithError(tr("Choose a file for '{label}'.").format(label="output"))

    def __enter__(self) -> ApiCall:
        with ExitStack() as stack:
            stack.enter_context(self.staging)
            stack.enter_context(self.closing)
            if self._paths:
                from ..formats.raster.outputs import FileOutputs
                from ..formats.raster.written.choice import raster_format

                staged = {}
                for name, path in self._paths.items():
                    raster_format(path)  # refuses a bad ending before the work
                    staged[name] = self.staging.stage(path, raster=True)
                self.outputs = FileOutputs(staged, self.closing, self)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def progress(self, fraction: float) -> None:
        self._monitor.progress(fraction)

    def info(self, text: str) -> None:
        if text not in self.infos:
            self._monitor.info(text)
        super().info(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self._monitor.warn(text)
        super().warn(text)

    def cancelled(self) -> bool:
        return self._monitor.cancelled()

    def protect(self, *sources: Any) -> None:
        """No output, now or by `save`, may overwrite these. Arrays are passed over."""
        files = [os.fspath(source) for source in sources if is_path(source)]
        self.inputs += files
        self.staging.protect(files)

    def raster(self, source: Source, name: str = "scene", nodata: Nodata = None) -> Scene:
        """Every band, whatever it holds."""
        cube: Any = open_source(source, name, self.closing, self)
        self.protect(*(cube.file.files if is_path(source) else ()))
        set_fill(cube, given := parse_nodata(nodata))
        self._guessing = self._guessing and given != []
        if not self._guessing:
            stop_guessing(cube)
        self.grid = self.grid or getattr(cube, "grid", None)
        return cube

    def narrowed(
        self,
        source: Source,
        bands: Iterable[int] | None,
        wavelengths: Numbers,
        nodata: Nodata = None,
    ) -> Scene:
        cube = self.raster(source, nodata=nodata)
        if wavelengths is not None:
            set_wavelengths(cube, wavelengths)
        return as_scene(cube, [] if bands is None else [int(band) for band in bands], self)

    def scene(
        self,
        source: Source,
        bands: Iterable[int] | None,
        wavelengths: Numbers,
        nodata: Nodata = None,
    ) -> Scene:
        """`narrowed`, less the bands that are empty, constant, flagged as bad or odd."""
        return usable_bands(self.narrowed(source, bands, wavelengths, nodata), self)

    def band(self, source: Source, number: int, nodata: Nodata = None) -> Scene:
        return as_scene(self.raster(source, nodata=nodata), [number], self, one_band=True)

    def areas(
        self,
        source: Source,
        name: str,
        class_field: str | None,
        like: Scene,
        names: Mapping[int, str] | None = None,
    ) -> Areas:
        self.protect(source)
        return open_areas(
            source, name, class_field, like, self.closing, self, names, self._guessing
        )

    def array(self, name: str = OUTPUT) -> Any:
        """A raster of the job; None if it went to a file."""
        return self.arrays.array(name)

    def plane(self, name: str = OUTPUT) -> Any:
        """Likewise, for one band: (rows, columns)."""
        values = self.array(name)
        return None if values is None else values.reshape(values.shape[:2])


@dataclass
class Result:
    """What the toolbox would have logged, and the way to a file."""

    _job: ApiCall = field(repr=False)

    @property
    def notes(self) -> list[str]:
        """The choices that were made for you."""
        return self._job.infos

    @property
    def warnings(self) -> list[str]:
        return self._job.warnings

    def save(self, path: Path, raster: str = "output") -> None:
        """Write the main raster, or the one named, as the toolbox does. It needs GDAL.

        The file is styled, and georeferenced if the scene was a file.
        """
        names = [name.lower() for name in self._job.arrays.names()]
        if not names:
            raise BandsmithError(tr("This result holds no raster. Call again without output=."))
        one_of(raster.lower(), names)
        from ..formats.raster.outputs import FileOutputs

        with self._staged(path, raster=True) as staged, ExitStack() as closing:
            self._job.arrays.copy(raster.upper(), FileOutputs({raster.upper(): staged}, closing))

    @contextmanager
    def _staged(self, path: Path, raster: bool = False) -> Iterator[str]:
        with Staging() as staging:
            staging.protect(self._job.inputs)
            yield staging.stage(os.fspath(path), raster=raster)


@dataclass
class Raster(Result):
    values: np.ndarray = field(repr=False)  # (rows, columns, bands); NaN is nodata


def one_of(name: str, names: Sequence[str]) -> int:
    """Where `name` is among the choices of a keyword."""
    if name not in names:
        message = tr("'{name}' is not a choice here. Choose one of: {names}.")
        raise BandsmithError(message.format(name=name, names=", ".join(names)))
    return list(names).index(name)


def require_range(name: str, value: float | None, low: float, high: float = np.inf) -> None:
    if value is not None and not low <= value <= high:
        message = tr("{name}={value} is out of range. Give {low} to {high}.")
        raise BandsmithError(message.format(name=name, value=value, low=low, high=high))
