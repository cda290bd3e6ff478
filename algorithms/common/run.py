"""One run of an algorithm: its parameter values, its open files and its results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.engine.bands import Band
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.raster.outputs import FileOutputs
from ...formats.raster.writer import RasterWriter
from ...formats.raster.written.choice import raster_format
from ...formats.staging import writing
from ...formats.vector.saving import Tables
from ...reports.parts.page import Page
from .destinations import is_file, refuse_overwriting_tables, vector_format
from .layers import file_of, layer_or_source, name_of, plain_value
from .parameters import INPUT, OUTPUT, REPORT
from .run_log import add_run_log
from .run_rasters import RunRasters
from .worker_objects import close_layer


class Run(RunRasters):
    """What `Algorithm.execute` works with: the parameters' values, the inputs and the outputs.

    Outputs are written under temporary names, and get their own only when the whole run succeeds.
    """

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> None:
        super().__init__(algorithm, parameters, context, feedback)
        self.results: dict[str, Any] = {}  # file outputs are entered for you
        self.tables = Tables(self.staging)
        self._staged: dict[str, str] = {}
        self._page: Page | None = None

    @contextmanager
    def session(self) -> Iterator[Run]:
        """Wrap the work. At its end the outputs appear under their names, all together or not at all."""
        with self.tables, self.staging:
            self._reserve_outputs()
            with self.closing:
                self.closing.callback(self._close_staged_layers)
                yield self
            if self._page is not None:
                add_run_log(self._page, self)
                with writing(path := Path(self._staged[REPORT])):
                    path.write_text(self._page.html(), encoding="utf-8")
            self.tables.save()
            self._withdraw_unwritten()
            self.monitor.check()
        for name, value in self.results.items():
            if isinstance(value, float):  # QGIS takes neither numpy's floats nor, in JSON, NaN
                self.results[name] = float(value) if math.isfinite(value) else None
        self.monitor.progress(1)

    def _close_staged_layers(self) -> None:
        """Close the layers that a model opened on our outputs, since Windows renames no open file."""
        store, staged = self.context.temporaryLayerStore(), set(map(Path, self._staged.values()))
        for layer in store.mapLayers().values():
            if Path(file_of(layer)) in staged:
                close_layer(store, layer)

    def _withdraw_unwritten(self) -> None:
        """Drop the outputs that were never written, or an earlier file would pass for a result."""
        for name, path in self._staged.items():
            if self.results.get(name) and not Path(path).exists():
                message = tr("This run had nothing to write to '{label}'.")
                self.monitor.warn(message.format(label=self.label(name)))
                waiting = self.context.layersToLoadOnCompletion()
                if waiting.pop(self.results[name], None) is not None:
                    self.context.setLayersToLoadOnCompletion(waiting)
                self.results[name] = None

    def _reserve_outputs(self) -> None:
        """Stage every output file, so that a bad path is refused now and not after the work."""
        inputs, table_outputs = [], []
        for item in self.algorithm.parameterDefinitions():
            name, kind = item.name(), item.type()
            if kind == "band":  # may be an array, which is neither true nor false
                continue
            given = plain_value(self.parameters.get(name), self.context)
            if kind in ("raster", "source", "file") and given:
                inputs.append(self.layer(name))
                self.staging.protect([file_of(inputs[-1])])
            elif kind == "sink" and given and not is_file(given):
                table_outputs.append(given)
            elif item.isDestination() and given and kind != "folderDestination":
                is_plain_file = kind == "fileDestination"
                path = self._value(
                    "parameterAsFileOutput" if is_plain_file else "parameterAsOutputLayer", name
                )
                if kind == "rasterDestination":
                    raster_format(path)
                elif kind == "sink":
                    vector_format(path)
                self.results[name] = path
                self._staged[name] = self.staging.stage(path, kind == "rasterDestination")
                self.name_layer(name, path)
        refuse_overwriting_tables(table_outputs, inputs)

    def name_layer(self, name: str, destination: str) -> None:
        """Add the input's name to that of an output's layer, unless the user has named it."""
        if self.context.willLoadLayerOnCompletion(destination) and (first := self._first_input()):
            details = self.context.layerToLoadOnCompletionDetails(destination)
            if details.name in ("", self.label(name)):
                details.name = f"{self.label(name)} – {name_of(first)}"

    def _first_input(self) -> Any:
        inputs = self.parameters.get("INPUTS")
        if isinstance(inputs, (list, tuple)):
            inputs = inputs[0] if inputs else None
        elif isinstance(inputs, str):
            inputs = inputs.split(";")[0]
        return self.layer(INPUT) or layer_or_source(inputs, self.context)

    def path(self, name: str) -> str | None:
        """Return the temporary path to write a file output to; None if it was not asked for."""
        return self._staged.get(name)

    def required_path(self, name: str = OUTPUT) -> str:
        """Return the temporary path of an output that must have been asked for."""
        if name not in self._staged:
            raise BandsmithError(tr("Choose a file for '{label}'.").format(label=self.label(name)))
        return self._staged[name]

    @property
    def outputs(self) -> FileOutputs:
        """The raster outputs, for a job of `core` to write to."""
        self.required_path()
        return FileOutputs(self._staged, self.closing, self.monitor)

    def writer(self, name: str, like: Any, bands: Sequence[Band], **options: Any) -> RasterWriter:
        """Open a sink for a raster output, with the grid and tiles of `like`. See `RasterWriter`."""
        self.required_path(name)
        return FileOutputs(self._staged, self.closing, self.monitor).raster(
            name, like, bands, **options
        )

    def report(self) -> Page | None:
        """Return the page to fill, or None if REPORT was not asked for. The log is added at the end."""
        if self._page is None and self.path(REPORT):
            layer = self.layer(INPUT)
            self._page = Page(self.algorithm.title(), name_of(layer) if layer else "")
        return self._page
