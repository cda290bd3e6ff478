"""Um, Kim, Kim and Lee's four comparisons, and the default rule on turned and rearranged mosaics.

The paper shows four maps of a SPOT scene, and gives no figures: grey level misses the river,
deviation is worse, and the pyramid is best. Two scenes stand in:

- A 512×512 mosaic of scikit-image's brick, grass and gravel photographs (CC0), brought to one mean
  and variance, so that grey level is of no use. Its top 200 rows train. Every pixel from row 230 down
  tests, boundaries included.
- A 699×929 SPOT scene of Chicago, from the R package rgdal, with four classes of model-labelled
  training areas. It has no ground truth, so only isolated patches (under 1,000 pixels) are counted.

To repeat the four in `classifypyramid`, set RULE to 1, and FEATURES, LEVELS and WINDOW to: 0, 1, 1
(then `majorityfilter`); 1, 1, 10; empty, 1, 10; empty, 3, 10.

The second table trains the default rule anew on each mosaic, and last applies the first row's model.
Turning by 30° or 45° also smooths a mosaic, by bilinear resampling.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator

import numpy as np
from osgeo import gdal

from bandsmith.core.classify.majority import majority_filter
from bandsmith.core.classify.pyramid.clustering import PAPER_FEATURES
from bandsmith.core.engine.cube import ArrayCube, ArraySink
from bandsmith.core.texture.features import Texture, map_texture
from bandsmith.core.texture.grey import choose_scale
from bandsmith.core.texture.pairs import Cooccurrence
from bandsmith.formats.raster.grid import Grid

from ..data import data_path, print_table
from ..mosaics import Mosaic, isolated_patches, laid_out, layouts
from ..splits import burn_polygons

# Top, left, height and width. Model-labelled from the picture: good to train on, but not truth.
CHICAGO = {
    "Water": [(60, 480, 70, 120), (420, 520, 80, 110), (760, 560, 80, 100)],
    "Towers": [(345, 255, 85, 90), (200, 325, 90, 55)],
    "Low houses": [(840, 40, 70, 110), (480, 10, 60, 100), (20, 165, 70, 80)],
    "Yards and sheds": [(480, 195, 120, 55), (715, 40, 40, 100), (95, 110, 65, 50)],
}


def given() -> Mosaic:
    """Load the mosaic of three textures, with its training and test polygons."""
    scene = gdal.Open(data_path("texture/mosaic.tif"))
    paths = (data_path(f"texture/mosaic_{name}.gpkg") for name in ("train", "test"))
    labels = (burn_polygons(path, Grid.of(scene)) for path in paths)
    return Mosaic(scene.ReadAsArray().astype(np.float32), *labels)


def chicago() -> Mosaic:
    """Load the SPOT scene of Chicago, with training areas and no test labels."""
    grey = gdal.Open(data_path("texture/spot_chicago.tif")).ReadAsArray()
    train = np.zeros_like(grey)
    for code, boxes in enumerate(CHICAGO.values(), 1):
        for top, left, height, width in boxes:
            train[top : top + height, left : left + width] = code
    return Mosaic(grey, train, np.zeros_like(train))


def comparisons(mosaic: Mosaic) -> Iterator[tuple[str, np.ndarray]]:
    """Yield the name and map of each of the paper's four methods, then of the default rule."""
    for name, levels, features, window, mode in (
        ("Grey level of each pixel, 11×11 mode filter", 1, ["mean"], 1, 11),
        ("Deviation in 10×10 windows", 1, ["deviation"], 10, 1),
        ("Grey level and texture, flat", 1, PAPER_FEATURES, 10, 1),
        ("Grey level and texture, pyramid", 3, PAPER_FEATURES, 10, 1),
    ):
        classes = mosaic.mapped(mosaic.published(levels, features, window).classifier)
        yield name, majority_filter(classes, classes > 0, mode)
    yield "Improved rule (the default)", mosaic.mapped(mosaic.improved().classifier)


def main() -> None:
    """Print the comparison of the methods, then the default rule on other mosaics."""
    mosaic, city = given(), chicago()
    print_table(
        ["Method", "Mosaic: accuracy", "Mosaic: isolated patches", "SPOT: isolated patches"],
        [
            (name, f"{mosaic.accuracy(one):.1%}", isolated_patches(one), isolated_patches(other))
            for (name, one), (_, other) in zip(comparisons(mosaic), comparisons(city))
        ],
    )

    others = [("As given", mosaic)]
    others += [(f"Turned by {degrees}°", mosaic.turned(degrees)) for degrees in (90, 30, 45)]
    others += [(name, laid_out(layout)) for name, layout in layouts()]
    rows, first = [], mosaic.improved().classifier
    for name, other in others:
        training = other.improved(validate=True)
        estimate = f"{training.estimate.confusion.overall:.1%}" if training.estimate else ""
        own, saved = (other.accuracy(other.mapped(one)) for one in (training.classifier, first))
        rows.append((name, training.classifier.window, estimate, f"{own:.1%}", f"{saved:.1%}"))
    print_table(["Mosaic", "Window", "Cross-validated", "Accuracy", "With the first model"], rows)


def draw(path: str) -> None:
    """Draw the picture of docs/texture.md. Run this module with the PNG's path."""
    from matplotlib import colors, figure, patches
    from PIL import Image

    city, colours = chicago(), ["#3b7fc4", "#7a3b8f", "#f0b35a", "#c8443c"]
    cube, contrast = ArrayCube(city.grey), ArraySink((len(city.grey), city.grey.shape[1]))
    map_texture(cube, Texture(Cooccurrence, ["contrast"]), choose_scale(cube, "SPOT"), 11, contrast)
    sheet = figure.Figure((11, 4.4), dpi=90)
    axes = sheet.subplots(1, 4)
    sheet.subplots_adjust(0.005, 0.08, 0.995, 0.94, 0.03)
    axes[0].imshow(city.grey, cmap="gray")
    for colour, boxes in zip(colours, CHICAGO.values()):
        for top, left, height, width in boxes:
            area = patches.Rectangle((left, top), width, height, fc=colour + "70", ec=colour, lw=2)
            axes[0].add_patch(area)
    axes[1].imshow(contrast.values.squeeze(), cmap="gray", vmax=np.percentile(contrast.values, 98))
    for axis, training in zip(axes[2:], (city.published(), city.improved())):
        classes = city.mapped(training.classifier)
        axis.imshow(classes, colors.ListedColormap(colours), interpolation="nearest")
    titles = "Scene and training areas", "GLCM contrast, 11×11", "As published", "Improved rule"
    for axis, title in zip(axes, titles):
        axis.set_title(title)
        axis.set_axis_off()
    keys = [patches.Patch(color=colour, label=name) for colour, name in zip(colours, CHICAGO)]
    sheet.legend(handles=keys, loc="lower center", ncol=4, frameon=False)
    sheet.savefig(path)
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


if __name__ == "__main__":
    draw(sys.argv[1])
