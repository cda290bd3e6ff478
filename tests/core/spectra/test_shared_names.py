"""One name is one class, and one target."""

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.classify import members
from bandsmith.core.classify.matching import MinimumDistance
from bandsmith.core.classify.matching_methods import train_matching
from bandsmith.core.classify.training import TrainingTask
from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.data.spectra import Spectra, distinct_names
from bandsmith.core.engine.monitor import SILENT
from bandsmith.core.errors import BandsmithError
from bandsmith.core.spectra.on_scene import spectra_for_scene
from support.monitors import Recorder

SCENE = np.random.default_rng(0).uniform(0.1, 0.9, (8, 8, 2))


def library(names, values):
    given = {"by_band": True, "given_names": tuple(names)}
    return Spectra(distinct_names(names), np.array([1.0, 2.0]), np.array(values, float), **given)


TARPS = library(["dark", "bright", "dark"], [[0.1, 0.2], [0.8, 0.9], [0.3, 0.2]])


def test_a_target_is_the_mean_of_the_spectra_of_its_name():
    _, names, values = spectra_for_scene(
        TARPS.only("DARK"), ArrayScene(SCENE), 1, log := Recorder()
    )
    assert names == ("dark",) and "averaged: dark" in log.infos[-1]
    np.testing.assert_allclose(values, [[0.2, 0.2]])
    assert TARPS.only("dark (3)").values.tolist() == [[0.3, 0.2]]


def test_the_empirical_line_goes_through_the_mean_of_a_target():
    counts, labels = np.array([[[30.0, 30], [90, 100]]]), np.array([[1, 2]])
    spectra = library(["1", "2", "1"], TARPS.values)
    found = api.empirical_line(counts, labels, spectra)
    np.testing.assert_allclose(found.values, [[[0.2, 0.2], [0.8, 0.9]]], atol=1e-6)


def test_a_class_is_as_near_as_its_nearest_member(monkeypatch):
    monkeypatch.setattr(members, "COSTS_AT_ONCE", 50)
    references, pixels = np.random.default_rng(1).uniform(size=(6, 2)), SCENE.reshape(-1, 2)
    classifier = members.BestMember(MinimumDistance(references, 0.3), np.array([3, 1, 2]))
    apart = np.linalg.norm(pixels[:, None] - references, axis=2)
    nearest = np.column_stack([apart[:, :3].min(axis=1), apart[:, 3], apart[:, 4:].min(axis=1)])
    best, second = np.sort(nearest)[:, :2].T
    index, confidence = classifier.predict(pixels.copy())
    np.testing.assert_array_equal(index, np.where(best > 0.3, -1, nearest.argmin(axis=1)))
    np.testing.assert_allclose(confidence, np.where(best > 0.3, 0, 1 - best / second), atol=1e-6)


@pytest.mark.parametrize("count, kinds, most", [(1001, 1001, "1000 classes"), (10_001, 2, "10000")])
def test_too_many_are_refused_at_once(count, kinds, most):
    spectra = library([f"c{i % kinds}" for i in range(count)], np.ones((count, 2)))
    with pytest.raises(BandsmithError, match=most):
        train_matching(
            TrainingTask(ArrayScene(SCENE), None, spectra=spectra), MinimumDistance, SILENT
        )
