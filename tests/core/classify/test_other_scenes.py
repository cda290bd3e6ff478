"""A model on a scene that differs from its own: in its bands, or in its values."""

import re

import numpy as np
import pytest

from bandsmith.core.classify.matching import MinimumDistance
from bandsmith.core.classify.model import Model, value_limits
from bandsmith.core.data.legend import Legend
from bandsmith.core.engine.bands import Band, named_bands
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.core.errors import BandsmithError
from bandsmith.core.spectra.scales import limits_for_spectra
from support.monitors import Recorder

SENTINEL = "B1 B2 B3 B4 B5 B6 B7 B8 B8A B9 B11 B12"


def model(bands, count=None, limits=None):
    classifier = MinimumDistance(np.zeros((1, len(bands))))
    return Model(classifier, Legend.of(["a"]), tuple(bands), count or len(bands), limits)


def bands_of(text):
    """ "490 B3 B4@665 -": by wavelength, by name, by both, by neither."""
    parts = [f"@{item}" if item[0].isdigit() else item.strip("-") + "@" for item in text.split()]
    pairs = [part.replace("~", " ").split("@")[:2] for part in parts]
    return [Band(i, name, float(nm) if nm else None) for i, (name, nm) in enumerate(pairs, 1)]


def match(own, scene, used=None):
    own, scene, log = bands_of(own), bands_of(scene), Recorder()
    trained = model([own[number - 1] for number in used] if used else own, len(own))
    return [i + 1 for i in trained.match_bands(scene, len(scene), "scene", log)], log


@pytest.mark.parametrize(
    "own, scene, used, expected",
    [
        (SENTINEL, " ".join(sorted(SENTINEL.split())), None, [1, *range(4, 13), 2, 3]),
        ("B2 B3 B8A", "T52_B8A_20m T52_B02_10m T52_B03_10m T52_B11_20m", None, [2, 3, 1]),
        ("SR_B2 SR_B3", "Band~1:~B3 Band~2:~B2", None, [2, 1]),
        ("red nir ndvi", "NDVI Near~infrared Red", None, [3, 2, 1]),
        ("B2@490 B3@560", "B3 B2", None, [2, 1]),
        ("B2 B3 B4", "Band~1 Band~2 Band~3", None, [1, 2, 3]),
        ("490 560 height", "slope height 560 490", None, [4, 3, 2]),
        ("490 560 490 560", "490 560 490 560", None, [1, 2, 3, 4]),
        ("490 560 490 560", "490 490 560 560", None, [1, 3, 2, 4]),
        ("490 560 490 560", "490 560 490 560", [3, 4], [3, 4]),
        ("492.4 559.8 492.1 559", "492.1 559 492.4 559.8", None, [1, 2, 3, 4]),
        ("may@490 june@490", "june@490 may@490", None, [2, 1]),
        ("B2 B3 B2 B3", "B2 B3 B2 B3", [3, 4], [3, 4]),
        ("may_B2 june_B2", "april_B2 july_B2", [2], [2]),
        ("may_B2 june_B2", "june_B2 may_B2", None, [2, 1]),
        ("500 510 520", "496 504 513 524", None, [1, 3, 4]),
    ],
)
def test_bands_are_found_one_to_one(own, scene, used, expected):
    found, log = match(own, scene, used)
    assert found == expected and not log.warnings


@pytest.mark.parametrize(
    "own, scene, reason",
    [
        ("490 560 490 560", "490 560", "lacks 2 of the 4 bands.*stack of dates"),
        ("492.4 559.8 492.1 559", "492 560 665 842", "lacks 2 of the 4 bands"),
        ("500 510 520 530", "505 525", "lacks 2 of the 4 bands"),
        ("may_B2 may_B3 june_B2 june_B3", "B2 B3", "lacks 2 of the 4 bands.*june_B2, june_B3"),
        ("B2 B3 B8", "B2 B3 B11", "lacks 1 of the 3 bands.*called B8"),
        ("B1 B2 B3", "B2 B3 B4", "called B1"),
        ("blue green red", "green red nir", "called blue"),
        ("490 560 height", "490 560", "no wavelengths"),
    ],
)
def test_a_band_that_is_not_there_is_named(own, scene, reason):
    with pytest.raises(BandsmithError, match=reason):
        match(own, scene)


@pytest.mark.parametrize(
    "own, scene, words",
    [
        ("490 560", "490 560 490 560", "more than once.*Bands 1-2 were used"),
        ("B2 ndvi_2020", "B2 ndvi_2024", "no bands called ndvi_2020.*ndvi_2024"),
        ("B2 B3", "blue green", "no bands called B2, B3"),
        ("- - -", "B1 B11 B2", "matched by number"),
        ("490 560 1610", "B11 B2 B3", "matched by number"),
    ],
)
def test_a_doubtful_match_is_a_warning(own, scene, words):
    found, log = match(own, scene)
    assert found == list(range(1, len(found) + 1)) and len(log.warnings) == 1
    assert re.search(words, log.warnings[0])


@pytest.mark.parametrize("seed", range(20))
def test_any_order_of_overlapping_bands_is_undone(seed):
    generator = np.random.default_rng(seed)
    centres = np.concatenate([np.arange(400, 700, 9.8), np.arange(670 + seed / 3, 1000, 9.6)])
    order = generator.permutation(len(centres))
    own = [Band(i + 1, "", nm, 10.0) for i, nm in enumerate(centres)]
    scene = [Band(i + 1, "", nm, 10.0) for i, nm in enumerate(centres[order])]
    assert order[model(own).match_bands(scene, len(scene), "")].tolist() == list(range(len(own)))


# Water, forest, soil and bright roofs, whose range hides an offset from a test of ranges alone.
MEANS = np.array(
    [[400, 350, 250, 100], [300, 550, 350, 3500], [1200, 1600, 2000, 2600], [5000] * 4]
)
CLASSES = np.repeat([0, 1, 1, 1, 1, 2, 2, 3], 6)[None].repeat(40, axis=0)
SCENE = MEANS[CLASSES] * np.random.default_rng(0).normal(1, 0.08, (*CLASSES.shape, 4))


def warnings_for(scene, trained_on=SCENE, limits=None):
    limits = value_limits(trained_on[::5].reshape(-1, 4)) if limits is None else limits
    bands, log = named_bands("abcd"), Recorder()
    model(bands, limits=limits).warn_if_out_of_range(
        ArrayCube(scene, bands=bands), "", "scene", log
    )
    return log.warnings


@pytest.mark.parametrize("unit", [1, 1e-4])
@pytest.mark.parametrize("own, other", [(0, 1000), (1000, 0), (0, 600)])
def test_an_offset_is_warned_of_in_either_direction(own, other, unit):
    (warning,) = warnings_for((SCENE + other) * unit, (SCENE + own) * unit)
    assert "lie far from the training data" in warning


def test_the_size_of_an_offset_is_given_even_with_a_dead_pixel():
    scene = SCENE + 1000
    scene[3, 3, 0] = 1
    assert "about +1000" in warnings_for(scene)[0]


def test_one_band_in_other_units_is_named():
    assert "in bands 3." in warnings_for(SCENE * [1, 1, 1e-4, 1])[0]


@pytest.mark.parametrize("scene", [SCENE, SCENE * 1.1, SCENE * 0.9, SCENE[:, 6:], SCENE[:, :30]])
def test_the_same_kind_of_values_on_other_ground_is_no_warning(scene):
    assert warnings_for(scene) == []


def test_a_model_of_spectra_alone_notices_an_offset_too():
    limits = limits_for_spectra(MEANS * 0.8, ArrayCube(SCENE))
    assert not warnings_for(SCENE, limits=limits) and warnings_for(SCENE + 1000, limits=limits)
    released = np.array([[0] * 4, 2 * MEANS.max(axis=0)])
    assert not warnings_for(SCENE + 1000, limits=released)
