"""The parameters that give the Sun's elevation and the day of a scene."""

from __future__ import annotations

from datetime import date
from typing import Any

from qgis.core import QgsProcessingParameterDateTime
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ...core.errors import BandsmithError
from ...core.language import tr
from ...core.prepare.options import sun_elevation_option
from ..common import parameters
from ..common.run import Run

SUN_ELEVATION, DATE = "SUN_ELEVATION", "DATE"


def elevation_parameter(help: str, optional: bool = False) -> Any:
    """Make SUN_ELEVATION."""
    return parameters.from_option(sun_elevation_option(help, optional))


def date_parameter(help: str, optional: bool = False) -> Any:
    """Make DATE."""
    kind = QgsProcessingParameterDateTime.Type.Date
    parameter = QgsProcessingParameterDateTime(DATE, tr("Date"), kind, None, optional)
    return parameters.with_help(parameter, help)


def read_date(run: Run, recorded: str = "") -> date | None:
    """Read DATE, or else the date that the scene has `recorded`; None if both are empty.

    QGIS's own reading turns some texts that it has accepted into no date at all.
    """
    value = run.given(DATE)
    if isinstance(value, (QDate, QDateTime)):
        value = value.toString(Qt.DateFormat.ISODate)
    if not (value := value or recorded):
        return None
    try:
        return date.fromisoformat(str(value).strip()[:10].replace("/", "-").replace(".", "-"))
    except ValueError as error:
        message = tr("'{value}' is not a date. Write it like 2003-06-22.")
        raise BandsmithError(message.format(value=value)) from error
