"""A spectra file as a parameter, brought to the bands and the scale of the scene."""

from __future__ import annotations

from typing import Any

from ...core.data.spectra import Spectra
from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.spectra import read_spectra
from . import parameters
from .run import Run

SPECTRA, SPECTRA_SCALE = "SPECTRA", "SPECTRA_SCALE"
SUFFIXES = "csv txt tsv xlsx xls ods geojson gpkg dbf asd sig sed sli hdr".split()  # noqa: SIM905


def spectra_parameter(help: str, optional: bool = False) -> Any:
    formats = tr(
        "Reads CSV and text tables, Excel and ODS workbooks, EnMAP-Box libraries, ASD, SVC .sig, "
        "Spectral Evolution .sed, ENVI .sli and plot files, USGS splib07, ECOSTRESS and ASTER."
    )
    kinds = tr("Spectra") + f" ({' '.join('*.' + suffix for suffix in SUFFIXES)});;"
    kinds += tr("All files") + " (*.*)"
    return parameters.file(SPECTRA, tr("Spectra"), f"{help} {formats}", kinds, optional)


def scale_parameter() -> Any:
    """SPECTRA_SCALE, which overrules what `scene_spectra` makes of the scales."""
    about = tr(
        "Multiplies the spectra, such as by 10000 for a scene of reflectance × 10,000. Spectra "
        "that the file marks as reflectance start from 0 to 1. Leave empty to have it found."
    )
    label = tr("Scale factor of the spectra")
    return parameters.advanced(parameters.number(SPECTRA_SCALE, label, about, low=0, optional=True))


def given_scale(run: Run) -> float | None:
    if run.algorithm.parameterDefinition(SPECTRA_SCALE) is None:
        return None
    factor = run.optional_number(SPECTRA_SCALE)
    if factor == 0:
        raise BandsmithError(
            tr("'{label}' cannot be 0. Leave it empty to have it found.").format(
                label=run.label(SPECTRA_SCALE)
            )
        )
    return factor


def given_spectra(run: Run, only: str = "") -> Spectra:
    """SPECTRA. `only` picks one by its name."""
    spectra = read_spectra(run.text(SPECTRA), run.monitor)
    return spectra.only(only) if only.strip() else spectra
