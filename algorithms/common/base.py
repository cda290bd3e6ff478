"""The base of every algorithm."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Iterable
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputDefinition,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
)
from qgis.PyQt.QtGui import QIcon

from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.vector.table_files import is_plain_table
from .groups import group_names
from .help import manual_url
from .layers import layer_or_source
from .parameters import with_nodata
from .run import Run
from .worker_objects import release_model_feedback
from .wrong_layers import wrong_layer_message


class Algorithm(QgsProcessingAlgorithm):
    """The base of every Processing algorithm.

    A subclass sets `ID`, `API` and `TAGS`, and writes `title`, `about`, `define` and `execute`. Its
    folder gives its toolbox group.
    """

    ID: ClassVar[str]
    API: ClassVar[str] = ""  # the function of `bandsmith.api` that does the same job
    TAGS: ClassVar[str] = ""  # words to search by, separated by commas
    ICONS: ClassVar[dict[str, str]] = {}  # SVG files by group, handed down by the provider
    BEFORE_DIALOG: ClassVar[list[Any]] = []  # the desktop's functions that suggest inputs
    _written: Iterable[Any] = ()

    def title(self) -> str:
        """Return the name that the toolbox shows."""
        raise NotImplementedError

    def about(self) -> str:
        """Say what the algorithm does and when to use it. An empty line starts a paragraph."""
        raise NotImplementedError

    def origin(self) -> str:
        """Name the source of the method."""
        return ""

    def define(self) -> Iterable[Any]:
        """Yield the parameters and outputs in the dialog's order. `parameters` makes them."""
        raise NotImplementedError

    def execute(self, run: Run) -> None:
        """Do the work, in a worker thread. Read the inputs and write the outputs through `run`."""
        raise NotImplementedError

    def api_method(self) -> str:
        """Return the `method` that selects this algorithm, where several share an API function."""
        return ""

    def name(self) -> str:
        return self.ID

    def displayName(self) -> str:
        return self.title()

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return group_names()[self.groupId()]

    def svgIconPath(self) -> str:
        return self.ICONS.get(self.groupId()) or str(super().svgIconPath())

    def icon(self) -> Any:
        return QIcon(self.svgIconPath())

    def tags(self) -> list[str]:
        return [tag.strip() for tag in self.TAGS.split(",") if tag.strip()]

    def createCustomParametersWidget(self, parent: Any = None) -> None:
        """Suggest inputs. QGIS calls this on a copy, in the main thread, and then builds its dialog."""
        for suggest in self.BEFORE_DIALOG:
            suggest(self)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def initAlgorithm(self, configuration: Any = None) -> None:
        for item in with_nodata(self.define()):
            if isinstance(item, QgsProcessingOutputDefinition):
                self.addOutput(item)
            else:
                self.addParameter(item)

    def shortHelpString(self) -> str:
        # QGIS makes a paragraph of each line.
        lines = [html.escape(paragraph, quote=False) for paragraph in self.about().split("\n\n")]
        for item in self.parameterDefinitions():
            label, text = (html.escape(t, quote=False) for t in (item.description(), item.help()))
            lines.append(f"<b>{label}</b>: {text}")
        if self.origin():
            lines.append(f"<b>{tr('Source')}</b>: {html.escape(self.origin(), quote=False)}")
        return "\n".join(lines)

    def helpUrl(self) -> str:
        return manual_url(self.ID)

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        for item in self.parameterDefinitions():
            value = parameters.get(item.name())
            if mistake := _wrong_layer(self, item, value, context):
                return False, mistake
            # QGIS cannot open every table that lists points, and they are checked where they are read.
            if item.type() == "source" and isinstance(value, str) and is_plain_table(value):
                continue
            # To check a path QGIS would load the layer, which reads the scene for its statistics.
            is_raster = isinstance(item, QgsProcessingParameterRasterLayer)
            if is_raster and isinstance(value, str) and value:
                continue
            if item.type() == "multilayer" and isinstance(value, (list, tuple, str)) and value:
                continue
            # Dates come in more forms than QGIS knows, and are checked where they are read.
            if item.type() == "datetime":
                continue
            if isinstance(value, str) and not value and _takes_several(item):
                continue
            if _is_no_number(item, value) or not item.checkValueIsAcceptable(value, context):
                return False, _refusal(item, value)
        return True, ""

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        release_model_feedback(feedback)
        try:
            for item in self.parameterDefinitions():  # a model runs its steps unchecked
                value = parameters.get(item.name())
                if _is_no_number(item, value) or _is_out_of_range(item, value):
                    raise BandsmithError(_refusal(item, value))
                if mistake := _wrong_layer(self, item, value, context):
                    raise BandsmithError(mistake)
            with Run(self, parameters, context, feedback).session() as run:
                self.execute(run)
            self._written = list(run.results.values())
            return run.results
        except BandsmithError as error:
            message = str(error)
        except OSError as error:
            message = tr(
                "A file could not be read or written ({reason}). Check the path, that the disk has "
                "room, and that you may use the folder."
            ).format(reason=error)
        except MemoryError:
            message = tr("Memory ran out. Close other programs, or use fewer bands or classes.")
        raise QgsProcessingException(message)

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Load the style beside each output, which Processing would open without it."""
        release_model_feedback(feedback)
        for path in self._written:
            if isinstance(path, str) and context.willLoadLayerOnCompletion(path):
                styled = os.path.isfile(os.path.splitext(path)[0] + ".qml")
                layer = QgsProcessingUtils.mapLayerFromString(path, context) if styled else None
                if layer is not None:
                    layer.loadDefaultStyle()
        return {}


def _wrong_layer(algorithm: Any, item: Any, value: Any, context: Any) -> str:
    """Return the message for a raster that was given for features, or the reverse; else ""."""
    if item.type() not in ("source", "raster"):
        return ""
    return wrong_layer_message(algorithm, item.name(), layer_or_source(value, context))


def _takes_several(item: Any) -> bool:
    return item.type() in ("enum", "band") and bool(item.allowMultiple())


def _is_no_number(item: Any, value: Any) -> bool:
    """Catch text such as 0,5, which QGIS accepts for an optional number and reads as 0 or empty."""
    numeric = item.type() in ("number", "band") and not _takes_several(item)
    if not numeric or not isinstance(value, (str, float)) or value == "":
        return False
    try:
        return math.isnan(float(value))
    except ValueError:
        return True


def _is_out_of_range(item: Any, value: Any) -> bool:
    """Tell whether a number, or the index of a single choice, is one that the dialog refuses."""
    has_range = item.type() in ("number", "enum") and not _takes_several(item)
    is_given = isinstance(value, (int, float, str)) and value != ""
    return has_range and is_given and not item.checkValueIsAcceptable(value)


def _refusal(item: Any, value: Any) -> str:
    return tr(
        "'{label}' ({name}) is missing, out of range or cannot be opened: {value}. {help}"
    ).format(label=item.description(), name=item.name(), value=value, help=item.help())
