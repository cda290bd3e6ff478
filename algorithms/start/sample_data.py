"""The Processing algorithm `createsampledata`."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
)

from ...core.language import tr
from ...core.simulation.scene import simulate
from ...formats.start.sample_data import FILES, write_sample
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import SEED
from ..common.run import Run

FOLDER, LOAD = "FOLDER", "LOAD"


class CreateSampleData(Algorithm):
    """Writes a small simulated scene, with samples and spectra, to a folder."""

    ID = "createsampledata"
    TAGS = "sample data, example, demo, tutorial, simulated, synthetic, test scene, getting started"

    def title(self) -> str:
        return tr("Create sample data")

    def about(self) -> str:
        return tr(
            "Makes a small simulated scene to try Bandsmith on, with nothing to download. Just press "
            "Run, then try 'Classify automatically' with the training polygons and their field "
            "'class'.\n\n"
            "The scene has 98 bands and shows fields, forest, a lake, a river, roads and a town. It "
            "has stripes, noisy bands and nine small targets. With it come the same scene as "
            "radiance, a finer panchromatic band for texture, the true classes, training and "
            "validation polygons, the targets' places and three calibration panels.\n\n"
            "The log tells where the tables are: the spectra of the classes, the target and the "
            "panels, and the Sun's irradiance.\n\n"
            "A second date shows the same ground in another light, with a clearing, a flood and a "
            "new estate. Try 'Detect change' on the two.\n\n"
            "Nothing here was measured. Accuracy on simulated data says nothing of real scenes."
        )

    def define(self) -> Iterable[Any]:
        help = tr("Adds the rasters and polygons to the project.")
        yield parameters.flag(LOAD, tr("Open the layers"), help, True)
        yield parameters.seed()
        help = tr("Where to keep the files. Sample data already there are replaced.")
        folder = QgsProcessingParameterFolderDestination(FOLDER, tr("Folder"), None, True)
        folder.setCreateByDefault(True)
        yield parameters.with_help(folder, help)
        kinds = {
            ".tif": QgsProcessingOutputRasterLayer,
            ".geojson": QgsProcessingOutputVectorLayer,
            ".csv": QgsProcessingOutputFile,
        }
        for name, label in _labels().items():
            yield kinds[Path(FILES[name]).suffix](name, label)

    def execute(self, run: Run) -> None:
        folder = run.text(FOLDER) or QgsProcessingUtils.generateTempFilename("sample")
        paths = {name: str(Path(folder, file).absolute()) for name, file in FILES.items()}
        staged = {name: run.staging.stage(path) for name, path in paths.items()}
        sample = simulate(run.integer(SEED), run.monitor.part(0, 0.6))
        write_sample(sample, staged, run.monitor.part(0.6, 0.95))
        run.results.update(paths, FOLDER=folder)
        for position, (name, label) in enumerate(_labels().items()):
            if paths[name].endswith(".csv"):
                run.monitor.info(f"{label}: {paths[name]}")
            elif run.flag(LOAD):
                details = QgsProcessingContext.LayerDetails(label, run.context.project(), name)
                details.forceName = True
                details.layerSortKey = position  # from QGIS 3.32; before, the files' names decide
                run.context.addLayerToLoadOnCompletion(paths[name], details)


def _labels() -> dict[str, str]:
    """Label the outputs: first the layers, from the bottom of the map up, and then the tables."""
    return {
        "TRUE_CLASSES": tr("Simulated true classes"),
        "LATER_CLASSES": tr("Simulated true classes a year later"),
        "LATER": tr("Simulated scene a year later"),
        "PANCHROMATIC": tr("Simulated panchromatic band"),
        "RADIANCE": tr("Simulated radiance"),
        "OUTPUT": tr("Simulated hyperspectral scene"),
        "PANELS": tr("Simulated panels for calibration"),
        "TARGETS": tr("Simulated targets"),
        "TRAINING": tr("Simulated classes for training"),
        "VALIDATION": tr("Simulated classes for validation"),
        "SPECTRA": tr("Simulated spectra"),
        "CLASS_SPECTRA": tr("Simulated spectra of the classes alone"),
        "IRRADIANCE": tr("Solar irradiance"),
    }
