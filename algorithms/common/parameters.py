"""Makes Processing parameters and outputs. None can be made without help.

A job's options come from their declaration in `core`, through `from_options`. The other functions
make inputs, outputs, and settings that only the toolbox has. A parameter with no default is
required unless it is `optional`.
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
from ...core.options import MAX_INTEGER, Option, band_option, seed_option

INPUT, BANDS, BAND, OUTPUT, REPORT, SEED = "INPUT", "BANDS", "BAND", "OUTPUT", "REPORT", "SEED"
TRAINING, CLASS_FIELD, VALIDATION = "TRAINING", "CLASS_FIELD", "VALIDATION"
NODATA = "NODATA"


def with_help(parameter: Any, help: str) -> Any:
    """Set the help of a parameter, and return the parameter."""
    parameter.setHelp(help)
    return parameter


def advanced(parameter: Any) -> Any:
    """Move a parameter under "Advanced" in the dialog, and return it."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def may_be_empty(parameter: Any) -> Any:
    """Mark a parameter as optional. QGIS 3.22 needs this even of a band that has a default."""
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagOptional)
    return parameter


def from_option(option: Option) -> Any:
    """Make the parameter of an option that `core` declares. `Run.option` reads its value."""
    texts = option.parameter, option.label, option.help
    values, labels = list(option.choices), list(option.choices.values())
    if option.kind is list:
        parameter = choices(*texts, labels, [values.index(value) for value in option.default])
    elif option.choices:
        parameter = choice(*texts, labels, values.index(option.default))
    elif option.kind is bool:
        parameter = flag(*texts, option.default)
    elif option.kind is str:
        parameter = text(*texts)
        parameter.setDefaultValue(option.default or None)
    elif option.kind is int:
        low = -MAX_INTEGER if option.low is None else int(option.low)
        high = MAX_INTEGER if option.high is None else int(option.high)
        parameter = integer(*texts, option.default, low, high)
    else:
        parameter = number(*texts, option.default, option.low, option.high)
    if option.optional:
        may_be_empty(parameter)
    return advanced(parameter) if option.advanced else parameter


def from_options(options: Iterable[Option]) -> list[Any]:
    """Make the parameters of a job's options. `Run.options` reads their values."""
    return [from_option(option) for option in options]


def raster(name: str, label: str, help: str, optional: bool = False) -> Any:
    """Make an input for a raster layer."""
    return with_help(QgsProcessingParameterRasterLayer(name, label, optional=optional), help)


def scene(help: str = "") -> list[Any]:
    """Make INPUT and BANDS, which `Run.scene` reads. `help` replaces that of INPUT."""
    bands = QgsProcessingParameterBand(BANDS, tr("Bands to use"), None, INPUT, True, True)
    bands_help = tr("Leave empty for all. Empty, constant and flagged bands are always left out.")
    return [
        raster(INPUT, tr("Scene"), help or tr("A multispectral or hyperspectral raster.")),
        advanced(with_help(bands, bands_help)),
    ]


def with_nodata(items: Iterable[Any]) -> list[Any]:
    """Add NODATA after an algorithm's last input, if its INPUT is a raster. `Run.raster` reads it."""
    items = list(items)
    rasters = (item for item in items if isinstance(item, QgsProcessingParameterRasterLayer))
    if not any(item.name() == INPUT for item in rasters):
        return items
    help = tr(
        "Fill values that the raster does not declare as nodata, such as -9999 or a white collar "
        "around the scene. Leave empty to have them found. Otherwise give the values with spaces "
        "between, or 'none'."
    )
    inputs = [item for item in items if not getattr(item, "isDestination", lambda: True)()]
    position = items.index(inputs[-1]) + 1
    return [*items[:position], nodata(help), *items[position:]]


def nodata(help: str) -> Any:
    """Make NODATA, the fill values that a raster does not declare."""
    return advanced(text(NODATA, tr("Undeclared nodata"), help, optional=True))


def band(help: str) -> Any:
    """Make BAND, one band of INPUT, which `Run.band` reads."""
    option = band_option(help)
    return with_help(QgsProcessingParameterBand(BAND, option.label, option.default, INPUT), help)


def vector(name: str, label: str, help: str, optional: bool = False) -> Any:
    """Make an input for a layer of polygons or points."""
    kinds = [QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVectorPoint]
    return with_help(QgsProcessingParameterFeatureSource(name, label, kinds, None, optional), help)


def field(name: str, label: str, help: str, parent: str, optional: bool = False) -> Any:
    """Make an input for one field of the vector parameter `parent`."""
    return with_help(
        QgsProcessingParameterField(name, label, None, parent, optional=optional), help
    )


def training(optional: bool = False) -> list[Any]:
    """Make TRAINING and its CLASS_FIELD."""
    help = tr("Polygons or points over known ground, in any CRS.")
    return [
        vector(TRAINING, tr("Training samples"), help, optional),
        class_field(TRAINING, optional),
    ]


def class_field(parent: str, optional: bool = False) -> Any:
    """Make CLASS_FIELD, a field of the vector parameter `parent`."""
    help = tr("The field that holds each sample's class, as a name or a number.")
    parameter = field(CLASS_FIELD, tr("Class field"), help, parent, optional)
    if not optional:
        parameter.setDefaultValue("class")  # or the dialog offers a GeoPackage's fid
    return parameter


def file(name: str, label: str, help: str, file_filter: str = "", optional: bool = False) -> Any:
    """Make an input for the path of a file. `file_filter` is like "CSV (*.csv)"."""
    parameter = QgsProcessingParameterFile(name, label, optional=optional, fileFilter=file_filter)
    return with_help(parameter, help)


def integer(
    name: str,
    label: str,
    help: str,
    default: int | None = None,
    low: int = 0,
    high: int = MAX_INTEGER,
    optional: bool = False,
) -> Any:
    """Make a parameter for a whole number from `low` to `high`."""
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
    """Make a parameter for a decimal number from `low` to `high`."""
    kind = QgsProcessingParameterNumber.Type.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, optional)
    if low is not None:
        parameter.setMinimum(low)
    if high is not None:
        parameter.setMaximum(high)
    return with_help(parameter, help)


def seed() -> Any:
    """Make SEED, for an algorithm that draws at random."""
    return from_option(seed_option())


def flag(name: str, label: str, help: str, default: bool = False) -> Any:
    """Make a check box."""
    return with_help(QgsProcessingParameterBoolean(name, label, default), help)


def choice(name: str, label: str, help: str, options: Sequence[str], default: int = 0) -> Any:
    """Make a list to choose one item from. Scripts store its index, so new items go at the end."""
    return with_help(QgsProcessingParameterEnum(name, label, list(options), False, default), help)


def choices(
    name: str, label: str, help: str, options: Sequence[str], default: Sequence[int]
) -> Any:
    """Make a list to choose any number of items from. `default` holds their indices."""
    return with_help(
        QgsProcessingParameterEnum(name, label, list(options), True, list(default)), help
    )


def text(name: str, label: str, help: str, optional: bool = False) -> Any:
    """Make a parameter for one line of text."""
    return with_help(QgsProcessingParameterString(name, label, optional=optional), help)


def raster_output(name: str, label: str, help: str, optional: bool = False) -> Any:
    """Make an output for a raster. An optional one is not written unless it is asked for."""
    parameter = QgsProcessingParameterRasterDestination(name, label, None, optional, not optional)
    return with_help(parameter, help)


def vector_output(name: str, label: str, help: str, optional: bool = False) -> Any:
    """Make an output for features, which `write_features` fills."""
    parameter = QgsProcessingParameterFeatureSink(name, label, optional=optional)
    parameter.setCreateByDefault(True)
    return with_help(parameter, help)


def file_output(name: str, label: str, help: str, file_filter: str, optional: bool = True) -> Any:
    """Make an output for a file. The first pattern of `file_filter` gives its extension."""
    parameter = QgsProcessingParameterFileDestination(name, label, file_filter, None, optional)
    parameter.setCreateByDefault(not optional)
    return with_help(parameter, help)


def report(help: str) -> Any:
    """Make REPORT, the HTML file that `Run.report` fills."""
    parameter = file_output(REPORT, tr("Report"), help, "HTML (*.html)")
    parameter.setCreateByDefault(True)
    return parameter


def number_result(name: str, label: str) -> Any:
    """Declare a number that the algorithm returns in `Run.results`."""
    return QgsProcessingOutputNumber(name, label)


def text_result(name: str, label: str) -> Any:
    """Declare a text that the algorithm returns in `Run.results`."""
    return QgsProcessingOutputString(name, label)
