"""The child process that does a peer's job, and prints its figures as JSON.

A job gets ready untimed, imports included, and returns the work: from opening the input to closing
the output. The work may return the share of the scene that it did.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import sys
import time
from typing import Any, Callable

Work = Callable[[], Any]
COMPONENTS = 20
CONTINUUM_ROWS, SVM_ROWS = 10, 58


def program(*command: str) -> Work:
    """Return the work of running a command."""
    return lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL) and None


def _files() -> tuple[Any, Any]:
    """A reader and a writer, each by GDAL's fastest way for the benchmark's scene."""
    import numpy as np
    from osgeo import gdal, gdal_array

    gdal.UseExceptions()
    gdal.SetConfigOption("GTIFF_DIRECT_IO", "YES")

    def read(path: str, rows: int | None = None) -> Any:
        return gdal.Open(path).ReadAsArray(0, 0, None, rows, interleave="pixel")

    def write(path: str, values: Any, dtype: Any = np.float32) -> None:
        planes = gdal_array.OpenArray(np.atleast_3d(values).astype(dtype), interleave="pixel")
        gdal.GetDriverByName("GTiff").CreateCopy(path, planes, options=["INTERLEAVE=PIXEL"])

    return read, write


def spectral(method: str, scene: str, output: str, target: str = "[]") -> Work:
    """Return the work of Spectral Python's "pca", "mnf" or "ace", from file to file."""
    import numpy as np
    import spectral as spy

    read, write = _files()

    def pca(image: Any) -> Any:
        return spy.principal_components(image).reduce(num=COMPONENTS).transform(image)

    def mnf(image: Any) -> Any:
        transform = spy.mnf(spy.calc_stats(image), spy.noise_from_diffs(image))
        return transform.reduce(image, num=COMPONENTS)

    def ace(image: Any) -> Any:
        return spy.ace(image, np.array(json.loads(target)))

    compute = {"pca": pca, "mnf": mnf, "ace": ace}[method]
    # As float32, which is what Spectral Python's own `load` gives.
    return lambda: write(output, compute(read(scene).astype(np.float32)))


def continuum(scene: str, output: str) -> Work:
    """Return the work of Spectral Python's continuum removal, on the scene's first rows."""
    import numpy as np
    import spectral as spy

    from bandsmith.formats.raster.cube import RasterCube

    read, write = _files()
    with RasterCube(scene) as cube:
        centres, order = np.unique([band.wavelength for band in cube.bands], return_index=True)

    def work() -> float:
        image = read(scene, CONTINUUM_ROWS)[:, :, order].astype(np.float32)
        write(output, spy.remove_continuum(image, centres))
        return CONTINUUM_ROWS / cube.shape[0]

    return work


def extrema(scene: str) -> Work:
    """Return the work of finding each band's extrema ratio with scikit-image."""
    import numpy as np
    from skimage.morphology import local_maxima, local_minima

    read, _ = _files()

    def work() -> None:
        image = read(scene)
        planes = np.empty((image.shape[2], *image.shape[:2]), image.dtype)
        for row, values in enumerate(image):  # several times as fast as a band at a time
            planes[:, row] = values.T
        for plane in planes:
            np.mean(local_maxima(plane) | local_minima(plane))

    return work


def svm(scene: str, output: str, truth: str) -> Work:
    """Return the work of classifying the scene's first rows with scikit-learn's SVM.

    It is the machine that classifysvm trains by default, on the same pixels.
    """
    from concurrent.futures import ThreadPoolExecutor

    import numpy as np
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    from bandsmith.core.classify.svm import COST
    from bandsmith.core.learning.kernel import default_gamma

    from .splits import by_side

    read, write = _files()
    labels = by_side(read(truth).squeeze())[0]
    values = read(scene, len(labels))[:, : labels.shape[1]][labels > 0]
    machine = make_pipeline(StandardScaler(), SVC(C=COST, gamma=default_gamma(values)))
    machine.fit(values, labels[labels > 0])

    def work() -> float:
        image = read(scene, SVM_ROWS)
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            write(output, np.array(list(pool.map(machine.predict, image))), np.uint8)
        return SVM_ROWS / image.shape[1]  # the scene is square

    return work


def main(job: str, *arguments: str) -> None:
    """Prepare the named job, time its work, and print the figures scaled to the whole scene."""
    from .in_qgis import megabytes

    jobs: list[Callable[..., Work]] = [program, spectral, continuum, extrema, svm]
    work = {each.__name__: each for each in jobs}[job](*arguments)
    cpu, start = sum(os.times()[:4]), time.perf_counter()
    share = work() or 1
    seconds, cpu = time.perf_counter() - start, sum(os.times()[:4]) - cpu
    children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    memory = max(megabytes("VmHWM"), children)
    print(json.dumps({"seconds": seconds / share, "cpu": cpu / share, "memory": memory}))


if __name__ == "__main__":
    main(*sys.argv[1:])
