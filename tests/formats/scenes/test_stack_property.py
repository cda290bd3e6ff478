"""However a product's bands are split, named, ordered and scaled, NDVI is the import's, or says so."""

import json
import random

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from benchmarks.simulated_products import patchwork, write_landsat
from support.band_files import LANDSAT, SAFE, TILE, write_bands

# Each band's centre and colour.
BANDS = {
    "Sentinel-2": {
        "B02": (490, "blue"),
        "B03": (560, "green"),
        "B04": (665, "red"),
        "B05": (705, "rededge1"),
        "B06": (740, "rededge2"),
        "B07": (783, "rededge3"),
        "B08": (842, "nir"),
        "B8A": (865, "nir08"),
        "B11": (1610, "swir16"),
        "B12": (2190, "swir22"),
    },
    "Landsat 8-9 OLI": {
        "B2": (482, "blue"),
        "B3": (561, "green"),
        "B4": (655, "red"),
        "B5": (865, "nir08"),
        "B6": (1609, "swir16"),
        "B7": (2201, "swir22"),
    },
}
SCALING = {"Sentinel-2": (1e-4, -0.1), "Landsat 8-9 OLI": (2.75e-5, -0.2)}
PREFIX = {"Sentinel-2": f"{TILE}_", "Landsat 8-9 OLI": f"{LANDSAT}_SR_"}
TRIALS = 150


@pytest.fixture(scope="module", params=BANDS)
def product(request, tmp_path_factory):
    """The sensor, each band's counts, and the NDVI of the product's import."""
    sensor, folder, ground = request.param, tmp_path_factory.mktemp("product"), patchwork((24, 40))
    gain, offset = SCALING[sensor]
    planes = {}
    for band, (centre, _) in BANDS[sensor].items():
        plane = ground(centre)
        plane[:4] *= 0.05  # a lake
        planes[band] = np.round((plane - offset) / gain).astype(np.uint16)
        write_bands(folder / SAFE / f"{PREFIX[sensor]}{band}.tif", [planes[band]])
    if sensor != "Sentinel-2":
        numbers = {int(band[1]): plane for band, plane in planes.items()}
        write_landsat(folder := folder / "landsat", lambda n: numbers.get(n, planes["B2"]), level=2)
    imported = api.import_product(folder, mask_clouds=False, allow_missing=True)
    return (
        sensor,
        planes,
        api.spectral_index(imported.values, wavelengths=imported.wavelengths).values,
    )


def convert(stored, sensor, form):
    """The counts as a program may leave them, and the scaling that their file then declares."""
    gain, offset = SCALING[sensor]
    values = stored * gain + offset
    return {
        "original": (stored, None),
        "declared": (stored, (gain, offset)),
        "merged": (stored.astype(np.float32), None),
        "harmonised": (np.round(values * 1e4).astype(np.int16), None),
        "float": (values.astype(np.float32), None),
    }[form]


def scatter(folder, sensor, planes, draw):
    """Write the bands in a random way. Return the rasters and the options that an analyst gives."""
    table = BANDS[sensor]
    naming = draw.choice(["product", "band", "colour", "wavelength", "none"])
    bands = list(table)
    if draw.random() < 0.5:
        bands = [
            band
            for band in bands
            if table[band][0] < 700 or table[band][1] == ("nir" if "B08" in table else "nir08")
        ]
    if naming != "none":  # with no names, only the order tells the bands
        bands = draw.choice([bands, sorted(bands), draw.sample(bands, len(bands))])
    names = {
        band: {
            "product": PREFIX[sensor] + band,
            "band": band,
            "colour": f"field_{table[band][1]}",
            "wavelength": f"{table[band][0]}nm",
            "none": "",
        }[naming]
        for band in bands
    }
    forms = ["original", "declared", "merged", "harmonised", "float"]
    forms = draw.sample(forms, 1) if draw.random() < 0.85 else [draw.choice(forms), "float"]
    split = draw.choice(["files", "files", "masked files", "vrt", "one", "two"])
    folder = folder / draw.choice(["bands", SAFE if sensor == "Sentinel-2" else LANDSAT])
    cut = draw.randrange(1, len(bands))
    groups = {"one": [bands], "two": [bands[:cut], bands[cut:]]}.get(split, [[b] for b in bands])
    paths = []
    for number, group in enumerate(groups, 1):
        form = draw.choice(forms)
        values, scalings = zip(*(convert(planes[band], sensor, form) for band in group))
        values += (np.ones_like(values[0]),) * (split == "masked files")
        is_file_named = len(group) == 1 and names[group[0]]
        path = folder / f"{names[group[0]] if is_file_named else f'part{number}'}.tif"
        described = () if is_file_named or naming == "none" else [names[band] for band in group]
        paths.append(write_bands(path, values, described, scalings[0]))
    if sensor == "Sentinel-2" and draw.random() < 0.5:
        (folder / "item.json").write_text(
            json.dumps({"properties": {"s2:processing_baseline": "05.09"}})
        )
    if split == "vrt" and len(forms) == 1:
        gdal.BuildVRT(str(folder / "all.vrt"), list(map(str, paths)), separate=True).FlushCache()
        paths = [folder / "all.vrt"]
    options = draw.choice([{}, {"sensor": sensor}, {"wavelengths": [table[b][0] for b in bands]}])
    return paths, {**options, "keep_order": draw.random() < 0.2}


def test_stacking_then_ndvi_gives_the_imports_ndvi_or_a_message(product, tmp_path):
    sensor, planes, expected = product
    silent = 0
    for seed in range(TRIALS):
        folder = tmp_path / str(seed)
        paths, options = scatter(folder, sensor, planes, random.Random(seed))
        try:
            stack = api.stack_bands(paths, output=folder / "stack.tif", **options)
            index = api.spectral_index(folder / "stack.tif")
        except api.BandsmithError:
            continue
        if not stack.warnings + index.warnings:
            # The lake's few counts are rounded coarsely.
            np.testing.assert_allclose(
                index.values[4:],
                expected[4:],
                atol=1e-3,
                err_msg=f"{seed}: {paths}, {options}, {stack.notes}",
            )
            silent += 1
    assert silent > 0.4 * TRIALS  # a message is no answer to ordinary files
