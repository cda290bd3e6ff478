"""What differs between QGIS 3.22, on Qt 5, and QGIS 4, on Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis
from qgis.PyQt import QtCore


def field_type(kind: type) -> Any:
    """Return the type that a QgsField takes for int, float or str."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        types = QtCore.QMetaType.Type
        return {int: types.Int, float: types.Double, str: types.QString}[kind]
    types = QtCore.QVariant.Type
    return {int: types.Int, float: types.Double, str: types.String}[kind]


def is_null(value: Any) -> bool:
    """Tell whether an attribute or parameter is empty: a null QVariant on Qt 5, None on Qt 6."""
    return value is None or (hasattr(value, "isNull") and bool(value.isNull()))


def plain_attribute(value: Any) -> Any:
    """Convert an attribute from Qt's types: an empty one to None, and a date to its ISO text."""
    if is_null(value):
        return None
    return value.toString("yyyy-MM-dd") if hasattr(value, "toString") else value
