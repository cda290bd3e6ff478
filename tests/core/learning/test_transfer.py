"""A saved model on other scenes: the warning, ADAPT, and missing bands. The scenes are simulated."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from bandsmith import api
from support.data import ROOT, real
from support.stored_models import SCENE, WAVELENGTHS

BANDS = np.linspace(450, 2200, 12)
SPECTRA = 0.25 + 0.08 * np.sin(np.outer([1, 1.4, 1.9, 2.6], np.linspace(0.3, 3, 12)))
GAIN, OFFSET = np.linspace(0.6, 1.5, 12), np.linspace(0.08, 0, 12)


def landscape(seed, shares=(0.25, 0.5, 0.75)):
    generator = np.random.default_rng(seed)
    field, light = (gaussian_filter(generator.normal(size=(120, 120)), s) for s in (5, 3))
    truth = np.digitize(field, np.quantile(field, shares))
    values = SPECTRA[truth] * (1 + 0.05 * light / light.std())[:, :, None]
    return values + generator.normal(0, 0.008, values.shape), truth + 1


VALUES, TRUTH = landscape(0)


@pytest.fixture(scope="module", params=["auto", "maxlikelihood"])
def model(request):
    labels = TRUTH * (np.random.default_rng(0).random(TRUTH.shape) < 0.02)
    return api.classify(VALUES, labels, method=request.param, wavelengths=BANDS).model


def apply(values, model, bands=slice(None), **options):
    return api.apply_model(values[:, :, bands], model, wavelengths=BANDS[bands], **options)


def warns(result):
    return any("Turn on ADAPT" in warning for warning in result.warnings)


def test_the_training_scene_its_crops_and_like_ground_draw_no_warning(model):
    generator = np.random.default_rng(0)
    for side in (120, 60, 30, 12, 12, 5):
        row, col = generator.integers(121 - side, size=2)
        assert apply(VALUES[row : row + side, col : col + side], model).warnings == []
    assert apply(landscape(1, (0.7, 0.8, 0.9))[0], model).warnings == []
    assert (apply(VALUES, model, adapt=True).map == apply(VALUES, model).map).all()


@pytest.mark.parametrize("cloud", [False, True])
@pytest.mark.parametrize("ground", ["the same", "other", "other shares"])
def test_another_date_is_warned_of_and_adapted(model, ground, cloud):
    values, truth = {"the same": (VALUES, TRUTH), "other": landscape(2)}.get(ground) or landscape(
        3, (0.7, 0.8, 0.9)
    )
    later, clear = values * GAIN + OFFSET, np.ones(truth.shape, bool)
    if cloud:
        later[:40], clear[:40] = 0.8 + np.random.default_rng(0).normal(0, 0.05, (40, 120, 1)), False
    plain, adapted = apply(later, model), apply(later, model, adapt=True)
    best = np.mean((apply(values, model).map == truth)[clear])
    assert warns(plain) and np.mean((plain.map == truth)[clear]) < best - 0.1
    assert np.mean((adapted.map == truth)[clear]) > best - 0.02
    assert any("Even after ADAPT" in warning for warning in adapted.warnings) == cloud
    assert any("the same ground" in note for note in adapted.notes) == (ground == "the same")
    assert not any("another landscape" in warning for warning in adapted.warnings)


def test_adapting_to_another_landscape_is_warned_of(model):
    desert = 0.4 + (landscape(2)[0] - 0.25) * np.geomspace(0.3, 2, 12)
    assert any("another landscape" in text for text in apply(desert, model, adapt=True).warnings)


def test_a_copy_times_10000_gives_the_same_map(model):
    scaled = apply((VALUES * 10_000).round(), model, adapt=True)
    assert np.mean(scaled.map == apply(VALUES, model).map) > 0.999


@pytest.mark.parametrize(("missing", "adapt"), [([4], False), ([0, 4, 11], True)])
def test_a_few_missing_bands_are_estimated_and_named(model, missing, adapt):
    result = apply(VALUES, model, np.setdiff1d(np.arange(12), missing), adapt=adapt)
    assert np.mean(result.map == TRUTH) > 0.97
    assert f"lacks {len(missing)} of the 12 bands" in result.warnings[0]
    assert "1086 nm" in result.warnings[0]


def test_more_missing_bands_are_refused_with_the_remedy(model):
    with pytest.raises(api.BandsmithError, match=r"lacks 3 of the 12.*Or turn on ADAPT"):
        apply(VALUES, model, slice(3, None))
    with pytest.raises(api.BandsmithError, match=r"lacks 6 of the 12.*share\.$"):
        apply(VALUES, model, slice(6, None), adapt=True)


def test_a_model_of_an_older_format_cannot_adapt():
    path = ROOT / "tests/fixtures/models_v2/auto.bsmodel"
    with pytest.raises(api.BandsmithError, match="no sample of its training scene"):
        api.apply_model(SCENE, path, wavelengths=WAVELENGTHS, adapt=True)


def test_the_forest_of_chiapas_is_still_there_on_a_cloudy_date_in_the_dry_season():
    gdal_array = pytest.importorskip("osgeo.gdal_array")
    trained = api.classify(real("chiapas/scene.tif"), real("chiapas/truth.tif"))
    later = real("chiapas/scene_2002-04-16.tif")
    forest = (trained.map == 1) & (
        gdal_array.LoadFile(str(real("chiapas/fmask_2002-04-16.tif"))) < 2
    )
    plain, adapted = (api.apply_model(later, trained.model, adapt=each) for each in (False, True))
    assert warns(plain) and np.mean(plain.map[forest] == 1) < 0.1
    assert np.mean(adapted.map[forest] == 1) > 2 / 3  # the rest may be real change
