"""Parameters and outputs. None can be made without help.

A parameter with no default is required unless `optional`. Wrap rarely used ones in `advanced`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingParameterBand,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ...core.language import tr

INPUT, BANDS, BAND, OUTPUT, REPORT, SEED = "INPUT", "BANDS", "BAND", "OUTPUT", "REPORT", "SEED"
TRAINING, CLASS_FIELD, VALIDATION = "TRAINING", "CLASS_FIELD", "VALIDATION"
NODATA = "NODATA"


def with_help(parameter: Any, help: str) -> Any:
    parameter.setHelp(help)
    return parameter


def advanced(parameter: Any) -> Any:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def raster(name: str, label: str, help: str, optional: bool = False) -> Any:
    return with_help(QgsProcessingParameterRasterLayer(name, label, optional=optional), help)


def scene(help: str = "") -> list[Any]:
    """INPUT and BANDS, for `Run.scene`."""
    bands = QgsProcessingParameterBand(BANDS, tr("Bands to use"), None, INPUT, True, True)
    about_bands = tr("Leave empty for all. Empty, constant and flagged bands are always left out.")
    return [
        raster(INPUT, tr("Scene"), help or tr("A multispectral or hyperspectral raster.")),
        advanced(with_help(bands, about_bands)),
    ]


def with_nodata(items: Iterable[Any]) -> list[Any]:
    """An algorithm's parameters and outputs and, if its INPUT is a raster, NODATA for `Run.raster`."""
    items = list(items)
    if not any(
        i.name() == INPUT and isinstance(i, QgsProcessingParameterRasterLayer) for i in items
    ):
        return items
    about = tr(
        "Fill that the raster does not declare as nodata, such as -9999 or a white surround. Leave "
        "empty to have it found. Or give the values, with spaces between, or 'none'."
    )
    nodata = advanced(text(NODATA, tr("Undeclared nodata"), about, optional=True))
    inputs = [i for i in items if not getattr(i, "isDestination", lambda: True)()]
    at = items.index(inputs[-1]) + 1
    return [*items[:at], nodata, *items[at:]]


def band(help: str) -> Any:
    """BAND of INPUT, for `Run.band`."""
    return with_help(QgsProcessingParameterBand(BAND, tr("Band"), 1, INPUT), help)


def vector(name: str, label: str, help: str, optional: bool = False) -> Any:
    """Polygons or points."""
    kinds = [QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVectorPoint]
    return with_help(QgsProcessingParameterFeatureSource(name, label, kinds, None, optional), help)


def field(name: str, label: str, help: str, parent: str, optional: bool = False) -> Any:
    return with_help(
        QgsProcessingParameterField(name, label, None, parent, optional=optional), help
    )


def training(optional: bool = False) -> list[Any]:
    about = tr("Polygons or points over known ground, in any CRS.")
    return [
        vector(TRAINING, tr("Training samples"), about, optional),
        class_field(TRAINING, optional),
    ]


def class_field(parent: str, optional: bool = False) -> Any:
    about = tr("The field that holds each sample's class, as a name or a number.")
    parameter = field(CLASS_FIELD, tr("Class field"), about, parent, optional)
    if not optional:
        parameter.setDefaultValue("class")  # or the dialog offers a GeoPackage's fid
    return parameter


def file(name: str, label: str, help: str, file_filter: str = "", optional: bool = False) -> Any:
    parameter = QgsProcessingParameterFile(name, label, optional=optional, fileFilter=file_filter)
    return with_help(parameter, help)


def integer(
    name: str,
    label: str,
    help: str,
    default: int | None = None,
    low: int = 0,
    high: int = 2**31 - 1,
    optional: bool = False,
) -> Any:
    kind = QgsProcessingParameterNumber.Type.Integer
    return with_help(
        QgsProcessingParameterNumber(name, label, kind, default, optional, low, high), help
    )


def number(
    name: str,
    label: str,
    help: str,
    default: float | None = None,
    low: float | None = None,
    high: float | None = None,
    optional: bool = False,
) -> Any:
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, optional)
    if low is not None:
        parameter.setMinimum(low)
    if high is not None:
        parameter.setMaximum(high)
    return with_help(parameter, help)


def seed() -> Any:
    about = tr("Fixes every random choice: the same seed gives the same result.")
    return advanced(integer(SEED, tr("Random seed"), about, 0))


def flag(name: str, label: str, help: str, default: bool = False) -> Any:
    return with_help(QgsProcessingParameterBoolean(name, label, default), help)


def choice(name: str, label: str, help: str, options: Sequence[str], default: int = 0) -> Any:
    """Scripts store the index, so new options go at the end."""
    return with_help(QgsProcessingParameterEnum(name, label, list(options), False, default), help)


def choices(
    name: str, label: str, help: str, options: Sequence[str], default: Sequence[int]
) -> Any:
    return with_help(
        QgsProcessingParameterEnum(name, label, list(options), True, list(default)), help
    )


def text(name: str, label: str, help: str, optional: bool = False) -> Any:
    return with_help(QgsProcessingParameterString(name, label, optional=optional), help)


def raster_output(name: str, label: str, help: str, optional: bool = False) -> Any:
    parameter = QgsProcessingParameterRasterDestination(name, label, None, optional, not optional)
    return with_help(parameter, help)


def vector_output(name: str, label: str, help: str, optional: bool = False) -> Any:
    parameter = QgsProcessingParameterFeatureSink(name, label, optional=optional)
    parameter.setCreateByDefault(True)
    return with_help(parameter, help)


def file_output(name: str, label: str, help: str, file_filter: str, optional: bool = True) -> Any:
    """`file_filter` is like "CSV (*.csv)"; its first pattern gives the extension."""
    parameter = QgsProcessingParameterFileDestination(name, label, file_filter, None, optional)
    parameter.setCreateByDefault(not optional)
    return with_help(parameter, help)


def report(help: str) -> Any:
    parameter = file_output(REPORT, tr("Report"), help, "HTML (*.html)")
    parameter.setCreateByDefault(True)
    return parameter


def number_result(name: str, label: str) -> Any:
    return QgsProcessingOutputNumber(name, label)


def text_result(name: str, label: str) -> Any:
    return QgsProcessingOutputString(name, label)
