from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessing,
    QgsWkbTypes,
)

from ...core.engine.bands import display_bands
from ...core.engine.preview import read_preview
from ...core.explore.endmember_job import MOST_ENDMEMBERS, EndmemberResult, find_endmembers
from ...core.language import tr
from ...formats.raster.grid import Grid
from ...formats.spectra import read_spectra
from ...formats.spectra.writer import write_spectra
from ...reports.explore.endmembers import add_endmembers
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT, SEED
from ..common.run import Run
from ..common.spectra_input import spectra_parameter
from ..common.vector_output import make_fields, write_features

COUNT, LIBRARY, LOCATIONS, COUNT_USED = "COUNT", "LIBRARY", "LOCATIONS", "COUNT_USED"
FIELDS = {"name": str, "pixels": int, "angle": float}


class FindEndmembers(Algorithm):
    ID = "findendmembers"
    TAGS = "endmembers, pure pixels, n-findr, vca, ppi, hysime, materials, spectral library"

    def title(self) -> str:
        return tr("Find endmembers")

    def about(self) -> str:
        return tr(
            "Finds the pure materials of which the other pixels are mixtures, and saves their "
            "spectra for 'Unmix' or for a classifier.\n\n"
            "Each spectrum is the mean of a material's purest pixels, so noise and single odd pixels "
            "do not become endmembers. Every material must be nearly pure somewhere in the scene."
        )

    def origin(self) -> str:
        return tr(
            "Winter's N-FINDR, with each corner then moved to the mean of its pure pixels. Noise is "
            "estimated as in Bioucas-Dias and Nascimento's HySime."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        about = tr("Leave empty to have it found from the scene.")
        label = tr("Number of endmembers")
        yield parameters.integer(COUNT, label, about, None, 2, MOST_ENDMEMBERS, optional=True)
        about = tr("Each endmember takes the name of the spectrum at the least angle from it.")
        library = spectra_parameter(about, optional=True)
        library.setName(LIBRARY)
        library.setDescription(tr("Library to name them by"))
        yield library
        yield parameters.seed()
        about = tr("A row for each band: its wavelength in nm or its number, then each endmember.")
        yield parameters.file_output(OUTPUT, tr("Endmembers"), about, "CSV (*.csv)", optional=False)
        about = tr("A point on the pixel that is most like each endmember.")
        points = parameters.vector_output(LOCATIONS, tr("Locations"), about, optional=True)
        points.setDataType(QgsProcessing.SourceType.TypeVectorPoint)
        yield points
        yield parameters.report(
            tr("The spectra, where they lie, and the evidence for their number.")
        )
        yield parameters.number_result(COUNT_USED, tr("Number of endmembers"))

    def execute(self, run: Run) -> None:
        path, cube, monitor = run.required_path(), run.scene(), run.monitor
        library = read_spectra(run.text(LIBRARY), monitor) if run.text(LIBRARY) else None
        count, seed = run.optional_integer(COUNT), run.integer(SEED)
        found = find_endmembers(cube, count, library, seed, monitor.part(0, 0.9))
        run.results[COUNT_USED] = len(found.names)
        write_spectra(path, cube.bands, found.names, found.spectra)
        _write_locations(run, found, cube.grid)
        if page := run.report():
            shown = cube.select(display_bands(cube.bands))
            add_endmembers(page, found, cube, read_preview(shown, 450, monitor.part(0.9, 1)))


def _write_locations(run: Run, found: EndmemberResult, grid: Grid) -> None:
    fields, features = make_fields(FIELDS), []
    for index, (x, y) in enumerate(grid.to_map(found.places[:, ::-1] + 0.5).tolist()):
        feature = QgsFeature(fields)
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        angle = found.matches[index].angle if found.matches else None
        feature.setAttributes([found.names[index], int(found.pixels[index]), angle])
        features.append(feature)
    crs = QgsCoordinateReferenceSystem.fromWkt(grid.crs)
    write_features(run, LOCATIONS, fields, QgsWkbTypes.Type.Point, crs, features)
