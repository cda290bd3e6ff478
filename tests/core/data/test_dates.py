from datetime import date

import pytest

from bandsmith.core.data.dates import band_date, date_in, date_in_path, scene_date

JULY_2 = date(2021, 7, 2)  # day 183 of its year


@pytest.mark.parametrize(
    "text",
    [
        "2021-07-02",
        "ndvi_2021_07_02_final",
        "plot 2021.07.02",
        "2021-7-2",
        "2021년 7월 2일",
        "2021-07-02T10:00:08Z",
        "T16TEK_20210702T163839_B04_10m",
        "LC08_L2SP_022032_20210702_20210724_02_T1",
        "PRS_L2D_STD_20210702023942_20210702023947_0001",
        "ENMAP01-____L2A-DT0000001867_20210702T104526Z_008_V010303_20230922T131826Z",
        "AV320210702t201618",
        "HLS.L30.T16TEK.2021183T185121.v2.0.B04",
        "LC80220322021183LGN00_B4",
        "EO1H0380352021183110PF",
        "MOD09GA.A2021183.h11v04.061.2021185031234",
        "HLSL30.020_B04_doy2021183_aid0001",
        "tile_20211399_20210702",
    ],
)
def test_a_date_is_read_however_it_is_spelt(text):
    assert date_in(text) == JULY_2


@pytest.mark.parametrize(
    "text",
    [
        "02-07-2021",
        "2021-02-30",
        "2021.2 decimal years",
        "E520210702N",
        "MOD09GA.A2021366",
        "B12 (2002.4 nm)",
        "3fa20210702bc49d8a1e5b7c9d0e1f2a",
    ],
)
def test_what_is_no_clear_date_gives_none(text):
    assert date_in(text) is None


def test_metadata_outranks_a_name_and_a_name_its_folder():
    assert band_date({"band_date": "2021-07-02"}, "2020-01-01") == JULY_2
    assert scene_date({"acquisition_time": "2021-07-02T10:00"}, "a_20200101.tif") == JULY_2
    assert scene_date({"tifftag_datetime": "2020-01-01"}, "20190101/a_20210702.tif") == JULY_2
    assert date_in_path("C:\\S2A_29RKH_20210702_0_L2A\\R10m\\B04.tif") == JULY_2
    assert date_in_path("/project_20210702/scenes/a.tif") is None


@pytest.mark.parametrize(
    ("value", "units"),
    [
        ("18810", "days since 1970-01-01"),
        ("13", "hours since 2021-07-01 12:00:00"),
        ("1625220000", "seconds since 1970-1-1T00:00:00Z"),
    ],
)
def test_a_netcdf_time_axis_gives_the_date(value, units):
    assert band_date({"netcdf_dim_time": value}, "", units) == JULY_2
    assert band_date({"netcdf_dim_time": value}, "", "months since 1970-01-01") is None
