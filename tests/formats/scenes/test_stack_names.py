"""Which wavelength each band of a stack gets, and in which order the rasters come."""

import random
import uuid
from datetime import date

import numpy as np
import pytest
from osgeo import gdal

from bandsmith import api
from support.band_files import (
    FOUR,
    NDVI,
    S2,
    SPECTRA,
    band_files,
    counts,
    stacked_ndvi,
    write_bands,
)

RIGHT = ([pytest.approx(NDVI, abs=1e-3)], [])
BROWSER = "2023-07-15-00_00_2023-07-15-23_59_Sentinel-2_L2A_{}_(Raw).tiff"
DRONE, DRONE_BANDS = ["GRE", "RED", "REG", "NIR"], ["B03", "B04", "B06", "B08"]
SCRAMBLED = ["B04", "B08", "B02", "B03"]


def scene(path, bands=FOUR, **options):
    return write_bands(path, [counts(band) for band in bands], **options)


def order_of(paths, **options):
    """The files' indices in the stack. Each file holds its index."""
    for index, path in enumerate(paths):
        write_bands(path, [np.full((2, 2), (index + 1) / 64, np.float32)])
    return (api.stack_bands(paths, **options).values[0, 0] * 64 - 1).astype(int).tolist()


@pytest.mark.parametrize(
    ("pattern", "top", "under"), [(BROWSER, 1, 777), ("{}.tif", 255, 0), ("a_{}.tif", 65535, 0)]
)
def test_the_second_band_of_a_band_file_is_its_mask(tmp_path, pattern, top, under):
    mask = np.full((12, 12), top, np.uint16)
    mask[:2] = 0
    gain = 1 / 65535 if pattern == BROWSER else 1e-4
    paths = [
        write_bands(
            tmp_path / pattern.format(b), [np.where(mask, counts(b, gain), mask + under), mask]
        )
        for b in SPECTRA
    ]
    assert stacked_ndvi(tmp_path, paths, sensor=S2) == RIGHT
    values = api.stack_bands(paths, sensor=S2).values
    assert values.shape[2] == 12 and values[6, 1, 7] == pytest.approx(0.4, abs=1e-4)
    np.testing.assert_array_equal(np.isnan(values).all(axis=2), mask == 0)


@pytest.mark.parametrize("bands", [FOUR, list(SPECTRA)])
def test_a_scenes_last_band_of_flags_is_not_counted(tmp_path, bands):
    planes, flags = [counts(band) for band in bands], np.ones((12, 12), np.uint16)
    flags[0] = 0
    masked = write_bands(tmp_path / "a.tif", [*(plane * flags for plane in planes), flags])
    assert stacked_ndvi(tmp_path, masked, sensor=S2) == RIGHT
    assert len(api.stack_bands(masked, sensor=S2).names) == len(bands)
    assert len(api.stack_bands(masked).names) == len(bands) + 1  # nothing depends on the count
    cloudy = write_bands(tmp_path / "b.tif", [*planes, 1 - flags])
    ndvi, warnings = stacked_ndvi(tmp_path, cloudy, sensor=S2)
    assert ndvi == RIGHT[0] and "kept as a band" in warnings[0]


def test_quality_files_get_no_wavelength_scale_or_average(tmp_path):
    codes = np.tile(np.array([0, 4, 9], np.uint8), (12, 4))
    flags = [write_bands(tmp_path / f"{n}.tif", [codes]) for n in ("MSK_DETFOO_B04", "S2A_SCL")]
    stack = api.stack_bands([*flags, *band_files(tmp_path, "S2A_{}")], resolution=90)
    assert stack.wavelengths == [492.7, 559.8, 664.6, 832.8, None, None]
    assert (stack.values[:, :, 4:] == 4).all()
    assert api.stack_bands([flags[1], tmp_path / "S2A_B02.tif"]).values[0, 0, 1] == 0


@pytest.mark.parametrize("names", ["field_2023-0{}-01", "plot{}"])
def test_a_count_applies_to_each_file(tmp_path, names):
    paths = [scene(tmp_path / f"{names.format(month)}.tif") for month in (5, 6, 7)]
    assert api.stack_bands(paths, sensor=S2).wavelengths == [492.7, 559.8, 664.6, 832.8] * 3
    assert stacked_ndvi(tmp_path, paths, sensor=S2) == (RIGHT[0] * 3, [])


@pytest.mark.parametrize("stem", ["2023-0{}-01_part", "plot{}_"])
def test_a_count_applies_to_each_date_of_single_files(tmp_path, stem):
    paths = [
        path
        for month in (5, 6, 7)
        for path in band_files(tmp_path, [f"{stem.format(month)}{n}" for n in range(1, 5)])
    ]
    assert stacked_ndvi(tmp_path, paths, sensor=S2) == (RIGHT[0] * 3, [])


def test_a_count_applies_to_each_date_of_one_file(tmp_path):
    days = [f"2023-0{month}-01" for _ in FOUR for month in (5, 6, 7)]
    path = scene(tmp_path / "a.tif", np.repeat(FOUR, 3), names=days)
    assert stacked_ndvi(tmp_path, path, sensor=S2) == (RIGHT[0] * 3, [])
    assert stacked_ndvi(tmp_path, path, wavelengths=[490, 560, 665, 840]) == (RIGHT[0] * 3, [])


def test_unnamed_parts_of_one_scene_are_refused(tmp_path):
    parts = [scene(tmp_path / "10m.tif"), scene(tmp_path / "20m.tif", list(SPECTRA)[4:10])]
    with pytest.raises(api.BandsmithError, match="'20m': the 6 bands are not named"):
        api.stack_bands(parts, sensor=S2)
    with pytest.raises(api.BandsmithError, match="5 wavelengths were given for 10 bands"):
        api.stack_bands(parts, wavelengths=[490, 560, 665, 840, 1600])


@pytest.mark.parametrize(
    "where",
    [
        {"names": ["red", "nir", "blue", "green"]},
        {"names": ["R", "N", "B", "G"]},
        {"names": ["Red band", "Near Infrared", "BLUE_mean", "녹색"]},
        {"names": ["band1_red", "band2_nir", "band3_blue", "band4_green"]},
        {"names": [f"20230715T163839_T16TEK_{band}" for band in SCRAMBLED]},
        {"names": ["665 nm", "842 nm", "490 nm", "560 nm"]},
        {"items": [{"BANDNAME": band} for band in SCRAMBLED]},
        {"items": [{"DESCRIPTION": name} for name in ("red", "nir", "blue", "green")]},
        {"items": [{"wavelength": nm} for nm in (665, 842, 490, 560)]},
    ],
)
def test_names_outrank_the_count_wherever_they_are_kept(tmp_path, where):
    path = scene(tmp_path / "a.tif", SCRAMBLED, **where)
    assert api.stack_bands(path, sensor=S2).wavelengths == [664.6, 832.8, 492.7, 559.8]
    assert stacked_ndvi(tmp_path, path, sensor=S2) == RIGHT


def test_the_files_behind_a_vrt_and_xarrays_list_name_the_bands(tmp_path):
    files = [str(path) for path in band_files(tmp_path, "x_{}", SCRAMBLED)]
    gdal.BuildVRT(str(tmp_path / "a.vrt"), files, separate=True).FlushCache()
    assert stacked_ndvi(tmp_path, tmp_path / "a.vrt", sensor=S2) == RIGHT
    dataset = gdal.Open(str(scene(tmp_path / "b.tif", SCRAMBLED)), gdal.GA_Update)
    dataset.SetMetadataItem("long_name", str(tuple(SCRAMBLED)))
    del dataset
    assert stacked_ndvi(tmp_path, tmp_path / "b.tif", sensor=S2) == RIGHT


@pytest.mark.parametrize(
    "names",
    [
        ["red_river_red", "red_river_nir", "red_river_blue", "red_river_green"],
        ["plot_B2_red", "plot_B2_nir", "plot_B2_blue", "plot_B2_green"],
        ["DJI_0001_MS_R", "DJI_0001_MS_NIR", "DJI_0001_MS_B", "DJI_0001_MS_G"],
        ["green_farm_B4", "green_farm_B8", "green_farm_B2", "green_farm_B3"],
        ["r_665nm", "r_842nm", "r_490nm", "r_560nm"],
    ],
)
def test_band_files_are_known_by_the_word_that_differs(tmp_path, names):
    paths = band_files(tmp_path, names, SCRAMBLED)
    assert api.stack_bands(paths, sensor=S2).wavelengths == [492.7, 559.8, 664.6, 832.8]
    assert stacked_ndvi(tmp_path, paths, sensor=S2) == RIGHT


def test_a_band_cut_from_a_scene_is_known_by_its_own_name(tmp_path):
    paths = [scene(tmp_path / f"cut_B{n}.tif", [b], names=[b]) for n, b in enumerate(FOUR, 1)]
    assert stacked_ndvi(tmp_path, paths, sensor=S2) == RIGHT


@pytest.mark.parametrize(
    "options",
    [
        {"names": ["B1", "B2", "B3", "B4"]},
        {"names": ["rot", "grün", "blau", "ir"]},
        {"bands": FOUR * 2},
    ],
)
def test_a_doubtful_count_draws_a_warning(tmp_path, options):
    stack = api.stack_bands(scene(tmp_path / "a.tif", **options), sensor=S2)
    assert "count and order alone" in stack.warnings[0]


def test_a_sensor_that_the_files_contradict_is_refused(tmp_path):
    with pytest.raises(api.BandsmithError, match="lies at 865 nm, but B5 of Sentinel-2"):
        api.stack_bands(band_files(tmp_path, ["LC08_x_B4", "LC08_x_B5"]), sensor=S2)
    path = scene(tmp_path / "a.tif", FOUR[:2], names=["B4 (655 nm)", "B5 (865 nm)"])
    with pytest.raises(api.BandsmithError, match="Leave 'Sensor' empty"):
        api.stack_bands(path, sensor=S2)


def test_a_sensor_in_one_scenes_names_is_not_lent_to_another(tmp_path):
    stack = api.stack_bands(band_files(tmp_path, ["LC08_x_B5", "drone_B5", "drone_B4"]))
    assert stack.wavelengths == [865, None, None]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("as_given", [False, True])
def test_wavelengths_follow_the_sorted_or_the_given_order_as_the_names_show(
    tmp_path, seed, as_given
):
    names, bands = (DRONE, DRONE_BANDS) if seed % 2 else (["B2", "B3", "B4", "B8"], FOUR)
    centres = [550, 660, 735, 790] if seed % 2 else [490, 560, 665, 842]
    paths = band_files(tmp_path, [f"IMG_0001_{name}" for name in names], bands)
    order = random.Random(seed).sample(range(4), 4)
    typed = [centres[i] for i in order] if as_given else centres
    assert stacked_ndvi(tmp_path, [paths[i] for i in order], wavelengths=typed) == RIGHT


def test_wavelengths_that_contradict_a_name_are_refused_unless_insisted_on(tmp_path):
    path = scene(tmp_path / "a.tif", names=["red", "green", "blue", "nir"])
    with pytest.raises(api.BandsmithError, match="'a: red' would get 490 nm"):
        api.stack_bands(path, wavelengths=[490, 560, 665, 842])
    stack = api.stack_bands(path, wavelengths=[490, 560, 665, 842], keep_order=True)
    assert stack.wavelengths[0] == 490 and "would get 490 nm" in stack.warnings[0]


@pytest.mark.parametrize(
    "names",
    [
        "B2 B8 B8A B9 B11",
        "R60m/T_B01_60m R10m/T_B08_10m R20m/T_B8A_20m R60m/T_B09_60m R20m/T_B11_20m",
        "LC09_x_20220101_SR_B2 LC09_x_20220101_ST_B10 LC08_x_20220109_SR_B2",
        "2023-05-01/B02 2023-05-01/B11 2023-06-01/B02 2023-06-01/B11",
        "z_2020_01_31 b_20200201 a_2021-01-01",
        "HLS.S30.T16TEK.2021009T185121.v2.0.B04 HLS.L30.T16TEK.2021183T185121.v2.0.B04",
        "x_coastal x_blue x_green x_red x_rededge1 x_nir x_nir08 x_swir16 x_swir22",
        "band1 band2 band10",
    ],
)
def test_names_that_give_dates_or_bands_sort_the_stack(tmp_path, names):
    order = random.Random(1).sample(range(len(names.split())), len(names.split()))[::-1]
    paths = [tmp_path / f"{names.split()[index]}.tif" for index in order]
    assert [order[index] for index in order_of(paths)] == sorted(order)
    assert order_of(paths, keep_order=True) == sorted(order)


@pytest.mark.parametrize(
    "names",
    [
        "slope dem aspect",
        "before after",
        "z/out b/out m/out",
        "c_3 c_1 c_2",
        "ndvi_2021-01-01 dem ndvi_2020-01-01",
        "B8 dem B4",
        "05-06-2023 01-07-2022",
        "z_B4 z_B8 a_B4 a_B8",
    ],
)
def test_otherwise_the_analysts_order_stands(tmp_path, names):
    paths = [tmp_path / f"{name}.tif" for name in names.split()]
    assert order_of(paths) == list(range(len(paths)))


def test_temporary_outputs_keep_their_order_and_get_the_same_names_each_run(tmp_path):
    for _ in range(3):
        paths = [tmp_path / uuid.uuid4().hex / "OUTPUT.tif" for _ in range(4)]
        assert order_of(paths) == [0, 1, 2, 3]
        assert api.stack_bands(paths).names == ["OUTPUT 1", "OUTPUT 2", "OUTPUT 3", "OUTPUT 4"]


def write_variables(path, variables, days=()):
    """A netCDF file with a variable for each (time, y, x) or (y, x) array."""
    dataset = gdal.GetDriverByName("netCDF").CreateMultiDimensional(str(path))
    root, axes, double = dataset.GetRootGroup(), [], gdal.ExtendedDataType.Create(gdal.GDT_Float64)
    for name, values in (("time", days), ("y", np.arange(12.0)[::-1]), ("x", np.arange(12.0))):
        if len(values):
            axes.append(root.CreateDimension(name, None, None, len(values)))
            array = root.CreateMDArray(name, axes[-1:], double)
            array.Write(np.array(values, float))
            array.SetUnit("days since 2023-01-01" if name == "time" else "m")
    for name, values in variables.items():
        root.CreateMDArray(name, axes, double).Write(np.array(values, float))
    return path


def test_a_netcdf_file_with_a_variable_for_each_band(tmp_path):
    planes = {band: counts(band) for band in SCRAMBLED}
    path = write_variables(tmp_path / "a.nc", {**planes, "SCL": counts("B01")})
    assert stacked_ndvi(tmp_path, path, sensor=S2) == RIGHT
    assert stacked_ndvi(tmp_path, [f'NETCDF:"{path}":{b}' for b in SCRAMBLED], sensor=S2) == RIGHT
    index = api.spectral_index(path, formula="(B8 - B4) / (B8 + B4)")
    assert index.values[6, 1, 0] == pytest.approx(NDVI) and "not read: SCL" in " ".join(index.notes)
    other = write_variables(tmp_path / "b.nc", {"rain": planes["B02"], "wind": planes["B03"]})
    with pytest.raises(api.BandsmithError, match="subdatasets.*wind"):
        api.stack_bands(other)


def test_netcdf_variables_with_a_time_axis_give_dated_bands(tmp_path):
    red, nir = counts("B04"), counts("B08")
    path = write_variables(tmp_path / "a.nc", {"red": [red, nir], "nir": [nir, nir]}, [0, 31])
    for rasters in (path, [f'NETCDF:"{path}":{name}' for name in ("nir", "red")]):
        assert api.stack_bands(rasters).dates == [date(2023, 1, 1), date(2023, 2, 1)] * 2
        assert stacked_ndvi(tmp_path, rasters) == ([*RIGHT[0], 0], [])
