"""ENVI outputs say things in ENVI's own keys, so that other programs read the same values."""

import numpy as np
import pytest
from osgeo import gdal

from bandsmith.core.engine.bands import Band
from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.cube import RasterCube
from bandsmith.formats.raster.grid import Grid
from bandsmith.formats.raster.writer import RasterWriter

WHOLE = Window(0, 0, 4, 5)
BANDS = [Band(1, "red", 660.0, 30.0), Band(2, "nir", 840.0, 40.0)]
METADATA = {
    "quantity": "reflectance",
    "sensor": "Sentinel-2B",
    "acquisition_date": "2024-06-01",
    "sun_elevation": "58.0",
    "sun_azimuth": "158.5",
}
SCALINGS = {
    "divisor": [(1e-4, 0)] * 2,
    "offset": [(1e-4, -0.1)] * 2,
    "gain for each band": [(1e-4, 0), (5e-5, 0)],
}


def written(path, scaling, metadata=METADATA):
    """Write a reflectance of 0.25, with nodata in the first pixel."""
    stored = np.zeros((4, 5, 2), "u2") + [
        round((0.25 - offset) / scale) for scale, offset in scaling
    ]
    stored[0, 0] = 0
    options = {"dtype": "u2", "nodata": 0, "scaling": scaling, "metadata": metadata}
    with RasterWriter(str(path), Grid((4, 5)), BANDS, **options) as writer:
        writer.write(WHOLE, stored.astype("u2"))
    return path


@pytest.mark.filterwarnings("ignore:Image data contains NaN", "ignore::DeprecationWarning")
@pytest.mark.parametrize("ending", ["img", "bil", "bip"])
@pytest.mark.parametrize("scaling", SCALINGS)
def test_spectral_python_reads_the_reflectance(scaling, ending, tmp_path):
    envi = pytest.importorskip("spectral.io.envi")
    path = written(tmp_path / f"a.{ending}", SCALINGS[scaling])
    image = envi.open(str(path.with_suffix(".hdr")), str(path))
    np.testing.assert_allclose(np.asarray(image.load())[1:], 0.25, rtol=1e-6)
    assert image.bands.centers == [660, 840] and image.bands.bandwidths == [30, 40]
    keys = ("sensor type", "acquisition time", "sun elevation", "sun azimuth")
    assert [image.metadata[key] for key in keys] == ["Sentinel-2B", "2024-06-01", "58.0", "158.5"]


@pytest.mark.parametrize("route", ["as it is", "header alone", "as GeoTIFF", "unscaled"])
@pytest.mark.parametrize("scaling", SCALINGS)
def test_bandsmith_reads_it_back(scaling, route, tmp_path):
    path = written(tmp_path / "a.img", SCALINGS[scaling])
    if route == "header alone":
        (tmp_path / "a.img.aux.xml").unlink(missing_ok=True)
    elif route != "as it is":
        options = "-unscale -ot Float32" if route == "unscaled" else ""
        gdal.Translate(str(tmp_path / "b.tif"), str(path), options=options)
        path = tmp_path / "b.tif"
    with RasterCube(str(path)) as cube:
        values, valid = cube.read(WHOLE)
    np.testing.assert_allclose(values[valid], 0.25, rtol=1e-6)
    assert valid.sum() == 19
    if path.suffix == ".img":
        assert METADATA.items() <= cube.metadata.items()


def test_radiance_keeps_its_counts_and_gains(tmp_path):
    path = written(tmp_path / "a.img", SCALINGS["offset"], {"quantity": "radiance"})
    header = path.with_suffix(".hdr").read_text()
    assert (
        "data type = 12" in header and "data gain values" in header and "reflectance" not in header
    )
