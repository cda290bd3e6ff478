"""Bands that would spoil the rest, and rasters that are no scene."""

import numpy as np
import pytest

from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.data.usable import MAX_BANDS, as_scene, require_data, usable_bands
from bandsmith.core.engine.bands import Band, named_bands
from bandsmith.core.errors import BandsmithError
from support.monitors import Recorder
from support.strips import filled, region, strips

RANDOM = np.random.default_rng(0)
GROUND = strips(dtype="f4")[0] / 10_000
FLAGS, HEAT = 1024 * RANDOM.integers(0, 3, (30, 36)), RANDOM.normal(295, 3, (30, 36))


def used(values, bands=None, chosen=()):
    monitor = Recorder()
    cube = usable_bands(as_scene(ArrayScene(values, bands), chosen, monitor), monitor)
    return [band.number for band in cube.bands], monitor


def with_band(plane, name, ground=GROUND):
    return np.dstack([ground, plane]), named_bands(["B2", "B3", "B4", "B8", name])


@pytest.mark.parametrize("size", [(30, 36, 20), (400, 500, 20)])
@pytest.mark.parametrize("gap", [np.nan, -9999])
@pytest.mark.parametrize("share", [0.3, 0.93])
def test_gappy_bands_are_left_out_unless_they_were_listed(share, gap, size):
    values = strips(*size, "f4")[0]
    for index in (6, 12):
        values[..., index][RANDOM.random(size[:2]) < share] = gap
    numbers, log = used(values)
    assert set(range(1, 21)) - set(numbers) == {7, 13} and "7,13" in log.infos[-1]
    numbers, log = used(values, chosen=range(1, 21))
    assert len(numbers) == 20 and "7,13" in log.warnings[0]


@pytest.mark.parametrize(
    ("rows", "count", "warned"), [(6, 4, False), (12, 4, True), (20, 3, False)]
)
def test_one_of_few_bands_goes_only_if_it_costs_most_of_the_scene(rows, count, warned):
    values = GROUND.copy()
    values[:rows, :, 1] = np.nan
    numbers, log = used(values)
    assert len(numbers) == count and bool(log.warnings) == warned
    assert f"{rows / 30:.0%} of the scene into nodata): 2." in (log.warnings + log.infos)[0]


def test_gappy_bands_that_cannot_be_left_out_are_named():
    values, log = GROUND.copy(), Recorder()
    values[:27, :, 1:] = np.nan
    assert "90% of the scene into nodata): 2-4." in used(values)[1].warnings[0]
    require_data(ArrayScene(values[..., :2]), log)
    assert "90% of the scene into nodata): 2." in log.warnings[0]


def test_gaps_that_all_bands_share_or_that_only_fray_the_edge_name_no_band():
    values = filled(strips(400, 500, 20, "f4")[0], region("hole", 400, 500), np.nan)
    values[:, :8, 3] = np.nan
    numbers, log = used(values)
    assert len(numbers) == 20 and log.infos == log.warnings == []


@pytest.mark.parametrize(
    "name", ["QA60", "QA_PIXEL", "pixel_qa", "SCL", "Fmask", "MSK_CLDPRB", "SZA"]
)
def test_quality_bands_are_left_out_unless_they_were_listed(name):
    numbers, log = used(*with_band(FLAGS, name))
    assert numbers == [1, 2, 3, 4] and name in log.infos[0] and "BANDS" in log.infos[0]
    numbers, log = used(*with_band(FLAGS, name), chosen=[1, 2, 5])
    assert numbers == [1, 2, 5] and [name in text for text in log.warnings] == [True]


@pytest.mark.parametrize("band", [Band(5, "Thermal IR"), Band(5, "ST_B10"), Band(5, "", 10900)])
def test_a_thermal_band_goes_only_if_its_unit_differs(band):
    bands = (*named_bands("abcd"), band)
    assert used(np.dstack([GROUND, HEAT]), bands)[0] == [1, 2, 3, 4]
    numbers, log = used(np.dstack([GROUND, HEAT / 1000]), bands)
    assert len(numbers) == 5 and log.infos == log.warnings == []


@pytest.mark.parametrize(("plane", "scale"), [(HEAT, 1), (FLAGS, 1), (FLAGS, 10_000)])
@pytest.mark.parametrize("name", ["", "elevation"])
def test_a_band_that_only_its_values_betray_is_named_in_a_warning(name, plane, scale):
    numbers, log = used(*with_band(plane, name, GROUND * scale))
    assert len(numbers) == 5 and [": 5" in text for text in log.warnings] == [True]


def test_ordinary_stacks_draw_no_word():
    forest = RANDOM.normal([200, 350, 180, 4200], 20, (30, 36, 4))
    components = RANDOM.normal(0, [5000, 100, 30, 1], (30, 36, 4))
    for values, bands in ((forest, None), (components, None), with_band(GROUND[..., 3], "aquatic")):
        numbers, log = used(values, bands)
        assert len(numbers) == values.shape[2] and log.infos == log.warnings == []


def test_a_map_of_bare_codes_is_refused_unless_its_band_is_listed():
    truth = strips()[1]
    with pytest.raises(BandsmithError, match="class map"):
        used(truth)
    assert used(truth, chosen=[1])[0] == [1]
    assert "result of an analysis" in used(truth * 10)[1].warnings[0]
    assert used(strips(bands=1, dtype="u1")[0])[1].warnings == []


def test_too_many_bands_are_refused_until_fewer_are_chosen():
    values = RANDOM.random((2, 3, MAX_BANDS + 1))
    with pytest.raises(BandsmithError, match="5001 bands.*5000.*BANDS"):
        used(values)
    assert used(values, chosen=[1, 5001])[0] == [1, 5001]
