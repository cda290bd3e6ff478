"""`make demo`: from a scene and polygons to maps and reports, through qgis_process."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.data import MissingData
from benchmarks.indian_pines import CREDIT, indian_pines

from .headless import default_profile, environment, program, qgis_process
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
    """Return a name for the outputs, and the parameters: the user's own, or else Indian Pines."""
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


def classify(method: str, parameters: dict[str, str], home: Path) -> str:
    """Run one classifier in qgis_process, show its progress, and return its accuracy in words."""
    command = [program(), "run", f"{NAME}:classify{method}"]
    command += [f"--{key}={value}" for key, value in parameters.items()]
    printed, errors = b"", home / "errors"  # Qt and GDAL chatter there, even when all is well
    with errors.open("wb") as file:
        pipes: Any = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": file}
        with subprocess.Popen(command, env=environment(home), **pipes) as process:
            while piece := os.read(process.stdout.fileno(), 4096):
                printed += piece
                os.write(sys.stdout.fileno(), piece)
    if process.returncode:
        error_text = errors.read_text(errors="replace").strip()
        reasons = re.findall(r"(?m)^ERROR:\s*(.+)", error_text)
        shown = reasons[-1] if reasons and "Traceback" not in error_text else error_text
        sys.exit(f"{command[2]} failed: {shown}")
    accuracy = re.search(rb"OVERALL_ACCURACY:\s*([\d.]+)", printed)
    if not accuracy:
        return "too few polygons to measure accuracy"
    basis = "on the validation polygons" if "VALIDATION" in parameters else "by cross-validation"
    return f"{float(accuracy[1]):.1%} right {basis}"


def main() -> None:
    """Install the plugin in a temporary profile, and map the scene with each of `CLASSIFIERS`."""
    name, parameters = inputs()
    summary = []
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        install(default_profile(home))
        qgis_process("plugins", "enable", NAME, env=environment(home), capture_output=True)
        for method, title in CLASSIFIERS.items():
            stem = ROOT / "demo-output" / f"{name}_{method}"
            print(f"\n{title}", flush=True)
            outputs = {"OUTPUT": f"{stem}.tif", "REPORT": f"{stem}.html"}
            accuracy = classify(method, {**parameters, **outputs}, home)
            summary.append(f"{title}: {accuracy}\n  map     {stem}.tif\n  report  {stem}.html")
    print("\nOpen the maps in QGIS, and the reports in a browser.", *summary, sep="\n")


if __name__ == "__main__":
    main()
