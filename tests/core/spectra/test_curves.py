"""What the desktop tools show: composites and curves."""

import numpy as np
import pytest

from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.data.spectra import REFLECTANCE, Spectra
from bandsmith.core.data.usable import usable_bands
from bandsmith.core.engine.bands import Band, named_bands
from bandsmith.core.errors import BandsmithError
from bandsmith.core.prepare.noisy_bands.quick_check import find_bad_bands
from bandsmith.core.spectra import curves
from bandsmith.core.spectra.composites import COMPOSITES, composite_bands, stored_stretch


def at(*centres):
    return tuple(Band(number, wavelength=nm) for number, nm in enumerate(centres, 1))


@pytest.mark.parametrize(
    ("bands", "expected"),
    [
        (at(443, 482, 561, 655, 865, 1609, 2201), [(4, 3, 2), (5, 4, 3), (6, 5, 4)]),  # Landsat 8
        (at(485, 560, 660, 830, 1650, 11450, 2215), [(3, 2, 1), (4, 3, 2), (5, 4, 3)]),  # TM
        (at(556, 661, 807, 1656, 2167), [None, (3, 2, 1), (4, 3, 2)]),  # ASTER has no blue
        (at(842, 665, 560, 490), [(2, 3, 4), (1, 2, 3), None]),
        (named_bands(["Blue", "green", "RED", "Red edge", "NIR"]), [(3, 2, 1), (5, 3, 2), None]),
        (
            named_bands(["B02", "B03", "B04", "B08", "B8A", "B11"]),
            [(3, 2, 1), (4, 3, 2), (6, 4, 3)],
        ),
        (named_bands(["B1", "B2", "B3", "B4"]), [None, None, None]),
    ],
)
def test_composites_are_the_usual_ones(bands, expected):
    found = [composite_bands(bands, kind) for kind in COMPOSITES]
    assert [each and tuple(index + 1 for index in each) for each in found] == expected


def test_the_stretch_ignores_the_border():
    values = np.zeros((30, 101, 2))
    values[10:20] = np.arange(1000, 1101)[:, None] * (1, 2)
    limits = stored_stretch(ArrayScene(values))
    np.testing.assert_allclose(limits, np.outer((1, 2), (1002 - 0.15 * 96, 1098)))
    with pytest.raises(BandsmithError, match="no pixel with data"):
        stored_stretch(ArrayScene(values[:10]))


@pytest.fixture
def scene():
    """40 bands, 10 nm apart, with a gap after the 30th. Band 5 is empty, 6 flagged, 21 noise."""
    rng = np.random.default_rng(0)
    values = 2000 + 20.0 * np.add.outer(np.arange(40), np.arange(40))[:, :, None] + np.arange(40)
    values += rng.normal(size=values.shape)
    values[:, :, 4], values[:, :, 20] = np.nan, rng.normal(2000, 500, (40, 40))
    made = ArrayScene(values, at(*range(400, 700, 10), *range(900, 1000, 10)))
    made.flagged = {6}
    return made


def test_bad_bands_are_greyed_and_break_the_line(scene):
    pixel = curves.pixel_curve(scene, 3, 7)
    assert pixel.bad_ranges() == [(445, 455)] and np.isnan(pixel.values).sum() == 1
    curve = curves.Curve("", scene.bands, pixel.values, find_bad_bands(usable_bands(scene)))
    assert curve.bad_ranges() == [(435, 455), (595, 605)]
    ends = [(run[0] + 1, run[-1] + 1) for run in curve.runs(curve.good_values)]
    assert ends == [(1, 4), (7, 20), (22, 30), (31, 40)]
    saved = curves.curve_table([curve])[1][0]
    assert np.flatnonzero(np.isnan(saved)).tolist() == [4, 5]  # noise is kept: it was measured


def test_a_library_is_shown_on_the_scenes_bands_and_scale(scene):
    axis = np.arange(350.0, 800)
    library = Spectra(("ramp",), axis, axis[None] / 2000, quantity=REFLECTANCE)
    (curve,) = curves.library_curves(usable_bands(scene), library)
    np.testing.assert_allclose(curve.values[6:30], 5 * np.arange(460, 700, 10), rtol=1e-3)
    assert np.isnan(curve.values[30:]).all()


def test_curves_of_two_sensors_are_saved_on_the_bands_of_the_first():
    wide, fine = at(500, 520), at(*range(400, 700, 2))
    ramp = np.arange(400.0, 700, 2)
    pixels = (ArrayScene(np.ones((1, 1, 2)), wide), ArrayScene(ramp[None, None], fine))
    bands, values = curves.curve_table([curves.pixel_curve(own, 0, 0) for own in pixels])
    assert bands == wide
    np.testing.assert_allclose(values, [[1, 1], [500, 520]], rtol=1e-4)
