from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.engine.bands import display_bands
from ...core.engine.preview import read_preview
from ...core.explore.cluster_job import MOST_CLUSTERS, cluster_scene
from ...core.language import tr
from ...formats.saved.model_file import write_model
from ...reports.assess import class_map
from ..classify.mapping import MODEL, MODEL_FILTER
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT, SEED
from ..common.run import Run

CLUSTERS, SMOOTH, CLUSTERS_USED = "CLUSTERS", "SMOOTH", "CLUSTERS_USED"


class Cluster(Algorithm):
    ID = "cluster"
    TAGS = "unsupervised classification, clustering, k-means, kmeans, isodata, gaussian mixture"

    def title(self) -> str:
        return tr("Cluster without samples")

    def about(self) -> str:
        return tr(
            "Sorts the pixels into groups of like spectra, with no training samples. Clusters are "
            "numbered from the darkest.\n\n"
            "Use it for a first look at a scene, or to see where samples are needed. A cluster is "
            "not a land cover: one cover may fill several, and like covers may share one."
        )

    def origin(self) -> str:
        return tr(
            "A Gaussian mixture, started by k-means, on principal components of the bands' square "
            "roots, averaged over like neighbours."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        about = tr("Leave empty to have it found from the scene.")
        label = tr("Number of clusters")
        yield parameters.integer(CLUSTERS, label, about, None, 2, MOST_CLUSTERS, optional=True)
        about = tr(
            "Averages each pixel with the like ones within 7 pixels, which clears speckle and keeps "
            "edges. Turn it off to judge each pixel alone."
        )
        yield parameters.advanced(parameters.flag(SMOOTH, tr("Use the neighbours"), about, True))
        yield parameters.seed()
        yield parameters.raster_output(OUTPUT, tr("Clusters"), tr("A styled map of the clusters."))
        about = tr("The clusters, for 'Apply a saved model' on other scenes.")
        yield parameters.file_output(MODEL, tr("Model"), about, MODEL_FILTER)
        yield parameters.report(tr("The map, and each cluster's area and mean spectrum."))
        yield parameters.number_result(CLUSTERS_USED, tr("Number of clusters"))

    def execute(self, run: Run) -> None:
        cube, monitor = run.scene(), run.monitor
        model, tally, spectra = cluster_scene(
            cube,
            run.optional_integer(CLUSTERS),
            run.outputs,
            monitor.part(0, 0.9),
            seed=run.integer(SEED),
            smooth=run.flag(SMOOTH),
        )
        run.results[CLUSTERS_USED] = len(model.legend)
        if path := run.path(MODEL):
            write_model(path, model)
        if page := run.report():
            shown = cube.select(display_bands(cube.bands))
            scene = read_preview(shown, monitor=monitor.part(0.9, 1))
            class_map.add_map(page, model.legend, tally, scene)
            class_map.add_class_spectra(page, model.legend, cube.bands, spectra)
            class_map.add_areas(page, model.legend, tally, cube.grid.pixel_area())
