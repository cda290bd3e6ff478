"""Notices a layer that was given to the wrong one of two parameters, and names the right one."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from qgis.core import QgsRasterLayer, QgsVectorLayer

from ...core.errors import BandsmithError
from ...core.language import tr
from ...formats.gdal_calls import open_dataset
from ...formats.spectra import read_spectra
from ...formats.vector.features import has_features
from .layers import file_of, name_of

# Parameters that can take each other's place, by the kind of input that each is for.
_ALTERNATIVES = (
    {"features": "TRAINING", "raster": "TRAINING_RASTER", "spectra": "SPECTRA"},
    {"features": "REFERENCE", "raster": "REFERENCE_RASTER"},
    {"features": "TARGET_AREA", "spectra": "SPECTRA"},
)


def wrong_layer_message(algorithm: Any, name: str, layer: Any) -> str:
    """Say what is wrong if a raster was given for features, or the reverse. Else return ""."""
    kind = algorithm.parameterDefinition(name).type()
    if kind == "source" and _is_raster(layer) and not _is_vector(layer):
        message = tr("'{name}' is a raster, but '{label}' ({parameter}) takes polygons or points.")
        remedy = alternative(algorithm, name, "raster") or tr(
            "Turn it into polygons first, with 'Polygonize'."
        )
    elif kind == "raster" and _is_vector(layer) and not _is_raster(layer):
        message = tr("'{name}' holds features, but '{label}' ({parameter}) takes a raster.")
        remedy = alternative(algorithm, name, "features")
    else:
        return ""
    label = algorithm.parameterDefinition(name).description()
    return f"{message.format(name=name_of(layer), label=label, parameter=name)} {remedy}".strip()


def alternative(algorithm: Any, name: str, kind: str) -> str:
    """Name the parameter that takes an input of `kind` in place of `name`; "" if there is none."""
    for group in _ALTERNATIVES:
        other = algorithm.parameterDefinition(group.get(kind, ""))
        if name in group.values() and other is not None and other.name() != name:
            message = tr("Give it as '{label}' ({parameter}).")
            return message.format(label=other.description(), parameter=other.name())
    return ""


def spectra_advice(algorithm: Any, name: str, layer: Any) -> str:
    """For a vector parameter that failed: name SPECTRA if it was given a file of spectra."""
    if layer is not None and (remedy := alternative(algorithm, name, "spectra")):
        with suppress(BandsmithError):
            read_spectra(file_of(layer))
            return tr("'{name}' holds spectra.").format(name=name_of(layer)) + " " + remedy
    return ""


def samples_advice(algorithm: Any, name: str, path: str) -> str:
    """For a file that failed as spectra: name the parameter for the raster or features in it."""
    if _is_raster(path) and (remedy := alternative(algorithm, name, "raster")):
        return tr("Is it a raster of labels?") + " " + remedy
    if _is_vector(path) and (remedy := alternative(algorithm, name, "features")):
        return tr("Does it hold polygons or points?") + " " + remedy
    return ""


def _is_raster(layer: Any) -> bool:
    if not isinstance(layer, str):
        return isinstance(layer, QgsRasterLayer)
    with suppress(BandsmithError):
        return os.path.exists(file_of(layer)) and open_dataset(layer.split("|")[0]) is not None
    return False


def _is_vector(layer: Any) -> bool:
    if not isinstance(layer, str):
        return isinstance(layer, QgsVectorLayer)
    return os.path.exists(file_of(layer)) and has_features(layer.split("|")[0])
