"""The Processing algorithm `cluster`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.engine.bands import display_bands
from ...core.engine.preview import read_preview
from ...core.explore.cluster_job import cluster_scene
from ...core.explore.options import cluster_options
from ...core.language import tr
from ...formats.saved.model_file import write_model
from ...reports.assess import class_map
from ..classify.mapping import MODEL, MODEL_FILTER
from ..common import parameters
from ..common.base import Algorithm
from ..common.parameters import OUTPUT
from ..common.run import Run

CLUSTERS_USED = "CLUSTERS_USED"


class Cluster(Algorithm):
    """Makes an unsupervised classification with a Gaussian mixture."""

    ID = "cluster"
    API = "cluster"
    TAGS = "unsupervised classification, clustering, k-means, kmeans, isodata, gaussian mixture"

    def title(self) -> str:
        return tr("Cluster without samples")

    def about(self) -> str:
        return tr(
            "Sorts the pixels into groups of similar spectra, with no training samples. Clusters are "
            "numbered from the darkest.\n\n"
            "Use it for a first look at a scene, or to see where samples are needed. A cluster is "
            "not a land cover: one cover may fill several, and similar covers may share one."
        )

    def origin(self) -> str:
        return tr(
            "A Gaussian mixture, started by k-means, on principal components of the bands' square "
            "roots, averaged over similar neighbours."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        yield from parameters.from_options(cluster_options())
        yield parameters.raster_output(OUTPUT, tr("Clusters"), tr("A styled map of the clusters."))
        help = tr("The clusters, for 'Apply a saved model' on other scenes.")
        yield parameters.file_output(MODEL, tr("Model"), help, MODEL_FILTER)
        yield parameters.report(tr("The map, and each cluster's area and mean spectrum."))
        yield parameters.number_result(CLUSTERS_USED, tr("Number of clusters"))

    def execute(self, run: Run) -> None:
        cube, monitor, options = run.scene(), run.monitor, run.options(cluster_options())
        options["keep_model"] = bool(run.path(MODEL))
        model, tally, spectra = cluster_scene(
            cube, options.pop("clusters"), run.outputs, monitor.part(0, 0.9), **options
        )
        run.results[CLUSTERS_USED] = len(model.legend)
        if path := run.path(MODEL):
            write_model(path, model)
        if page := run.report():
            display_cube = cube.select(display_bands(cube.bands))
            scene = read_preview(display_cube, monitor=monitor.part(0.9, 1))
            class_map.add_map(page, model.legend, tally, scene)
            class_map.add_class_spectra(page, model.legend, cube.bands, spectra)
            class_map.add_areas(page, model.legend, tally)
