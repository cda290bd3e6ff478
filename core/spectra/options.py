"""The options of the jobs that read spectra."""

from __future__ import annotations

from ..language import tr
from ..options import Option


def scale_option() -> Option:
    """Declare the factor that overrules the scale found for a file of spectra."""
    return Option(
        "scale",
        float,
        tr("Scale factor of the spectra"),
        tr(
            "Multiplies the spectra, such as by 10000 for a scene of reflectance × 10,000. Spectra "
            "that their file marks as reflectance run from 0 to 1 before this. Leave empty to have "
            "it found."
        ),
        low=0,
        optional=True,
        nonzero=True,
        advanced=True,
        toolbox_name="SPECTRA_SCALE",
    )
