"""The values of a run's parameters."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import QgsProcessingFeedback, QgsProperty, QgsVectorLayer

from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.options import Option, zero_error
from .feedback import FeedbackMonitor
from .layers import layer_or_source
from .qgis_versions import is_null


class RunValues:
    """Reads the values of the parameters, each by its name. `Run` adds the files to this."""

    def __init__(
        self, algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> None:
        self.algorithm, self.parameters, self.context = algorithm, parameters, context
        self.feedback = feedback or QgsProcessingFeedback()
        self.monitor = FeedbackMonitor(self.feedback)

    def _value(self, getter: str, name: str) -> Any:
        return getattr(self.algorithm, getter)(self.parameters, name, self.context)

    def given(self, name: str) -> Any:
        """Return a parameter as the caller gave it, with any expression evaluated; None if empty."""
        value: Any = self.parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return None if is_null(value) else value

    def option(self, option: Option) -> Any:
        """Read the parameter of a declared option, as the value that `bandsmith.api` would take."""
        name, values = option.parameter, list(option.choices)
        if option.kind is list:
            return [values[index] for index in self.choices(name)] or list(option.default)
        if option.choices:
            return values[self.choice(name)]
        if option.kind is bool:
            return self.flag(name)
        if option.optional and not self.text(name):
            return option.default
        if option.kind is str:
            return self.text(name)
        value = self.integer(name) if option.kind is int else self.number(name)
        if option.nonzero and value == 0:  # a limit that QGIS's parameters cannot express
            raise zero_error(option.label)
        return value

    def options(self, options: Iterable[Option]) -> dict[str, Any]:
        """Read a job's declared options, as keywords for its function in `core`."""
        return {option.name: self.option(option) for option in options}

    def label(self, name: str) -> str:
        """Return the text that the dialog shows beside a parameter."""
        return str(self.algorithm.parameterDefinition(name).description())

    def text(self, name: str) -> str:
        """Read a parameter as text, such as a field or a path; "" if it is empty."""
        return str(self._value("parameterAsString", name) or "")

    def number(self, name: str) -> float:
        """Read a decimal number."""
        return float(self._value("parameterAsDouble", name))

    def integer(self, name: str) -> int:
        """Read a whole number."""
        return int(self._value("parameterAsInt", name))

    def optional_number(self, name: str) -> float | None:
        """Read a decimal number; None if it is empty."""
        return self.number(name) if self.text(name) else None

    def optional_integer(self, name: str) -> int | None:
        """Read a whole number; None if it is empty."""
        return self.integer(name) if self.text(name) else None

    def flag(self, name: str) -> bool:
        """Read a check box."""
        return bool(self._value("parameterAsBoolean", name))

    def choice(self, name: str) -> int:
        """Read the index of the chosen item."""
        return int(self._value("parameterAsEnum", name))

    def choices(self, name: str) -> list[int]:
        """Read the indices of the chosen items, in rising order."""
        if self.parameters.get(name) == "":  # which QGIS would read as the first option
            return []
        if self.given(name) is None:  # likewise an expression or a model's input that is empty
            default = self.algorithm.parameterDefinition(name).defaultValue()
            if default is None or isinstance(default, list):
                return sorted(default or [])
        return sorted(set(self._value("parameterAsEnums", name)))

    def features(self, name: str) -> Any:
        """Read a vector parameter as a feature source; None if it is empty or cannot be opened."""
        layer = self.layer(name) if isinstance(self.parameters.get(name), str) else None
        # An open layer spares QGIS the search that `layer_or_source` avoids.
        values = {name: layer} if isinstance(layer, QgsVectorLayer) else self.parameters
        return self.algorithm.parameterAsSource(values, name, self.context)

    def layer(self, name: str) -> Any:
        """Read a layer parameter as the open layer or its source; None if it is empty."""
        return layer_or_source(self.parameters.get(name), self.context)

    def one_of(self, first: str, second: str) -> str:
        """Return which of two layer or file parameters was given. It must be exactly one."""
        given = [name for name in (first, second) if self.layer(name) is not None]
        if len(given) != 1:
            raise BandsmithError(
                tr("Give either '{first}' or '{second}': one of them, and not both.").format(
                    first=self.label(first), second=self.label(second)
                )
            )
        return given[0]
