"""`make bench ARGS=limits`: memory and cancelling at 3,000 bands and at 1,000 classes.

The scenes are simulated, and have few pixels. In place of cancelling at chosen moments, it measures
the longest stretch of processor time in which a thread did not look for a cancelling.
"""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from osgeo import gdal

from .data import print_table
from .measure import JobFailed, ask_qgis, scratch, seconds
from .scenes import cached

LONGEST = 30.0  # processor seconds, after which a job is cancelled
CLASSIFIERS = [
    "auto",
    "sam",
    "sid",
    "mindistance",
    "gravity",
    "sff",
    "maxlikelihood",
    "randomforest",
    "svm",
]


def _write(path: str, values: np.ndarray, wavelengths: Any = ()) -> None:
    rows, cols, bands = values.shape
    dataset = gdal.GetDriverByName("GTiff").Create(path, cols, rows, bands, gdal.GDT_Int16)
    dataset.SetGeoTransform((500_000, 30, 0, 4_000_000, 0, -30))
    dataset.SetProjection("EPSG:32652")
    for number, centre in enumerate(wavelengths, 1):
        items = {"wavelength": f"{centre:.2f}", "wavelength_units": "Nanometers"}
        dataset.GetRasterBand(number).SetMetadata(items)
    dataset.WriteRaster(0, 0, cols, rows, values.transpose(2, 0, 1).astype(np.int16).tobytes())
    dataset.FlushCache()


def simulated(bands: int, classes: int, shape: tuple[int, int]) -> tuple[str, str, str]:
    """Return the paths of a scene of 5 × 5 patches, of their labels and of the classes' spectra."""
    random, centres = np.random.default_rng(0), np.linspace(400, 2500, bands)
    waves = np.sin(np.outer(np.arange(1, 13), np.linspace(0, 3, bands)))
    spectra = 4000 + 200 * random.standard_normal((classes, len(waves))) @ waves
    patches = np.arange(shape[0] * shape[1] // 25).reshape(shape[0] // 5, -1) % classes
    labels = np.kron(patches, np.ones((5, 5), int))

    def write_scene(path: str) -> None:
        _write(path, spectra[labels] + random.normal(0, 60, (*shape, bands)), centres)

    def write_spectra(path: str) -> None:
        header = "wavelength," + ",".join(f"c{index}" for index in range(classes))
        table = np.column_stack([centres, spectra.T])
        np.savetxt(path, table, "%.2f", ",", header=header, comments="")

    name = f"limits_{bands}_{classes}"
    return (
        cached(f"{name}.tif", write_scene),
        cached(f"{name}_labels.tif", lambda path: _write(path, labels[:, :, None] + 1)),
        cached(f"{name}.csv", write_spectra),
    )


def _with_classes(scene: str, labels: str, spectra: str) -> dict[str, dict[str, Any]]:
    trained = {"INPUT": scene, "TRAINING_RASTER": labels, "CONFIDENCE": ".tif"}
    return {
        **{f"classify{method}": trained for method in CLASSIFIERS},
        "unmix": {"INPUT": scene, "SPECTRA": spectra},
        "resamplespectra": {"INPUT": scene, "SPECTRA": spectra, "OUTPUT": ".csv"},
    }


def jobs() -> dict[str, dict[str, Any]]:
    """Return the parameters of each job, by "bands:id" or "classes:id". Outputs give a suffix."""
    scene, labels, spectra = simulated(3000, 7, (80, 80))
    alone, target = {"INPUT": scene}, {"INPUT": scene, "SPECTRA": spectra, "TARGET_NAME": "c1"}
    plain = [
        "destripe",
        "removenoisybands",
        "continuumremoval",
        "darkobject",
        "detectanomalies",
        "cluster",
    ]
    many_bands = {
        **{name: {**alone, "COMPONENTS": 20} for name in ("pca", "mnf", "mnfdenoise")},
        **dict.fromkeys(plain, alone),
        "findendmembers": {**alone, "OUTPUT": ".csv"},
        "spectralindex": {**alone, "INDICES": [0]},
        "detecttarget": target,
        "detectpattern": target,
        **_with_classes(scene, labels, spectra),
    }
    scene, labels, spectra = simulated(50, 1000, (200, 250))
    many_classes = {
        **_with_classes(scene, labels, spectra),
        "majorityfilter": {"INPUT": labels},
        "assessclassification": {"INPUT": labels, "REFERENCE_RASTER": labels},
        "validationpoints": {"INPUT": labels, "OUTPUT": ".gpkg"},
    }
    return {
        **{f"bands:{name}": values for name, values in many_bands.items()},
        **{f"classes:{name}": values for name, values in many_classes.items()},
    }


def row(job: str, values: dict[str, Any]) -> list[str]:
    """Run one job, with its report, and return its row of the table."""
    with scratch() as folder:
        parameters = {
            name: str(folder / f"{name}{value}") if str(value).startswith(".") else value
            for name, value in {"OUTPUT": ".tif", "REPORT": ".html", **values}.items()
        }
        try:
            reply = ask_qgis(job.split(":")[1], parameters=parameters, watch_for=LONGEST)
        except JobFailed as error:
            return [job, "refused", "", "", str(error).strip().splitlines()[-1]]
    time = seconds(reply["cpu"]) + (", cancelled" if reply["cancelled"] else "")
    return [job, time, f"{reply['memory']:.0f} MB", seconds(reply["stretch"]), reply["place"]]


def main(names: list[str]) -> None:
    """Print the table of the jobs in `names`, or of all."""
    available = jobs()
    rows = (row(name, available[name]) for name in names or available)
    print_table(["Job", "CPU", "Memory", "Longest stretch", "Between"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
