"""The forest and the automatic classifier beside OTB's forest: the whole job, and its accuracy."""

from __future__ import annotations

from collections.abc import Iterator

from osgeo import gdal, gdal_array

from . import jobs, peers, scenes
from .data import print_table
from .indian_pines import indian_pines
from .measure import run_algorithm, scratch, seconds, warm
from .splits import by_side

# The scenes, and how many times as fast as OTB the forest and the automatic classifier should be.
GOALS = (
    ("412 MB cube", scenes.cube, 2.5, 3),
    ("9 megapixels, 10 bands", scenes.wide_scene, 4, 5),
)


def accuracy(path: str) -> str:
    """On Indian Pines' test pixels, in the copy of it that holds the training polygons."""
    test = by_side(gdal_array.LoadFile(indian_pines().truth))[1]
    mapped = gdal.Open(path).ReadAsArray(0, 0, *test.shape[::-1])
    return f"{100 * (mapped == test)[test > 0].mean():.1f}%"


def rows() -> Iterator[list[str]]:
    for label, make, *goals in GOALS:
        with scratch() as folder:
            scene, path = make(), str(folder / "map.tif")
            warm(scene)
            theirs = peers.otb_forest(scene, path)
            figures = [seconds(theirs.seconds), seconds(theirs.cpu), f"{theirs.memory:.0f} MB"]
            yield [label, "OTB's forest", *figures, accuracy(path), "", ""]
            given = {**jobs.trained(jobs.SMALL), "INPUT": scene, "CLASS_FIELD": "class_id"}
            for name, goal in zip(("classifyrandomforest", "classifyauto"), goals):
                ours = run_algorithm(name, {**given, "OUTPUT": path}, ())
                figures = [seconds(ours.seconds), seconds(ours.cpu), f"{ours.memory:.0f} MB"]
                ratio = theirs.seconds / ours.seconds
                verdict = f"{goal:g}×" + ("" if ratio >= goal else ", **missed**")
                yield ["", f"`{name}`", *figures, accuracy(path), f"**{ratio:.1f}×**", verdict]


if __name__ == "__main__":
    print_table(["Scene", "Job", "Time", "CPU", "Memory", "Accuracy", "Ratio", "Goal"], rows())
