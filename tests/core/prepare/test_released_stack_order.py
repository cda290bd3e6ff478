import random

import pytest

from bandsmith.core.engine.bands import named_bands
from bandsmith.core.engine.monitor import MessageLog
from bandsmith.core.prepare.stack_order import band_in, natural_order, sensor_in, with_sensor


@pytest.mark.parametrize(
    "names",
    [
        "B2 B8 B8A B9 B11",
        "R60m/T_B01_60m R10m/T_B08_10m R20m/T_B8A_20m R60m/T_B09_60m R20m/T_B11_20m",
        "LC09_x_20220101_SR_B2 LC09_x_20220101_ST_B10 LC08_x_20220109_SR_B2",
        "LT05_SR_B5 LT05_ST_B6 LT05_SR_B7",
        "2023-05-01/B02 2023-05-01/B11 2023-06-01/B02 2023-06-01/B11",
        "site2/B2 site2/B3 site10/B2 site10/B3",
        "x_blue x_green x_red x_nir x_swir16 x_swir22",
        "band1 band2 band10",
    ],
)
def test_natural_order(names):
    wanted = [f"{name}.tif" for name in names.split()]
    for seed in range(4):
        mixed = random.Random(seed).sample(wanted, len(wanted))
        assert [mixed[index] for index in natural_order(mixed)] == wanted


def test_bands_and_sensors_in_names():
    names = ["T33UUB_B04_10m", "S2B_b8a", "LE07_B6_VCID_1", "sr_band10", "Band 3", "RGB1", "3B_udm"]
    assert [band_in(name) for name in names] == ["B4", "B8A", "B6", "B10", "B3", "", ""]
    assert (
        sensor_in("C:\\a\\HLS.L30.T06WVS.B05.tif") == "Landsat 8-9 OLI"
        and sensor_in("B4.tif") == ""
    )


def test_numbered_bands_are_places_where_the_sensor_has_other_names():
    def centres(count, sensor):
        names = [f"B{n}" for n in range(1, count + 1)]
        return [
            b.wavelength for b in with_sensor(named_bands(names), names, sensor, MessageLog(), True)
        ]

    assert centres(12, "Sentinel-2")[7:] == [832.8, 864.7, 945.1, 1613.7, 2202.4]
    assert centres(6, "Landsat 4-5 TM")[-1] == 2215
    assert centres(4, "Sentinel-2") == [492.7, 559.8, 664.6, 832.8]
