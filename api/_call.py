"""What every call shares: its open files, its outputs, its notes and its result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, Union, cast

import numpy as np

from ..core.data.areas import Areas
from ..core.data.outputs import OUTPUT, ArrayOutputs, Outputs
from ..core.data.scene import Scene
from ..core.data.spectra import Spectra
from ..core.engine.monitor import SILENT, MessageLog, Monitor
from ..core.errors import BandsmithError
from ..core.language import tr
from ..core.options import check_choice
from ..formats.raster.job_inputs import JobInputs
from ..formats.staging import Staging
from ._checks import checked
from ._inputs import (
    Nodata,
    Numbers,
    Path,
    Source,
    aligned,
    is_path,
    is_vector,
    labelled_patches,
    one_band,
    open_spectra,
    source_opener,
)
from ._keywords import check_path

Output = Union[Path, Mapping[str, Path], None]


class ApiCall(MessageLog):
    """The `with` block around one call. It opens the inputs, holds the outputs and keeps the log.

    Files appear under their names at its end, or not at all. `extras` names the rasters that the job
    can write besides its main one.
    """

    def __init__(
        self, output: Output = None, monitor: Monitor | None = None, extras: Sequence[str] = ()
    ) -> None:
        super().__init__()
        self._monitor, self.staging, self.closing = monitor or SILENT, Staging(), ExitStack()
        self._inputs = JobInputs(self.closing, self.staging, self)
        self.inputs = self._inputs.files
        self.grid: Any = None  # of the first raster file
        self.arrays = ArrayOutputs(self.closing)
        self.outputs: Outputs = self.arrays
        given = output if isinstance(output, Mapping) else {OUTPUT: output} if output else {}
        self._paths = {name.upper(): os.fspath(path) for name, path in given.items()}
        for name in self._paths:
            check_choice("output", name.lower(), map(str.lower, (OUTPUT, *extras)))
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
        """Keep every output, now or by `save`, from overwriting these files. Arrays are ignored."""
        self._inputs.protect([os.fspath(source) for source in sources if is_path(source)])

    def ignore(self, method: str, **is_given: bool) -> None:
        """Warn of each option that was given, although `method` has no use for it."""
        for name in filter(is_given.get, is_given):
            message = tr("The method '{method}' does not use '{name}'.")
            self.warn(message.format(method=method, name=name))

    def raster(self, source: Source, name: str = "scene", nodata: Nodata = None) -> Scene:
        """Open every band of a raster, whatever it holds. `name` is the argument's name."""
        return self._keep_grid(self._inputs.raster(source_opener(source, name), nodata))

    def sources(
        self, rasters: Iterable[Source], share: float, nodata: Nodata = None, **options: Any
    ) -> list[Any]:
        """Describe several rasters, arrays or downloads, and open none. It needs GDAL.

        `share` is this step's part of the progress, and `options` are those of `open_sources`.
        """
        from ..formats.scenes.sources import Picked, open_sources

        picked = [
            Picked(
                os.fspath(cast(Path, item)) if is_path(item) else "", source_opener(item, str(n))
            )
            for n, item in enumerate(rasters, 1)
        ]
        scratch, monitor = self.outputs.scratch, self.part(0, share)
        return open_sources(picked, self._inputs, scratch, monitor, nodata=nodata, **options)

    def narrowed(
        self,
        source: Source,
        bands: Iterable[int] | None,
        wavelengths: Numbers,
        nodata: Nodata = None,
    ) -> Scene:
        """Open a scene, narrowed to `bands`."""
        opener, numbers = source_opener(source, "scene"), () if bands is None else bands
        return self._keep_grid(self._inputs.narrowed(opener, numbers, nodata, wavelengths))

    def scene(
        self,
        source: Source,
        bands: Iterable[int] | None,
        wavelengths: Numbers,
        nodata: Nodata = None,
        name: str = "scene",
    ) -> Scene:
        """Open a scene, narrowed to `bands`, less its empty, constant, flagged and odd bands."""
        opener, numbers = source_opener(source, name), () if bands is None else bands
        return self._keep_grid(self._inputs.scene(opener, numbers, nodata, wavelengths))

    def band(self, source: Source, number: int, nodata: Nodata = None) -> Scene:
        """Open one band of a scene."""
        return self._keep_grid(self._inputs.band(source_opener(source, "scene"), number, nodata))

    def _keep_grid(self, cube: Scene) -> Scene:
        self.grid = self.grid or getattr(cube, "grid", None)
        return cube

    def areas(
        self,
        source: Source,
        name: str,
        class_field: str | None,
        like: Scene,
        names: Mapping[int, str] | None = None,
        classes: bool = True,
    ) -> Areas:
        """Read labelled areas onto the grid of `like`, from a vector file, a raster or an array.

        With no `class_field`, all features are one class. `names` names a raster's class values.
        With `classes` false the field holds only names, which may be any numbers.
        """
        self.protect(source)
        if is_vector(source):
            from ..formats.raster.outputs import grid_of
            from ..formats.vector.features import read_footprints

            path = os.fspath(cast(Path, source))
            return read_footprints(path, class_field, grid_of(like), self, classes)
        labels = one_band(self._inputs.raster(source_opener(source, name)))
        return labelled_patches(aligned(labels, like, self.closing, self), names)

    def spectra(self, source: Any, name: str, like: Scene) -> Spectra:
        """Read spectra from a file, or take them as values for every band of `like`."""
        self.protect(source)
        return open_spectra(source, like, self, name)

    def array(self, name: str = OUTPUT) -> Any:
        """Return a raster of the job as (rows, columns, bands); None if it went to a file."""
        return self.arrays.array(name)

    def plane(self, name: str = OUTPUT) -> Any:
        """Return a raster of one band as (rows, columns); None if it went to a file."""
        values = self.array(name)
        return None if values is None else values.reshape(values.shape[:2])


@dataclass
class Result:
    """What every result has: the lines that the toolbox would have logged, and `save`.

    Attributes
    ----------
    notes : list of str
        The choices that were made for you, such as the bands that were left out.
    warnings : list of str
        What may have spoilt the result.
    """

    _job: ApiCall = field(repr=False)

    @property
    def notes(self) -> list[str]:
        """The choices that were made for you."""
        return self._job.infos

    @property
    def warnings(self) -> list[str]:
        """What may have spoilt the result."""
        return self._job.warnings

    @checked()
    def save(self, path: Path, raster: str = "output") -> None:
        """Write a raster of the result to a file, styled as the toolbox does. It needs GDAL.

        The file is georeferenced if the scene was a file.

        Parameters
        ----------
        path : path
            The file to write. Its ending chooses the format.
        raster : str
            "output" for the main raster, or the name of another, as in the call's `output`.
        """
        path, names = check_path("path", path), self._job.arrays.names()
        if not names:
            raise BandsmithError(tr("This result holds no raster. Call again without output=."))
        name = check_choice("raster", raster, map(str.lower, names)).upper()
        from ..formats.raster.outputs import FileOutputs

        with self._staged(path, raster=True) as staged, ExitStack() as closing:
            self._job.arrays.copy(name, FileOutputs({name: staged}, closing))

    @contextmanager
    def _staged(self, path: Path, raster: bool = False) -> Iterator[str]:
        with Staging() as staging:
            staging.protect(self._job.inputs)
            yield staging.stage(check_path("path", path), raster=raster)


@dataclass
class Raster(Result):
    """A result that is a raster of measurements. It has the members of `Result` too.

    Attributes
    ----------
    values : ndarray of (rows, columns, bands), or None
        The raster, with NaN for nodata. None if it went to `output`.
    """

    values: np.ndarray = field(repr=False)
