"""A mask's kind is found from its values and names, or else asked for."""

import numpy as np
import pytest

from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.errors import BandsmithError
from bandsmith.core.prepare.clouds import CLEAR, is_hidden
from bandsmith.core.temporal.masks import MaskEvidence, mask_codes, state_tables


def masked(values, name="mask", kind=None, nodata=None, dtype=None, others=()):
    """The values that are masked. `others` are the values of more masks of the same name."""
    stored = np.array(values, dtype)
    codes = mask_codes(stored, nodata)
    evidence = [MaskEvidence([name], set(held)) for held in (codes.tolist(), *others)]
    return stored[is_hidden(state_tables(evidence, kind, SILENT)[0][codes])].tolist()


# From the USGS's table of values: clear, water, snow, and then shadow, cloud, cirrus and a cloud's rim.
LANDSAT_CLEAR, LANDSAT_HIDDEN = [21824, 21952, 30048, 5440], [1, 23888, 22280, 54596, 21826]


@pytest.mark.parametrize(
    ("name", "clear", "hidden"),
    [
        ("mask", [2, 4, 5, 6, 7, 11], [0, 1, 3, 8, 9, 10]),
        ("mask", [4, 5], []),
        ("mask", [4], [0, 8]),
        ("T34TGS_SCL_20m", [4], []),
        ("scl", [], [0]),
        ("mask", LANDSAT_CLEAR, LANDSAT_HIDDEN),
        ("mask", [5440, 5504], [1, 5442, 5896, 7440, 7696]),  # Landsat 5 and 7
        ("LC08_QA_PIXEL", [64], [8, 16]),
        ("mask", [0, 1, 3], [2, 4, 255]),
        ("mask", [0], [2, 4]),
        ("fmask_2002-04-16", [0, 1], []),
        ("fmask", [1, 4, 5], [0, 2, 3]),
        ("HLS.S30.T10SEG.2020001T000000.v2.0.Fmask", [0, 16, 32], [2, 4, 8]),
        ("fmask", [64, 96], [66]),
        ("mask", [64, 96, 128, 192, 80], [66, 68, 72, 194, 255]),
        ("mask", [0], [1]),
        ("mask", [0], [255]),
        ("mask", [0], []),
        ("QA60", [0], [1024, 2048]),
        ("mask", [], [1]),
        ("mask", [], [9]),
        ("clear", [0], []),
        ("clouds_from_scl", [0], [1]),
        ("muscle", [0], [1]),
    ],
)
@pytest.mark.parametrize("dtype", [np.uint16, np.int32, np.float32])
def test_the_kind_is_found(name, clear, hidden, dtype):
    assert masked([*clear, *hidden], name, dtype=dtype) == hidden


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("mask", [0, 4]),  # SCL's vegetation, or Fmask's cloud
        ("mask", [0, 1, 2, 3]),
        ("mask", [1, 2, 3, 5]),
        ("mask", [4]),
        ("mask", [1, np.nan]),  # polygons of cloud, or of the area to keep
        ("fmask", [1, 2, 3, 4]),
        ("mask", [0, 0.25, 0.9]),
        ("probability", [0, 7, 35, 80, 100]),
        ("BQA", [1, 2720, 2800, 2976]),  # Landsat Collection 1
        ("pixel_qa", [1, 322, 324, 480]),
        ("fmask", [0, 1, 2, 3]),
        ("clear_pixels", [0, 1]),
    ],
)
def test_thin_evidence_asks_for_the_kind(name, values):
    with pytest.raises(BandsmithError, match="MASK_KIND"):
        masked(values, name)


def test_masks_are_judged_together():
    assert masked([0, 4], others=[[4, 5, 9]]) == [0]
    assert masked([0, 4], others=[[0, 2, 4]]) == [4]
    assert masked([4, 5, 9], others=[LANDSAT_CLEAR]) == [9]


def test_a_folders_name_counts_only_if_it_says_nothing_else():
    assert state_tables([MaskEvidence(["a"], {4}, "SCL")], None, SILENT)[0][4] == CLEAR
    with pytest.raises(BandsmithError, match="MASK_KIND"):
        state_tables([MaskEvidence(["a"], {4}, "scl_and_fmask_compared")], None, SILENT)


def test_a_given_kind_outranks_the_name_but_must_fit_the_values():
    assert masked([0, 4, 5], "scl", "nonzero") == [4, 5]
    assert masked([0, 0.5, -3], kind="nonzero") == [0.5, -3]
    assert masked([0, 1], kind="zero") == [0]
    with pytest.raises(BandsmithError, match="holds 21824, so it cannot be read as: Sentinel-2"):
        masked([21824], kind="scl")


def test_a_masks_nodata_is_masked_unless_it_stands_for_0():
    assert masked([0, 1, 255], nodata=255) == [1, 255]
    assert masked([0, 2, 4], nodata=0) == [2, 4]
    assert masked([0, 1, -9999], nodata=-9999) == [1, -9999]
    assert masked([1, -9999], kind="nonzero", nodata=-9999) == [1]
    assert masked([1, -9999], kind="zero", nodata=-9999) == [-9999]
