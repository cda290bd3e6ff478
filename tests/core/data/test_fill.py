"""Fill that is not declared is found, and ground that resembles it is not."""

import numpy as np
import pytest
from scipy import ndimage

from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.data.fill import set_fill
from bandsmith.core.data.map_classes import as_class_map
from bandsmith.core.data.nodata import parse_nodata
from bandsmith.core.data.nodata_collar import NodataCollar, runs_in
from bandsmith.core.data.usable import as_scene
from bandsmith.core.engine.cube import Window
from bandsmith.core.engine.stream import limits
from bandsmith.core.errors import BandsmithError
from support.monitors import Recorder
from support.strips import filled, region, strips


def nodata_in(values, bands=(), given=None, as_map=False):
    """Which pixels are nodata, and the log."""
    monitor = Recorder()
    cube = ArrayScene(values, monitor=monitor)
    set_fill(cube, parse_nodata(given))
    with limits(memory=3_000_000):
        cube = as_class_map(cube) if as_map else as_scene(cube, bands, monitor, one_band=True)
    valid = cube.read(Window(0, 0, *cube.shape))[1]
    cube.log_fill()
    return ~valid, monitor.infos + monitor.warnings


FILLS = [
    *[("i2", value) for value in (-9999, -32768, -999, -1, 0, 1, 9999, 12345, 32767)],
    *[("u2", value) for value in (0, 65535)],
    *[("u1", value) for value in (0, 255)],
    *[("f4", value) for value in (-9999, -0.9999, -1.23e34, 1e20, 9.96921e36, 0)],
    ("i8", -(2**63)),
]


@pytest.mark.parametrize("bands", [1, 2, 4])
@pytest.mark.parametrize("shape", ["top", "frame", "turned"])
@pytest.mark.parametrize(("dtype", "fill"), FILLS)
def test_a_surround_of_any_value_is_nodata_and_logged_once(dtype, fill, shape, bands):
    values = filled(strips(bands=bands, dtype=dtype)[0], region(shape), fill)
    found, log = nodata_in(values)
    np.testing.assert_array_equal(found, region(shape))
    assert len(log) == 1 and "NODATA" in log[0]
    np.testing.assert_array_equal(nodata_in(values, [1])[0], region(shape))


@pytest.mark.parametrize(("dtype", "fill"), [("u1", 255), ("i2", -9999), ("u2", 65535), ("u2", 0)])
@pytest.mark.parametrize("size", [(900, 700, 3), (150, 130, 100), (1300, 1200, 1)])
def test_a_scene_too_large_to_be_looked_at_whole(size, dtype, fill):
    where = region("turned", *size[:2])
    found, _ = nodata_in(filled(strips(*size, dtype)[0], where, fill))
    np.testing.assert_array_equal(found, where)


@pytest.mark.parametrize("bands", [1, 4])
@pytest.mark.parametrize("size", [(30, 36), (1300, 1200)])
def test_one_pixel_of_a_usual_fill_is_found_anywhere(size, bands):
    values = strips(*size, bands)[0]
    values[size[0] // 2, size[1] // 2] = -9999
    found, log = nodata_in(values)
    assert np.argwhere(found).tolist() == [[size[0] // 2, size[1] // 2]] and "-9999" in log[0]


@pytest.mark.parametrize(("dtype", "fill"), [("u1", 255), ("i2", -9999), ("i2", -50)])
def test_a_swath_so_narrow_that_the_sample_misses_it(dtype, fill):
    where = abs(np.indices((1000, 1000))[1] - 500) > 20
    found, _ = nodata_in(filled(strips(1000, 1000, 3, dtype)[0], where, fill))
    np.testing.assert_array_equal(found, where)


def test_a_collar_of_0_around_an_index_and_a_blurred_white_frame():
    values = strips(dtype="f4")[0]
    index = (values[..., 3] - values[..., 2]) / (values[..., 3] + values[..., 2]) + 0.05
    frame = region("frame")
    np.testing.assert_array_equal(nodata_in(filled(index, frame, 0))[0], frame)
    blurred = filled(filled(strips(dtype="u1")[0], ndimage.binary_dilation(frame), 251), frame, 255)
    np.testing.assert_array_equal(nodata_in(blurred)[0], frame)


def test_several_fills_and_fill_in_one_band():
    values = filled(filled(strips()[0], region("top"), -32768), region("hole"), 0)
    values[25:, :, 2] = -9999
    expected = region("top") | region("hole")
    expected[25:] = True
    np.testing.assert_array_equal(nodata_in(values)[0], expected)


@pytest.mark.parametrize("colour", [(255, 0, 255, 0), (128,) * 4])
def test_a_coloured_surround(colour):
    values = filled(strips(dtype="u1")[0], region("frame"), colour)
    np.testing.assert_array_equal(nodata_in(values)[0], region("frame"))


def test_zeros_that_were_calibrated_with_the_rest():
    values = filled(strips()[0], region("turned"), 0) * [0.1, 0.2, 0.1, 0.05] - [6, 7, 5, 1.5]
    np.testing.assert_array_equal(nodata_in(values)[0], region("turned"))


def test_a_constant_and_an_empty_band_do_not_hide_the_fill():
    values = filled(strips(bands=6, dtype="f4")[0], region("top"), 0)
    values[..., 1], values[..., 4] = 7, np.nan
    np.testing.assert_array_equal(nodata_in(values, [1, 3])[0], region("top"))


@pytest.mark.parametrize("bands", [1, 3])
def test_a_white_roof_stays_inside_a_white_surround(bands):
    values = filled(strips(bands=bands, dtype="u1")[0], region("frame") | region("hole"), 255)
    np.testing.assert_array_equal(nodata_in(values)[0], region("frame"))


@pytest.mark.parametrize("bands", [1, 3, 8])
@pytest.mark.parametrize(
    ("dtype", "top"), [("u1", 255), ("u2", 65535), ("i2", 10000), ("u2", 4095)]
)
def test_saturated_roofs_and_snow_stay_data(dtype, top, bands):
    ground, random = strips(60, 72, bands, dtype)[0], np.random.default_rng(1)
    roofs = filled(ground, region("hole", 60, 72), top)
    roofs[:5, 30:36] = top  # one that the edge cuts
    patches = ndimage.gaussian_filter(random.normal(0, 0.3, (20, 72)), 2)[..., None]
    snow = ground.copy()
    snow[:20] = np.minimum(top * (1.02 + patches + random.normal(0, 0.01, (20, 72, bands))), top)
    for values in (roofs, snow):
        assert (values == top).all(axis=2).sum() > 50 and not nodata_in(values)[0].any()


def test_dark_water_stays_data():
    values, truth = strips(bands=40)
    water = np.random.default_rng(0).integers(-3, 3, values.shape).clip(0)
    water[..., :10] += 200
    water[..., 20:] = 0  # as EnMAP's is in the infrared
    values[truth == 3] = water[truth == 3]
    for bands in ((), [30], range(21, 41)):
        assert not nodata_in(values, bands)[0].any()
    assert not nodata_in(values[..., 15])[0].any()  # clipped at 0, along a whole side


@pytest.mark.parametrize("seed", range(20))
def test_noise_components_and_drawings_stay_data(seed):
    random = np.random.default_rng(seed)
    components = random.standard_t(2, (30, 36, 4)) * [9000, 300, 20, 1]
    flat_and_rough = filled(random.integers(90, 120, (30, 36)), region("top"), 200)
    drawing = random.integers(0, 256, (4, 3))[strips()[1]] | 2
    for values in (components, components.round(), flat_and_rough, drawing):
        assert not nodata_in(values)[0].any()


def test_the_user_overrules_the_guess():
    values = filled(strips(dtype="u1")[0], region("frame") | region("hole"), 255)
    values[8, 8, 0], values[9, 9] = 255, 0
    assert nodata_in(values, given="none")[0].sum() == 0
    found, log = nodata_in(values, given="255")
    np.testing.assert_array_equal(found, region("frame") | region("hole"))
    assert log == []
    assert nodata_in(values, given=[0, 255])[0].sum() == found.sum() + 1
    assert "no pixel can be -9999" in nodata_in(values, given=-9999)[1][0]


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (" ", None),
        ("None", []),
        ([], []),
        (0, [0]),
        ("-9999, 0", [-9999, 0]),
        ("−1;1e3", [-1, 1e3]),
    ],
)
def test_the_forms_of_nodata(given, values):
    assert parse_nodata(given) == values


@pytest.mark.parametrize("given", ["white", "0,5", "-9,999"])
def test_nodata_that_cannot_be_read_is_refused(given):
    with pytest.raises(BandsmithError, match="Write numbers"):
        parse_nodata(given)


@pytest.mark.parametrize(
    ("dtype", "fill"),
    [
        ("u1", 255),
        ("u1", 99),
        ("i1", -128),
        ("i2", -1),
        ("i2", -9999),
        ("u2", 65535),
        ("f4", -9999),
    ],
)
def test_the_fill_of_a_class_map(dtype, fill):
    values = filled(strips()[1].astype(dtype), region("frame"), fill)
    found, log = nodata_in(values, as_map=True)
    np.testing.assert_array_equal(found, region("frame"))
    assert len(log) == 1 and str(fill) in log[0]


@pytest.mark.parametrize(
    "codes", [(0, 1, 2), (0, 0, 255), (85, 170, 255), (-1, -2, 5), (1, 2, 70000)]
)
def test_codes_that_resemble_fill_stay_classes(codes):
    assert nodata_in(np.array([0, *codes])[strips()[1]], as_map=True)[0].sum() == 0


@pytest.mark.parametrize("seed", range(20))
def test_the_surround_equals_the_labelled_patches_that_touch_the_edge(seed):
    random = np.random.default_rng(seed)
    flags = random.random((23, 31)) < random.uniform(0, 0.6)
    patches = ndimage.label(flags, np.ones((3, 3)))[0]
    edge = np.concatenate([patches[0], patches[-1], patches[:, 0], patches[:, -1]])
    expected, whole = flags & np.isin(patches, edge), Window(0, 0, 23, 31)
    blocks = [Window(r, c, 8, 7).overlap(whole) for c in range(0, 31, 7) for r in range(0, 23, 8)]
    collar = NodataCollar.of(np.vstack([runs_in(flags[w.slices], w, 31) for w in blocks]), (23, 31))
    for window in (whole, *blocks):
        np.testing.assert_array_equal(collar.covers(window), expected[window.slices])
