"""The parameters that place the Sun."""

from __future__ import annotations

from datetime import date
from typing import Any

from qgis.core import QgsProcessingParameterDateTime, QgsProperty
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...core.errors import BandsmithError
from ...core.language import tr
from ..common import parameters
from ..common.run import Run

SUN_ELEVATION, DATE = "SUN_ELEVATION", "DATE"


def elevation_parameter(help: str, optional: bool = False) -> Any:
    return parameters.number(SUN_ELEVATION, tr("Sun elevation"), help, None, 0, 90, optional)


def date_parameter(help: str, optional: bool = False) -> Any:
    kind = QgsProcessingParameterDateTime.Type.Date
    parameter = QgsProcessingParameterDateTime(DATE, tr("Date"), kind, None, optional)
    return parameters.with_help(parameter, help)


def read_date(run: Run, recorded: str = "") -> date | None:
    """DATE, or else the one `recorded`.

    QGIS's own reading turns some texts that it has accepted into no date at all.
    """
    value = run.parameters.get(DATE)
    if isinstance(value, QgsProperty):
        value = value.value(run.context.expressionContext())[0]
    if isinstance(value, (QDate, QDateTime)):
        value = value.toString(Qt.DateFormat.ISODate)
    if not (value := value or recorded):
        return None
    try:
        return date.fromisoformat(str(value).strip()[:10].replace("/", "-").replace(".", "-"))
    except ValueError as error:
        message = tr("'{value}' is not a date. Write it like 2003-06-22.")
        raise BandsmithError(message.format(value=value)) from error
