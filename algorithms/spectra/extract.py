"""The Processing algorithm `extractspectra`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.classify.separability import jeffries_matusita
from ...core.data.samples import collect_samples
from ...core.language import tr
from ...formats.spectra.writer import write_spectra
from ...reports.assess import class_map
from ..common import parameters
from ..common.class_colours import TrainingAlgorithm
from ..common.parameters import CLASS_FIELD, OUTPUT, TRAINING
from ..common.run import Run
from ..common.vector_input import read_areas


class ExtractSpectra(TrainingAlgorithm):
    """Saves the mean spectrum of each class, and reports their separability."""

    ID = "extractspectra"
    API = "class_spectra"
    TAGS = "spectra, signatures, mean spectrum, spectral library, separability, jeffries-matusita"

    def title(self) -> str:
        return tr("Extract class spectra")

    def about(self) -> str:
        return tr(
            "Saves the mean spectrum of each class as a table, and reports how well the classes can "
            "be told apart.\n\n"
            "Use it to check training samples before classifying, or to make a spectral library for "
            "the spectrum-matching classifiers and the detectors."
        )

    def define(self) -> Iterable[Any]:
        yield from parameters.scene()
        yield from parameters.training()
        help = tr(
            "A row for each band: its wavelength in nm or its number, then each class's mean."
        )
        yield parameters.file_output(OUTPUT, tr("Spectra"), help, "CSV (*.csv)", optional=False)
        yield parameters.report(tr("The curves, and the separability of each pair of classes."))

    def execute(self, run: Run) -> None:
        cube = run.scene()
        areas = read_areas(run, TRAINING, CLASS_FIELD, cube.grid)
        samples = collect_samples(cube, areas, run.monitor.part(0, 0.9), colours=self.colours)
        names = samples.legend.names
        write_spectra(run.required_path(), cube.bands, names, samples.means)
        if page := run.report():
            class_map.add_class_spectra(page, samples.legend, cube.bands, samples.means)
            page.table([tr("Class"), tr("Pixels")], list(zip(names, samples.counts)))
            if len(names) > 1:
                class_map.add_separability(page, names, jeffries_matusita(samples, run.monitor))
