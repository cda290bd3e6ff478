"""How each peer is called. None of them is needed by the product."""

from __future__ import annotations

import json
import os
import re
import shlex
import subprocess
import sys
from importlib.metadata import version

import numpy as np
from osgeo import gdal_array

from . import scenes
from .indian_pines import CLASSES, indian_pines
from .measure import Figures, reply_of, scratch
from .peer_jobs import COMPONENTS

OUT = "{folder}/out.tif"
WINDOW, GREY_LEVELS = 11, 32


def _run(*arguments: object, within: tuple[str, ...] = ()) -> Figures:
    """A job of `benchmarks.peer_jobs`. `within` is a program that starts it, untimed."""
    os.environ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS"] = str(len(os.sched_getaffinity(0)))
    with scratch() as folder:
        filled = [str(argument).replace("{folder}", str(folder)) for argument in arguments]
        return Figures(**reply_of([*within, sys.executable, "-m", "benchmarks.peer_jobs", *filled]))


def _otb(application: str, *arguments: object) -> Figures:
    return _run("program", f"otbcli_{application}", "-progress", 0, *arguments)


def otb_matching(mode: str) -> Figures:
    """Time Orfeo ToolBox's spectral matching of the cube, with `mode` "sam" or "sid"."""
    means = scenes.class_means().T[:, None, :].astype(np.float32)
    references = scenes.cached("class_means.tif", lambda path: gdal_array.SaveArray(means, path))
    options = ["-in", scenes.cube(), "-ie", references, "-mode", mode, "-out", OUT, "uint8"]
    return _otb("SpectralAngleClassification", *options)


def otb_pca() -> Figures:
    """Time Orfeo ToolBox's principal components of the cube."""
    options = ["-method", "pca", "-method.pca.whiten", 0, "-nbcomp", COMPONENTS]
    return _otb("DimensionalityReduction", "-in", scenes.cube(), *options, "-out", OUT)


def otb_mad(before: str, after: str) -> Figures:
    """Time Orfeo ToolBox's one-pass multivariate alteration detection of two dates."""
    return _otb("MultivariateAlterationDetector", "-in1", before, "-in2", after, "-out", OUT)


def otb_forest(scene: str, keep: str = OUT) -> Figures:
    """Time Orfeo ToolBox's random forest: training, then the map.

    It trains on every labelled pixel, with 100 trees grown in full as ours are.
    """
    forest = {"nbtrees": 100, "max": 100, "min": 1, "acc": 0}
    options = " ".join(f"-classifier.rf.{key} {value}" for key, value in forest.items())
    scene, training, model = shlex.quote(scene), shlex.quote(indian_pines().train), '"{folder}/rf"'
    steps = (
        f"otbcli_TrainImagesClassifier -progress 0 -io.il {scene} -io.vd {training} -io.out {model}"
        f" -sample.vfn class_id -sample.vtr 0 -sample.bm 0 -sample.mt -1 -classifier rf {options}",
        f'otbcli_ImageClassifier -progress 0 -in {scene} -model {model} -out "{keep}" uint8',
    )
    return _run("program", "sh", "-c", " && ".join(steps))


def otb_texture(features: str) -> Figures:
    """Time Orfeo ToolBox's "simple" (GLCM) or "higher" (run-length) texture features."""
    settings = {
        "xrad": WINDOW // 2,
        "yrad": WINDOW // 2,
        "xoff": 1,
        "yoff": 0,
        "nbbin": GREY_LEVELS,
    }
    options = [word for key, value in settings.items() for word in (f"-parameters.{key}", value)]
    options += ["-in", scenes.panchromatic(), "-texture", features, "-out", OUT]
    return _otb("HaralickTextureExtraction", *options)


def grass_texture() -> Figures:
    """Time four GLCM features by GRASS's r.texture, from file to file."""
    steps = (
        f"r.external input={shlex.quote(scenes.panchromatic())} output=pan",
        "g.region raster=pan",
        f"r.mapcalc 'grey = pan / {256 // GREY_LEVELS}'",
        f"r.texture input=grey output=out size={WINDOW} method=asm,contrast,entr,idm",
        "i.group group=all input=out_ASM,out_Contr,out_Entr,out_IDM",
        f'r.out.gdal -c input=all output="{OUT}"',
    )
    session = ("grass", "--tmp-location", scenes.panchromatic(), "--exec")
    return _run("program", "sh", "-c", " && ".join(steps), within=session)


def grass_median(paths: list[str], bands: int, keep: str = OUT) -> Figures:
    """Time the median of each band over several dates by GRASS's r.series, from file to file."""
    threads, numbers = len(os.sched_getaffinity(0)), range(1, bands + 1)
    maps = {band: ",".join(f"d{n}.{band}" for n in range(len(paths))) for band in numbers}
    steps = (
        # -r spares GRASS a pass over each file for its range.
        *(f"r.external -r input={shlex.quote(p)} output=d{n}" for n, p in enumerate(paths)),
        "g.region raster=d0.1",
        *(f"r.series input={maps[b]} output=m{b} method=median nprocs={threads}" for b in numbers),
        f"i.group group=all input={','.join(f'm{band}' for band in numbers)}",
        f'r.out.gdal -c -f type=Float32 input=all output="{keep}"',
    )
    session = ("grass", "--tmp-location", paths[0], "--exec")
    return _run("program", "sh", "-c", " && ".join(steps), within=session)


def spectral(method: str) -> Figures:
    """Time Spectral Python's "pca", "mnf" or "ace" on the cube."""
    target = scenes.class_means()[CLASSES.index(scenes.TARGET)]
    return _run("spectral", method, scenes.cube(), OUT, json.dumps(target.tolist()))


def spectral_continuum() -> Figures:
    """Time Spectral Python's continuum removal on the cube."""
    return _run("continuum", scenes.cube(), OUT)


def skimage_extrema() -> Figures:
    """Time the extrema ratio of the cube's bands by scikit-image."""
    return _run("extrema", scenes.cube())


def sklearn_svm() -> Figures:
    """Time scikit-learn's SVM as it classifies the cube."""
    return _run("svm", scenes.cube(), OUT, indian_pines().truth)


def describe_peers() -> str:
    """Return the peers' versions, for the top of a table."""

    def of_program(*command: str) -> str:
        done = subprocess.run(command, capture_output=True, text=True)
        return (re.findall(r"\d+\.\d+\.\d+", done.stdout + done.stderr) or ["unknown"])[0]

    return (
        f"Orfeo ToolBox (OTB) {of_program('otbcli_DimensionalityReduction', '-version')}, GRASS "
        f"{of_program('grass', '--version')}, Spectral Python {version('spectral')}, scikit-image "
        f"{version('scikit-image')}, scikit-learn {version('scikit-learn')}.\n"
    )
