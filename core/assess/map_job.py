"""Assesses a class map against a reference: its accuracy and the areas of its classes."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..data.areas import TRAINING_KEY, Areas, fingerprints
from ..data.legend import Legend, LegendOf, sorted_labels
from ..data.map_classes import LEGEND_KEY, log_zero_as_class, with_zero, zero_is_class
from ..data.nodata import format_values
from ..data.pixel_areas import pixel_areas
from ..data.scene import BaseScene, Scene
from ..engine.monitor import SILENT, Monitor
from ..language import tr
from .accuracy import ConfusionMatrix
from .area_estimates import (
    AreaEstimates,
    Interval,
    ReferenceSample,
    overall_accuracy,
    stratified_estimates,
)
from .reference_sample import Comparison, sample_by_design, sample_by_map_classes, sample_by_raster
from .sample_design import designed_points
from .tally import RasterAreas, Tally, confusion_by_label, match_labels, renamed, tally_map


class MapAssessment(NamedTuple):
    """Holds a map's legend, pixel counts, confusion matrix and area-adjusted estimates."""

    legend: Legend
    tally: Tally
    confusion: ConfusionMatrix
    estimates: AreaEstimates
    bias_warning: str  # a warning, if the reference trained the map


def assess_map(
    cube: Scene,
    legend_of: LegendOf,
    reference: Areas,
    monitor: Monitor = SILENT,
    strata: Scene | None = None,
) -> MapAssessment:
    """Compare a class map with reference areas, and return its accuracy and class areas.

    `legend_of` gives the map's legend from the values that it holds. Whether 0 is a class is
    decided from both the map and the reference, and logged. The reference is taken to have been
    drawn in the `strata`, a raster on the map's grid; else in those that its points record; else in
    the map's own classes.
    """
    bias_warning = _bias_warning(cube, reference, monitor)
    _keep_reference_classes(cube, reference)
    zero_in_doubt = isinstance(reference, MapAreas) and reference.zero_in_doubt
    if isinstance(reference, MapAreas) and zero_in_doubt and _may_have_zero(cube, legend_of):
        reference = RasterAreas(
            reference.cube, reference.name, with_zero(reference.cube, reference.legend)
        )
    tally = Tally(cube.shape, reference, pixel_areas=pixel_areas(cube))
    tally_map(cube, cube.name, tally, monitor.part(0, 0.6))
    legend = legend_of(tally.pixels)
    if isinstance(reference, RasterAreas) and zero_in_doubt and 0 in reference.legend.values:
        reference = _settle_zero(cube, legend, reference, tally, monitor)
    if tally.pixels[0] and 0 not in legend.values and _reference_has_zero(cube, reference):
        legend = with_zero(cube, legend)
        log_zero_as_class(cube.name, monitor)
    elif tally.unclassified(legend) and zero_is_class(cube) is None:
        _log_unclassified_zero(cube, tally, reference.name, monitor)
    tally.log(reference.name, monitor)
    sides = (cube, getattr(reference, "cube", None))
    names = match_labels(tally.pairs, legend, reference, monitor, any(map(_has_own_codes, sides)))
    pairs = renamed(tally.pairs, names)
    if points := designed_points(reference):  # they count even where two of them share a pixel
        pairs.update({(names[label], 0): 0 for label in points.labels})
    confusion = confusion_by_label(pairs, legend, reference.name, monitor)
    comparison = Comparison(cube, legend, tally, reference, confusion.names, names)
    sample = _stratified(comparison, strata, monitor.part(0.6, 1))
    overall = Interval(*map(np.float64, overall_accuracy(sample)))  # type: ignore[arg-type]
    estimates = replace(stratified_estimates(sample), overall=overall)
    return MapAssessment(legend, tally, confusion, estimates, bias_warning)


def _stratified(comparison: Comparison, strata: Scene | None, monitor: Monitor) -> ReferenceSample:
    if strata is not None:
        return sample_by_raster(comparison, strata, monitor)
    if points := designed_points(comparison.reference):
        return sample_by_design(comparison, points, monitor)
    return sample_by_map_classes(comparison, monitor)


class MapAreas(RasterAreas):
    """A reference raster as areas, which also notes whether the meaning of its 0 is open."""

    zero_in_doubt = False  # it holds 0, and does not say whether that is a class


def map_as_areas(truth: Scene, legend_of: LegendOf, monitor: Monitor = SILENT) -> RasterAreas:
    """Turn a reference raster into areas, one for each class.

    0 is unlabelled unless `truth` names it, or `assess_map` finds that it is a class.
    """
    tally = tally_map(truth, truth.name, Tally(truth.shape), monitor)
    areas = MapAreas(truth, truth.name, legend_of(tally.pixels))
    areas.zero_in_doubt = bool(tally.pixels[0]) and zero_is_class(truth) is None
    return areas


def _keep_reference_classes(cube: Scene, reference: Areas) -> None:
    """Stop treating a value of the map as fill if the reference has it as a class."""
    if isinstance(cube, BaseScene) and not cube.fill.given:
        labels = set(reference.labels)
        cube.fill.any_band = [
            value for value in cube.fill.any_band if format_values(value) not in labels
        ]


def _may_have_zero(cube: Scene, legend_of: LegendOf) -> bool:
    return zero_is_class(cube) is not False or "0" in legend_of([]).names


def _reference_has_zero(cube: Scene, reference: Areas) -> bool:
    """Tell whether the reference has a class for the map's 0, by its name or its code."""
    coded = isinstance(reference, RasterAreas) and 0 in reference.legend.values
    name = getattr(cube, "class_names", {}).get(0, "").casefold()
    if name in (label.casefold() for label in reference.labels):  # such as "Background"
        return True
    return zero_is_class(cube) is None and (coded or "0" in reference.labels)


def _log_unclassified_zero(cube: Scene, tally: Tally, name: str, monitor: Monitor) -> None:
    """Log that 0 was taken as unclassified, or warn if the map's codes seem one too low.

    Many programs number their classes from 0, whatever the samples' codes were.
    """
    same, shifted = (
        sum(count for (label, value), count in tally.pairs.items() if label == str(value + step))
        for step in (0, 1)
    )
    if shifted > 2 * same and 2 * shifted > sum(tally.pairs.values()):
        message = tr(
            "The codes of '{name}' seem to start at 0, and those of '{reference}' at 1. Give both "
            "the same codes, or name the map's classes in its style."
        )
        monitor.warn(message.format(name=cube.name, reference=name))
    elif any(value == 0 for _, value in tally.pairs):
        message = tr(
            "'{name}': 0 was taken as unclassified, as the reference has no such class. To make it "
            "a class, name it in the layer's style."
        )
        monitor.info(message.format(name=cube.name))


def _settle_zero(
    cube: Scene, legend: Legend, reference: RasterAreas, tally: Tally, monitor: Monitor
) -> RasterAreas:
    """Decide whether the reference's 0 is a class; if not, drop it from the areas and `tally`.

    In a reference 0 mostly means unlabelled. It is a class if 0 is also the map's commonest value
    there. But a map that is 0 in exactly those pixels was likely clipped to the reference, unless
    one of them declares another nodata value.
    """
    value = dict(zip(legend.names, legend.values)).get("0", 0)
    under = {mapped: count for (label, mapped), count in tally.pairs.items() if label == "0"}
    agreeing = under.get(value, 0)
    clipped = value == 0 and agreeing == sum(under.values()) == tally.pixels[0]
    declared = any(getattr(side, "declares_nodata", False) for side in (cube, reference.cube))
    commonest = agreeing > 0 and agreeing == max(under.values())
    if commonest and (declared or not clipped or zero_is_class(cube)):
        log_zero_as_class(reference.name, monitor)
        return reference
    if tally.pixels[value]:
        message = tr(
            "'{name}': 0 was taken as unlabelled. To count it as a class, name it in the layer's "
            "style."
        )
        monitor.info(message.format(name=reference.name))
    for mapped in under:
        del tally.pairs["0", mapped]
    tally.no_data -= tally.no_data_under["0"]
    others = [index for index, code in enumerate(reference.legend.values) if code]
    return RasterAreas(reference.cube, reference.name, reference.legend.subset(others))


def _has_own_codes(cube: object) -> bool:
    """Tell whether a map's named classes have other codes than Bandsmith's alphabetical ones."""
    if not isinstance(cube, BaseScene) or not cube.class_names:
        return False
    names = [name for _, name in sorted(cube.class_names.items())]
    return LEGEND_KEY not in cube.metadata or names != sorted_labels(names)


def _bias_warning(cube: Scene, areas: Areas, monitor: Monitor) -> str:
    """Warn, and return the warning, if the reference holds samples that trained the map."""
    if set(fingerprints(areas)).isdisjoint(cube.metadata.get(TRAINING_KEY, "").split()):
        return ""
    bias_warning = tr(
        "'{name}' holds samples that trained this map, so its accuracy is overestimated. Check it "
        "with other samples; 'Split samples' makes them."
    ).format(name=areas.name)
    monitor.warn(bias_warning)
    return bias_warning
