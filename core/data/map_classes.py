"""Reads what a raster says of its classes, and tells class maps from images."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..engine.monitor import Monitor
from ..errors import BandsmithError
from ..language import tr
from .fill import find_map_fill
from .legend import Legend, colour_at, names_class
from .scene import AnyBaseScene, BaseScene

LEGEND_KEY = "class_legend"  # in the file itself, so that the legend survives without its sidecars
MOST_CODES, LEAST_PIXELS = 64, 100  # for a raster to be taken as a map by its values alone
PATCHY = 0.3  # the share of equal neighbours in the noisiest of maps


def as_class_map(cube: AnyBaseScene) -> AnyBaseScene:
    """Prepare a raster for use as a class map: find its fill, and refuse several bands.

    It warns if the raster looks like an image.
    """
    if len(cube.bands) > 1:
        raise BandsmithError(
            tr("'{name}' has {count} bands, but a class map has one. Choose a class map.").format(
                name=cube.name, count=len(cube.bands)
            )
        )
    cube.mask_transparent()
    find_map_fill(cube)
    patches = cube.patch_sample()
    if not cube.class_names and len(np.unique(patches.values[::3, ::3])) > 2 * MOST_CODES:
        first, second = patches.neighbours(patches.values[:, :, 0])
        if (first == second).mean() < PATCHY:
            message = tr("'{name}' looks like an image. Check that it is the class map.")
            cube.monitor.warn(message.format(name=cube.name))
    return cube


def map_legend(cube: BaseScene, values: Iterable[int]) -> Legend:
    """Build the legend of a class map that holds `values`, from its own names and colours.

    A class with no name is called by its value. 0 is a class only if `zero_is_class` says so.
    """
    present = {int(value) for value in values}
    if LEGEND_KEY in cube.metadata:
        present.update(cube.class_names)
    codes = sorted(present if zero_is_class(cube) else present - {0})
    names = [cube.class_names.get(code) or str(code) for code in codes]
    colours = [cube.class_colours.get(code) or colour_at(i) for i, code in enumerate(codes)]
    return Legend(tuple(codes), tuple(names), tuple(colours))


def zero_is_class(cube: object) -> bool | None:
    """Tell whether a map says that 0 is a class or unclassified. None means that it does not say."""
    if not isinstance(cube, BaseScene):
        return None
    name = cube.class_names.get(0)
    if LEGEND_KEY in cube.metadata:
        return name is not None
    if name is not None:
        return names_class(name)
    if cube.fill.given and not cube.fill.any_band:  # NODATA is none
        return True
    return False if cube.class_names else None


def with_zero(cube: object, legend: Legend) -> Legend:
    """Return `legend` with 0 added as a class, under the map's own name and colour if it has them."""
    if 0 in legend.values:
        return legend
    colour = getattr(cube, "class_colours", {}).get(0)
    free = (c for c in map(colour_at, range(len(legend) + 1)) if c not in legend.colours)
    zero = (0, getattr(cube, "class_names", {}).get(0, "0"), colour or next(free))
    entries = [*zip(legend.values, legend.names, legend.colours), zero]
    return Legend(*zip(*sorted(entries)))


def log_zero_as_class(name: str, monitor: Monitor) -> None:
    """Tell the user that 0 was taken as a class in the raster `name`."""
    message = tr("'{name}': 0 was taken as a class. If it stands for none, declare it as nodata.")
    monitor.info(message.format(name=name))


def legend_alone(cube: object, legend: Legend, zeros: int, monitor: Monitor) -> Legend:
    """Decide whether 0 is a class in a map that has no reference, and return the legend to use.

    `zeros` counts the map's pixels of 0. If the map does not say, they are a class unless they
    occur only in specks.
    """
    if not zeros or 0 in legend.values or not isinstance(cube, BaseScene):
        return legend
    if zero_is_class(cube) is not None:
        return with_zero(cube, legend) if zero_is_class(cube) else legend
    patches = cube.patch_sample()
    first, second = patches.neighbours(patches.values[:, :, 0] == 0)
    if 4 * (first & second).sum() < (first | second).sum():
        message = tr(
            "'{name}': 0 occurs only in specks, and was taken as unclassified. To make it a class, "
            "set NODATA to none."
        )
        monitor.info(message.format(name=cube.name))
        return legend
    log_zero_as_class(cube.name, monitor)
    return with_zero(cube, legend)


def require_scene(cube: BaseScene, monitor: Monitor, one_band: bool = False) -> None:
    """Refuse a class map or a mask given as a scene, and warn of what looks like another result.

    The mistake is easy, because after a run QGIS offers its output as the next input. `one_band` is
    for work that suits any single band, and refuses only maps with named classes.
    """
    if len(cube.all_bands) > 1 or (cube.chosen and not one_band):
        return
    named, coded, flat = _signs_of_classes(cube)
    if LEGEND_KEY in cube.metadata or named or (coded and not one_band):
        message = tr("'{name}' is a class map or a mask, not a scene. Choose the image itself.")
        remedy = tr("To use it all the same, list band 1 in BANDS.")
        raise BandsmithError(
            f"{message.format(name=cube.name)} {'' if one_band else remedy}".strip()
        )
    made_here = "score_format" in cube.metadata or cube.bands[0].name == tr("Confidence")
    if flat > 0.9 or (made_here and not one_band):
        message = tr("'{name}' looks like the result of an analysis. Check that it is the scene.")
        monitor.warn(message.format(name=cube.name))


def _signs_of_classes(cube: BaseScene) -> tuple[bool, bool, float]:
    """Return whether the values have names, whether they are patches of codes, and how flat they are.

    Flatness is the share of neighbours that are equal.
    """
    patches = cube.patch_sample()
    plane = patches.values[:, :, 0]
    fills = (255, -9999, 65535)
    sampled_values = np.setdiff1d(plane[::7, ::7][patches.good[::7, ::7, 0]], fills)
    if len(sampled_values) > MOST_CODES and len(cube.class_names) <= 1:  # surely an image
        return False, False, 0
    good = patches.good[:, :, 0] & ~np.isin(plane, fills)
    codes = np.unique(plane[good])
    if not len(codes) or (codes != np.round(codes)).any():
        return False, False, 0
    named = len(cube.class_names) > 1 and np.isin(codes, list(cube.class_names)).mean() >= 0.5
    pairs = np.logical_and(*patches.neighbours(good))
    if not 1 < len(codes) <= MOST_CODES or pairs.sum() < 2 * LEAST_PIXELS:
        return named, False, 0
    flat = float(np.equal(*patches.neighbours(plane))[pairs].mean())
    small = codes[0] in (0, 1) and codes[-1] <= 2 * len(codes)
    paletted = flat > 2 * PATCHY and np.isin(codes, list(cube.class_colours)).all()
    return named, bool((small and flat > max(PATCHY, 1.2 / len(codes))) or paletted), flat
