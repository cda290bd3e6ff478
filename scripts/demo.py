"""`make demo`: from a scene and polygons to maps and reports, through qgis_process."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.data import MissingData
from benchmarks.indian_pines import CREDIT, indian_pines

from .headless import default_profile, environment, qgis_process
from .install import install
from .package import NAME, ROOT

CLASSIFIERS = {"auto": "Automatic classification", "gravity": "Spectral gravity, for comparison"}
VARIABLES = {
    "INPUT": "SCENE",
    "TRAINING": "TRAINING",
    "CLASS_FIELD": "FIELD",
    "VALIDATION": "VALIDATION",
}


def inputs() -> tuple[str, dict[str, str]]:
    """A name for the outputs, and the parameters: the user's own, or else Indian Pines."""
    given = {key: value for key, name in VARIABLES.items() if (value := os.environ.get(name))}
    if not given:
        try:
            data = indian_pines()
        except MissingData as error:
            sys.exit(f"The demo {error}")
        print(CREDIT)
        return "indian_pines", dict(zip(VARIABLES, (data.scene, data.train, "class", data.test)))
    if not given.keys() >= {"INPUT", "TRAINING", "CLASS_FIELD"}:
        sys.exit("For your own data, give all of SCENE=raster TRAINING=polygons FIELD=class_field.")
    for key in given.keys() - {"CLASS_FIELD"}:
        given[key] = os.path.abspath(os.path.expanduser(given[key]))
        if not os.path.exists(given[key].split("|")[0]):
            sys.exit(f"{VARIABLES[key]}: there is no file {given[key]}")
    return Path(given["INPUT"]).stem, given


def classify(method: str, parameters: dict[str, str], home: Path) -> None:
    arguments = [f"--{key}={value}" for key, value in parameters.items()]
    algorithm = f"{NAME}:classify{method}"
    # Qt and GDAL chatter on stderr, which matters only if the run fails.
    done = qgis_process("run", algorithm, *arguments, env=environment(home), stderr=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"\n{done.stderr.strip()}\n{algorithm} failed.")


def main() -> None:
    name, parameters = inputs()
    summary = []
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        install(default_profile(home))
        qgis_process("plugins", "enable", NAME, env=environment(home), capture_output=True)
        for method, title in CLASSIFIERS.items():
            stem = ROOT / "demo-output" / f"{name}_{method}"
            print(f"\n{title}", flush=True)
            classify(
                method, {**parameters, "OUTPUT": f"{stem}.tif", "REPORT": f"{stem}.html"}, home
            )
            summary.append(f"{title}\n  map     {stem}.tif\n  report  {stem}.html")
    print("\nOpen the maps in QGIS, and the reports in a browser.", *summary, sep="\n")


if __name__ == "__main__":
    main()
