"""A file of spectra as a parameter, and its scale factor."""

from __future__ import annotations

from typing import Any

from ...core.data.spectra import Spectra
from ...core.errors import BandsmithError, Cancelled
from ...core.language import tr
from ...core.spectra.options import scale_option
from ...formats.spectra import read_spectra
from . import parameters
from .run import Run
from .wrong_layers import samples_advice

SPECTRA, SPECTRA_SCALE = "SPECTRA", "SPECTRA_SCALE"
SUFFIXES = "csv txt tsv xlsx xls ods geojson gpkg dbf asd sig sed sli hdr".split()  # noqa: SIM905


def spectra_parameter(help: str, optional: bool = False) -> Any:
    """Make SPECTRA. The formats that it reads are added to `help`."""
    formats = tr(
        "Reads CSV and text tables, Excel and ODS workbooks, EnMAP-Box libraries, ASD, SVC .sig, "
        "Spectral Evolution .sed, ENVI .sli and plot files, USGS splib07, ECOSTRESS and ASTER."
    )
    kinds = tr("Spectra") + f" ({' '.join('*.' + suffix for suffix in SUFFIXES)});;"
    kinds += tr("All files") + " (*.*)"
    return parameters.file(SPECTRA, tr("Spectra"), f"{help} {formats}", kinds, optional)


def scale_parameter() -> Any:
    """Make SPECTRA_SCALE, which overrules the scale that is found for the spectra."""
    return parameters.from_option(scale_option())


def given_scale(run: Run) -> float | None:
    """Read SPECTRA_SCALE; None if it is empty, or if the algorithm does not have it."""
    if run.algorithm.parameterDefinition(SPECTRA_SCALE) is None:
        return None
    return run.option(scale_option())


def given_spectra(run: Run, only: str = "") -> Spectra:
    """Read the file in SPECTRA. `only` picks one spectrum by its name."""
    try:
        spectra = read_spectra(run.text(SPECTRA), run.monitor)
    except Cancelled:
        raise
    except BandsmithError as error:
        advice = samples_advice(run.algorithm, SPECTRA, run.text(SPECTRA))
        raise BandsmithError(f"{error} {advice}".strip()) from error
    return spectra.only(only) if only.strip() else spectra
