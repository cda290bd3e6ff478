"""Models that users saved give the same map in every later release."""

import json
import re
import zipfile

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.classify import base
from bandsmith.core.classify.model import classify_array
from bandsmith.core.engine.cube import ArrayCube
from bandsmith.formats.saved.model_file import VERSION, read_model
from support.data import ROOT
from support.stored_models import SCENE, WAVELENGTHS

FILES = sorted((ROOT / "tests" / "fixtures").glob("models_v*/*.bsmodel"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_model_gives_the_map_that_it_gave(path):
    model = read_model(str(path))
    assert model.legend.names == ("forest", "water", "논") or path.stem == "clusters"
    indices = [WAVELENGTHS.index(band.wavelength) for band in model.bands]
    found = classify_array(model, ArrayCube(SCENE).select(indices))
    with np.load(path.with_name("maps.npz")) as maps:
        assert (found != maps[path.stem]).sum() <= 1  # another processor may round a tie otherwise


def test_every_version_and_every_kind_has_a_file():
    base.import_classifiers()
    manifests = [zipfile.Path(path, "manifest.json").read_text(encoding="utf-8") for path in FILES]
    assert {json.loads(text)["version"] for text in manifests} == set(range(1, VERSION + 1))
    assert set(re.findall(r'"kind": "(\w+)"', "".join(manifests))) == set(base._kinds)


def test_a_stored_model_finds_the_same_pixels_unfamiliar():
    folder = ROOT / "tests" / "fixtures" / "models_v2"
    found = api.apply_model(SCENE, folder / "auto.bsmodel", wavelengths=WAVELENGTHS)
    with np.load(folder / "maps.npz") as maps:
        np.testing.assert_allclose(found.unfamiliar, maps["unfamiliar"], atol=0.01)


def test_a_model_of_version_1_measures_the_distance_from_its_range():
    model = read_model(str(FILES[0]))
    scene, (low, high) = SCENE.astype(float), model.limits
    scene[0, :2] = (low + high) / 2
    scene[0, 1, 2] = high[2] + (high[2] - low[2])  # three half-ranges from the middle
    found = api.apply_model(scene, model, wavelengths=WAVELENGTHS)
    np.testing.assert_allclose(found.unfamiliar[0, :2], [0, 3], atol=1e-5)
    assert any("holds no training samples" in warning for warning in found.warnings)


def test_a_stored_model_adapts_a_scene_on_another_scale():
    folder = ROOT / "tests" / "fixtures" / "models_v3"
    scene = SCENE * 100.0 + 1000
    result = api.apply_model(scene, folder / "auto.bsmodel", wavelengths=WAVELENGTHS, adapt=True)
    with np.load(folder / "maps.npz") as maps:
        assert (result.map != maps["auto"]).sum() <= 1
