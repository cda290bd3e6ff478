"""Checks for scikit-learn, which is optional because not all of QGIS's installers bring it."""

from __future__ import annotations

import importlib
import sys

from ..errors import BandsmithError
from ..language import tr


def has_scikit_learn() -> bool:
    """Tell whether scikit-learn can be imported."""
    try:
        importlib.import_module("sklearn.svm")
        importlib.import_module("sklearn.tree")
    except (ImportError, ValueError):  # ValueError: it was built for another numpy
        return False
    return True


def how_to_install() -> str:
    """Return the instructions for installing scikit-learn on this operating system."""
    if sys.platform == "win32":
        return tr(
            "To install it, open the OSGeo4W Shell from the Start menu, run "
            "'python -m pip install scikit-learn', and restart QGIS."
        )
    if sys.platform == "darwin":
        return tr(
            "To install it, run '-m pip install scikit-learn' with the python3 inside QGIS.app "
            "(Contents/MacOS) in Terminal, and restart QGIS."
        )
    return tr(
        "To install it, add your distribution's package (on Debian and Ubuntu: "
        "'sudo apt install python3-sklearn'), and restart QGIS."
    )


def require_scikit_learn() -> None:
    """Raise BandsmithError, with instructions for installing it, if scikit-learn is missing."""
    if not has_scikit_learn():
        missing = tr("Training this classifier needs scikit-learn, which QGIS cannot find.")
        raise BandsmithError(f"{missing} {how_to_install()}")
