"""The pixel classifiers, against their formulas and scikit-learn."""

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.kernel_ridge import KernelRidge as ScikitRidge
from sklearn.svm import SVC

from bandsmith.core.classify import kernel_ridge, svm
from bandsmith.core.classify.base import UNCLASSIFIED, softmax
from bandsmith.core.classify.forest import Forest
from bandsmith.core.classify.gravity import Gravity
from bandsmith.core.classify.likelihood import MaximumLikelihood
from bandsmith.core.classify.matching import InformationDivergence, MinimumDistance, SpectralAngle
from bandsmith.core.classify.subsample import balanced_subsample
from bandsmith.core.engine.stream import limits
from support import naive_classifiers as naive
from support.farmland import farmland, samples_of
from support.monitors import Recorder

VALUES, TRUTH, LABELS = farmland(noise=1.5)
PIXELS = VALUES.reshape(-1, 8)
SAMPLES = samples_of(VALUES, LABELS)
MATCHERS = {
    "gravity": Gravity,
    "sid": InformationDivergence,
    "sam": SpectralAngle,
    "mindistance": MinimumDistance,
}


def standardised(pixels):
    training = SAMPLES.values.astype(float)
    return (pixels - training.mean(axis=0)) / training.std(axis=0)


@pytest.mark.parametrize("name", MATCHERS)
@pytest.mark.parametrize("seed", range(4))
def test_matchers_follow_their_formula_at_any_scale(name, seed):
    generator = np.random.default_rng(seed)
    scale = 10.0 ** generator.integers(-4, 6)
    references = generator.uniform(1, 1.2, (7, 60)) * scale
    pixels = (generator.uniform(0.9, 1.3, (2000, 60)) * scale).astype(np.float32)
    expected = getattr(naive, name)(pixels.astype(float), references[:, None])
    assert np.mean(MATCHERS[name](references).predict(pixels)[0] == expected) >= 0.999


@pytest.mark.parametrize("name", MATCHERS)
def test_a_pixel_equal_to_a_mean_is_told_from_a_near_twin(name):
    references = np.random.default_rng(1).integers(3000, 9000, (4, 200)).astype(float)
    references[1] = references[0]
    references[1, 7] += 1
    index, confidence = MATCHERS[name](references).predict(references.astype(np.float32))
    assert index.tolist() == [0, 1, 2, 3]
    assert confidence.min() > 0.9


def test_gravity_tells_a_spectrum_from_a_brighter_copy():
    references = np.array([[1.0, 2, 3], [2, 4, 6]])
    assert Gravity(references).predict(references.astype(np.float32))[0].tolist() == [0, 1]


def test_gravity_worked_by_hand():
    # p = (1/2, 1/2), q = (1/4, 3/4): SID = ¼ ln 2 + ¼ ln 1.5 = ¼ ln 3. The distance is √2.
    pixel, references = np.array([[1.0, 3]]), np.array([[2.0, 2], [9, 1]])
    attraction = 1 / (np.log(3) / 4 * np.sqrt(2))
    assert 1 / Gravity(references).costs(pixel)[0, 0] == pytest.approx(attraction)
    assert Gravity(references, attraction * 0.99).predict(pixel)[0] == 0
    assert Gravity(references, attraction * 1.01).predict(pixel)[0] == UNCLASSIFIED


@pytest.mark.parametrize(
    ("kind", "best", "second"),
    [(MinimumDistance, 1, np.sqrt(2)), (SpectralAngle, np.arctan(1 / 2), np.arctan(2))],
)
def test_threshold_and_confidence_are_in_the_methods_own_measure(kind, best, second):
    pixel = np.array([[2.0, 1]])
    references = np.array([[2.0, 0], [1, 2] if kind is MinimumDistance else [0, 1]])
    assert kind(references, best * 1.01).predict(pixel)[1] == pytest.approx(1 - best / second)
    assert kind(references, best * 0.99).predict(pixel)[0] == UNCLASSIFIED


@pytest.mark.parametrize("name", MATCHERS)
def test_zero_and_negative_values_give_finite_results(name):
    references = np.array([[0.0, -0.02, 0.3], [0.4, 0.1, 0]])
    pixels = np.array([[0, 0, 0], [-1, -1, -1], [0, -0.01, 0.28], [0.5, 0.1, -0.01]], np.float32)
    index, confidence = MATCHERS[name](references).predict(pixels)
    assert index[2:].tolist() == [0, 1]
    assert ((confidence >= 0) & (confidence <= 1)).all()


def test_maximum_likelihood_is_quadratic_discriminant_analysis():
    samples = samples_of(VALUES, TRUTH)
    expected = QuadraticDiscriminantAnalysis().fit(samples.values.astype(float), samples.classes)
    fitted = MaximumLikelihood.fit(samples, priors=samples.counts)
    np.testing.assert_allclose(
        fitted.probabilities(PIXELS), expected.predict_proba(PIXELS), atol=5e-3
    )


def test_full_shrinkage_is_linear_discriminant_analysis():
    expected = LinearDiscriminantAnalysis().fit(SAMPLES.values, SAMPLES.classes).predict(PIXELS)
    found = MaximumLikelihood.fit(SAMPLES, priors=SAMPLES.counts, shrinkage=1).predict(PIXELS)[0]
    assert np.mean(found == expected) > 0.998


def test_maximum_likelihood_with_shrinkage_is_unchanged_by_a_linear_transform():
    samples, log = SAMPLES.at_most(12), Recorder()
    matrix = np.random.default_rng(0).normal(size=(8, 8))
    plain = MaximumLikelihood.fit(samples, log).predict(PIXELS)[0]
    turned = MaximumLikelihood.fit(samples.with_values(samples.values @ matrix))
    assert "shrunk" in log.warnings[0]
    assert np.mean(turned.predict(PIXELS @ matrix)[0] == plain) > 0.999


def test_maximum_likelihood_ignores_a_duplicated_band():
    log, twice = Recorder(), [0, 0, *range(1, 8)]
    fitted = MaximumLikelihood.fit(SAMPLES.with_values(SAMPLES.values[:, twice]), log)
    expected = MaximumLikelihood.fit(SAMPLES).predict(PIXELS)[0]
    assert np.mean(fitted.predict(PIXELS[:, twice])[0] == expected) > 0.999
    assert "regularised" in log.warnings[0]


@pytest.mark.parametrize("per_class", [1, 2, 5])
def test_maximum_likelihood_with_fewer_pixels_than_bands(per_class):
    values, truth, labels = farmland(bands=60, noise=0.1)
    log = Recorder()
    fitted = MaximumLikelihood.fit(samples_of(values, labels, per_class=per_class), log)
    assert np.mean(fitted.predict(values.reshape(-1, 60))[0] + 1 == truth.ravel()) > 0.99
    assert "regularised" in log.warnings[0]


@pytest.mark.parametrize("kind", [RandomForestClassifier, ExtraTreesClassifier])
def test_a_forest_walks_as_scikit_learn_does(kind):
    grown = kind(15, random_state=0).fit(SAMPLES.values, SAMPLES.classes)
    forest = Forest.of_trees([tree.tree_ for tree in grown.estimators_], 4)
    np.testing.assert_allclose(forest.probabilities(PIXELS), grown.predict_proba(PIXELS), atol=1e-6)


def test_a_forest_is_as_accurate_as_scikit_learns_and_follows_its_seed():
    theirs = RandomForestClassifier(60, random_state=0).fit(SAMPLES.values, SAMPLES.classes)
    ours = Forest.fit(SAMPLES, trees=60, seed=1).predict(PIXELS)[0]
    assert np.mean(ours + 1 == TRUTH.ravel()) > theirs.score(PIXELS, TRUTH.ravel() - 1) - 0.02
    with limits(threads=1):
        assert (Forest.fit(SAMPLES, trees=60, seed=1).predict(PIXELS)[0] == ours).all()
    assert (Forest.fit(SAMPLES, trees=60, seed=2).predict(PIXELS)[0] != ours).any()


def test_a_forest_does_not_depend_on_the_unit():
    tiny = Forest.fit(SAMPLES.with_values(SAMPLES.values * 2.0**-45), trees=5)
    expected = Forest.fit(SAMPLES, trees=5).predict(PIXELS)[0]
    assert (tiny.predict(PIXELS * 2.0**-45)[0] == expected).all()


def test_a_forest_that_loops_is_refused():
    data = Forest.fit(SAMPLES, trees=2).to_data()
    data["children"][1] = 0
    with pytest.raises(ValueError, match="not a forest"):
        Forest.from_data(data)


@pytest.mark.parametrize("precomputed", [0, 3000])
@pytest.mark.parametrize("classes", [2, 4])
def test_the_svm_predicts_as_scikit_learn_does(classes, precomputed, monkeypatch):
    monkeypatch.setattr(svm, "MAX_PRECOMPUTED", precomputed)
    samples = samples_of(VALUES, np.minimum(LABELS, classes))
    expected = SVC(C=10, gamma=0.2).fit(standardised(samples.values), samples.classes)
    index, confidence = svm.SupportVectorMachine.fit(samples, cost=10, gamma=0.2).predict(PIXELS)
    assert np.mean(index == expected.predict(standardised(PIXELS))) >= 0.999
    right = index + 1 == np.minimum(TRUTH, classes).ravel()
    assert confidence[right].mean() > confidence[~right].mean()


def test_kernel_ridge_on_few_samples_is_the_exact_one():
    expected = ScikitRidge(alpha=0.1, kernel="rbf", gamma=0.2)
    expected.fit(standardised(SAMPLES.values), np.eye(4)[SAMPLES.classes])
    shares = softmax(kernel_ridge.SHARPNESS * expected.predict(standardised(PIXELS)))
    found = kernel_ridge.KernelRidge.fit(SAMPLES, gamma=0.2, ridge=0.1).probabilities(PIXELS)
    np.testing.assert_allclose(found, shares, atol=2e-3)


def test_a_subsample_takes_from_the_largest_classes_only():
    assert SAMPLES.counts.tolist() == [108, 108, 108, 36]
    assert balanced_subsample(SAMPLES, 200).counts.tolist() == [54, 54, 54, 36]
    assert balanced_subsample(SAMPLES, 1000) is SAMPLES
