"""A job for every algorithm, at two sizes: its parameters, and the files that it writes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Callable, NamedTuple

from . import scenes
from .composites import cloudy_dates
from .indian_pines import indian_pines
from .measure import run_algorithm
from .peer_jobs import COMPONENTS
from .simulated_products import HYPERION_SHAPE, LANDSAT_SHAPE

Parameters = dict[str, Any]
RASTER, REPORT = "OUTPUT.tif", "REPORT.html"


class Size(NamedTuple):
    """Holds the sizes of all the inputs at one scale, in pixels."""

    cube: int  # pixels a side
    band: int  # of a scene with one band
    hyperion: tuple[int, int]
    landsat: tuple[int, int]


SMALL = Size(scenes.SIDE, 1898, (1069, 355), (2467, 2429))
LARGE = Size(3210, 6000, HYPERION_SHAPE, LANDSAT_SHAPE)  # ten times the pixels


class Job(NamedTuple):
    """Describes an algorithm's benchmark: its parameters at a size, outputs and memory limit."""

    parameters: Callable[[Size], Parameters]
    outputs: Sequence[str] = (RASTER, REPORT)
    memory: int = 512  # MB allowed above idle QGIS


def on_cube(**more: Any) -> Callable[[Size], Parameters]:
    """Return a job's parameters function, with the cube as INPUT and `more` beside it.

    A value that is a function is called when the job is run.
    """
    return lambda size: {
        "INPUT": scenes.cube(size.cube),
        **{name: value() if callable(value) else value for name, value in more.items()},
    }


def _polygons() -> str:
    return indian_pines().train


trained = on_cube(TRAINING=_polygons, CLASS_FIELD="class")
with_target = on_cube(SPECTRA=scenes.spectra, TARGET_NAME=scenes.TARGET)
reduced = on_cube(COMPONENTS=COMPONENTS)


def model(name: str) -> str:
    """Return the path of a model that the classifier `name` trained on the small scene."""
    return scenes.cached(
        f"{name}.bsmodel", lambda path: run_algorithm(name, {**trained(SMALL), "MODEL": path})
    )


def _components(size: Size) -> Parameters:
    def make(path: str) -> None:
        files = {"OUTPUT": path, "TRANSFORM": path + ".bstransform"}
        run_algorithm("pca", {**reduced(size), **files}, ())

    path = scenes.cached(f"components_{size.cube}.tif", make)
    return {"INPUT": path, "TRANSFORM": path + ".bstransform"}


def _band_files(size: Size) -> list[str]:
    return sorted(
        map(str, Path(scenes.product("landsat", size.landsat)).parent.glob("*_B[2-5].TIF"))
    )


def _top_of_atmosphere(size: Size) -> Parameters:
    def make(path: str) -> None:
        product = scenes.product("landsat", size.landsat)
        run_algorithm("importproduct", {"INPUT": product, "OUTPUT": path}, ())

    return {"INPUT": scenes.cached(f"toa_{size.landsat[0]}.tif", make)}


def _dates(size: Size) -> Parameters:
    paths, masks = cloudy_dates(8, size.band, distinct=4)
    return {"INPUTS": paths, "MASKS": masks}


def _masked(size: Size) -> Parameters:
    dates = _dates(size)
    return {"INPUT": dates["INPUTS"][0], "MASK": dates["MASKS"][0]}


def _band(size: Size) -> Parameters:
    return {"INPUT": scenes.panchromatic(size.band)}


def _textures(size: Size) -> Parameters:
    return {**_band(size), "TRAINING": scenes.texture_training(), "CLASS_FIELD": "class_id"}


def _map(size: Size) -> Parameters:
    return {"INPUT": scenes.class_map(size.band, wrong=0.2)}


def _map_and_truth(size: Size) -> Parameters:
    return {**_map(size), "REFERENCE_RASTER": scenes.class_map(size.band)}


def _score_and_truth(size: Size) -> Parameters:
    side = size.band
    return {"INPUT": scenes.target_score(side), "REFERENCE_RASTER": scenes.target_mask(side)}


def _reflectances() -> str:
    return scenes.spectra(1e-4)


SUN = {"SUN_ELEVATION": 60, "DATE": "1992-06-12", "GAIN": 0.02}
PANELS = {"NAME_FIELD": "class", "SPECTRA": _reflectances}
MAP = (RASTER, "CONFIDENCE.tif", "UNFAMILIAR.tif", REPORT)
DETECTION = (RASTER, "SCORE.tif", "DETECTIONS.gpkg", REPORT)
JOBS = {
    "createsampledata": Job(lambda _: {}, ["FOLDER"]),
    "importhyperion": Job(lambda s: {"INPUT": scenes.product("hyperion", s.hyperion)}, [RASTER]),
    "importlandsat": Job(lambda s: {"INPUT": scenes.product("landsat", s.landsat)}, [RASTER]),
    "importproduct": Job(lambda s: {"INPUT": scenes.product("landsat", s.landsat)}, [RASTER]),
    "stackbands": Job(lambda s: {"INPUTS": _band_files(s)}, [RASTER]),
    "darkobject": Job(_top_of_atmosphere),
    "toareflectance": Job(on_cube(**SUN), [RASTER]),
    "empiricalline": Job(on_cube(TARGETS=_polygons, **PANELS)),
    "destripe": Job(on_cube()),
    "removenoisybands": Job(on_cube()),
    "pca": Job(reduced),
    "mnf": Job(reduced),
    "inversetransform": Job(_components, [RASTER]),
    "mnfdenoise": Job(reduced),
    "continuumremoval": Job(on_cube(), [RASTER]),
    "extractspectra": Job(trained, ["OUTPUT.csv", REPORT]),
    "resamplespectra": Job(on_cube(SPECTRA=_reflectances), ["OUTPUT.csv", REPORT]),
    "spectralindex": Job(on_cube(INDICES=[0]), [RASTER]),
    "cluster": Job(on_cube(CLUSTERS=16)),
    "findendmembers": Job(on_cube(), ["OUTPUT.csv", REPORT]),
    "unmix": Job(on_cube(SPECTRA=scenes.spectra)),
    "classifygravity": Job(trained, MAP),
    "classifysff": Job(trained, MAP),
    "classifysam": Job(trained, MAP),
    "classifysid": Job(trained, MAP),
    "classifymindistance": Job(trained, MAP),
    "classifymaxlikelihood": Job(trained, MAP),
    "classifyrandomforest": Job(trained, MAP),
    "classifysvm": Job(trained, MAP),
    "classifyauto": Job(trained, MAP),
    "classifypyramid": Job(_textures, MAP),
    "applymodel": Job(on_cube(MODEL=lambda: model("classifygravity")), MAP[:3]),
    "majorityfilter": Job(_map, [RASTER]),
    "applymask": Job(_masked, [RASTER]),
    "mosaic": Job(lambda size: {"INPUTS": _dates(size)["INPUTS"]}, [RASTER]),
    "composite": Job(_dates, [RASTER, "COUNT.tif", REPORT]),
    "timeseries": Job(_dates, [RASTER, REPORT]),
    "normalize": Job(lambda s: dict.fromkeys(("INPUT", "REFERENCE"), scenes.cube(s.cube))),
    "detectchange": Job(lambda s: dict.fromkeys(("BEFORE", "AFTER"), scenes.cube(s.cube))),
    "coregister": Job(
        lambda s: dict.fromkeys(("INPUT", "REFERENCE"), scenes.cube(s.cube)), [RASTER]
    ),
    "comparemaps": Job(lambda s: {"BEFORE": scenes.class_map(s.band), "AFTER": _map(s)["INPUT"]}),
    "detectpattern": Job(with_target, DETECTION),
    "detecttarget": Job(with_target, DETECTION),
    "detectanomalies": Job(on_cube(), DETECTION),
    "glcm": Job(_band, [RASTER]),
    "glrlm": Job(_band, [RASTER]),
    "gldm": Job(_band, [RASTER]),
    "localstatistics": Job(_band, [RASTER]),
    "assessclassification": Job(_map_and_truth, ["MATRIX.csv", REPORT]),
    "assessdetection": Job(_score_and_truth, [REPORT]),
    "validationpoints": Job(_map, ["OUTPUT.gpkg"]),
    "splitsamples": Job(
        lambda _: {"INPUT": _polygons(), "CLASS_FIELD": "class"},
        ["TRAINING.gpkg", "VALIDATION.gpkg"],
    ),
    "workflowgravity": Job(lambda size: {**trained(size), **SUN}),
    "workflownoisybands": Job(on_cube()),
    "workflowtarget": Job(on_cube(PANELS=_polygons, TARGET_NAME=scenes.TARGET, **PANELS)),
    "workflowtexture": Job(_textures),
    "workflowpca": Job(trained),
    "workflowchange": Job(lambda s: dict.fromkeys(("BEFORE", "AFTER"), scenes.cube(s.cube))),
}
