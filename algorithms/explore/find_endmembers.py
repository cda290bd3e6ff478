"""The Processing algorithm `findendmembers`."""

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
from ...core.explore.endmember_job import EndmemberResult, find_endmembers
from ...core.explore.options import endmember_options
from ...core.language import tr
from ...formats.raster.grid import Grid
from ...formats.spectra import read_spectra
from ...formats.spectra.writer import write_spectra
from ...reports.explore.endmembers import add_endmembers
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run
from ..common.spectra_input import spectra_parameter
from ..common.vector_output import make_fields, write_features

LIBRARY, LOCATIONS, COUNT_USED = "LIBRARY", "LOCATIONS", "COUNT_USED"
FIELDS = {"name": str, "pixels": int, "angle": float}


class FindEndmembers(Algorithm):
    """Finds the spectra of a scene's pure materials, by N-FINDR."""

    ID = "findendmembers"
    API = "find_endmembers"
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
        count, seed = parameters.from_options(endmember_options())
        help = tr("Each endmember takes the name of the spectrum at the least angle from it.")
        library = spectra_parameter(help, optional=True)
        library.setName(LIBRARY)
        library.setDescription(tr("Library to name them by"))
        yield from (count, library, seed)
        help = tr("A row for each band: its wavelength in nm or its number, then each endmember.")
        yield parameters.file_output(OUTPUT, tr("Endmembers"), help, "CSV (*.csv)", optional=False)
        help = tr("A point on the pixel that is most like each endmember.")
        points = parameters.vector_output(LOCATIONS, tr("Locations"), help, optional=True)
        points.setDataType(QgsProcessing.SourceType.TypeVectorPoint)
        yield points
        yield parameters.report(
            tr("The spectra, where they lie, and the evidence for their number.")
        )
        yield parameters.number_result(COUNT_USED, tr("Number of endmembers"))

    def execute(self, run: Run) -> None:
        path, cube, monitor = run.required_path(), run.scene(), run.monitor
        library = read_spectra(run.text(LIBRARY), monitor) if run.text(LIBRARY) else None
        options = run.options(endmember_options())
        endmembers = find_endmembers(cube, library=library, monitor=monitor.part(0, 0.9), **options)
        run.results[COUNT_USED] = len(endmembers.names)
        write_spectra(path, cube.bands, endmembers.names, endmembers.spectra)
        _write_locations(run, endmembers, cube.grid)
        if page := run.report():
            display_cube = cube.select(display_bands(cube.bands))
            add_endmembers(
                page, endmembers, cube, read_preview(display_cube, 450, monitor.part(0.9, 1))
            )


def _write_locations(run: Run, endmembers: EndmemberResult, grid: Grid) -> None:
    fields, features = make_fields(FIELDS), []
    for index, (x, y) in enumerate(grid.to_map(endmembers.places[:, ::-1] + 0.5).tolist()):
        feature = QgsFeature(fields)
        feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(x, y)))
        angle = endmembers.matches[index].angle if endmembers.matches else None
        feature.setAttributes([endmembers.names[index], int(endmembers.pixels[index]), angle])
        features.append(feature)
    crs = QgsCoordinateReferenceSystem.fromWkt(grid.crs)
    write_features(run, LOCATIONS, fields, QgsWkbTypes.Type.Point, crs, features)
