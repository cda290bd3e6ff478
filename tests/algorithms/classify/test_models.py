"""MODEL from every classifier, and applymodel."""

import json
import pickle
import sys
import zipfile

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from bandsmith.core.errors import BandsmithError
from bandsmith.formats.saved.model_file import read_model
from support.farmland import farmland
from support.processing import Log, run
from support.rasters import box, read_raster, write_raster, write_vector

VALUES, TRUTH, _ = farmland(size=48)
WAVELENGTHS = 450.0 + 50 * np.arange(8)
PLOTS = [
    (name, box(row, col, 6, 6))
    for name, places in {
        "<b>&": [(2, 2), (14, 14)],
        "논": [(26, 2), (14, 26)],
        "=1+1": [(26, 26), (40, 40)],
    }.items()
    for row, col in places
]
CLASSIFIERS = [
    *("gravity", "sff", "sam", "sid", "mindistance", "maxlikelihood"),
    *("randomforest", "svm", "pyramid", "auto"),
]


def train(folder, name="mindistance", wavelengths=WAVELENGTHS, log=None, **more):
    return run(
        f"classify{name}",
        log,
        INPUT=write_raster(folder / "scene.tif", VALUES, wavelengths=wavelengths),
        TRAINING=write_vector(folder / "plots.gpkg", PLOTS),
        CLASS_FIELD="class",
        OUTPUT=folder / "map.tif",
        MODEL=folder / "model.bsmodel",
        **more,
    )


def apply(folder, values, wavelengths=WAVELENGTHS, log=None, **more):
    scene = write_raster(folder / "other.tif", values, wavelengths=wavelengths)
    model, output = folder / "model.bsmodel", folder / "again.tif"
    return run("applymodel", log, INPUT=scene, MODEL=model, OUTPUT=output, **more)


def hide_scikit_learn(monkeypatch):
    for name in ("sklearn", "sklearn.svm", "sklearn.tree"):
        monkeypatch.setitem(sys.modules, name, None)


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_saved_model_gives_the_same_map_without_scikit_learn(name, tmp_path, monkeypatch):
    first = train(tmp_path, name, CONFIDENCE=tmp_path / "sure.tif", REPORT=tmp_path / "report.html")
    hide_scikit_learn(monkeypatch)
    log = Log()
    second = apply(tmp_path, VALUES, log=log, CONFIDENCE=tmp_path / "sure again.tif")
    for output in ("OUTPUT", "CONFIDENCE"):
        np.testing.assert_array_equal(read_raster(second[output]), read_raster(first[output]))
    assert (tmp_path / "again.qml").read_bytes() == (tmp_path / "map.qml").read_bytes()
    assert 0 <= read_raster(first["CONFIDENCE"]).min() < read_raster(first["CONFIDENCE"]).max() <= 1
    assert log.warnings == []
    assert "<b>&" not in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["randomforest", "svm"])
def test_without_scikit_learn_training_says_how_to_install_it(name, tmp_path, monkeypatch):
    hide_scikit_learn(monkeypatch)
    with pytest.raises(QgsProcessingException, match="needs scikit-learn.*apt install"):
        train(tmp_path, name)


def test_large_classes_are_subsampled_by_the_seed(tmp_path):
    maps, log = [], Log()
    for number, seed in enumerate((1, 1, 2)):
        (folder := tmp_path / str(number)).mkdir()
        maps.append(read_raster(train(folder, "svm", log=log, MAX_SAMPLES=20, SEED=seed)["OUTPUT"]))
    assert (maps[0] == maps[1]).all() and (maps[0] != maps[2]).any()
    assert "subsampled to 20 pixels" in log.text


def test_bands_are_matched_by_wavelength(tmp_path):
    expected = read_raster(train(tmp_path)["OUTPUT"])
    extra = np.full((48, 48, 2), 7, dtype=np.float32)
    shuffled = np.dstack([extra, VALUES[:, :, ::-1]])
    found = apply(tmp_path, shuffled, [1600, 2200, *(WAVELENGTHS[::-1] + 3)])
    np.testing.assert_array_equal(read_raster(found["OUTPUT"]), expected)


def test_a_missing_wavelength_is_named(tmp_path):
    train(tmp_path)
    with pytest.raises(QgsProcessingException, match="lacks 2 of the 8 bands.* 750, 800 nm"):
        apply(tmp_path, VALUES[:, :, :6], WAVELENGTHS[:6])
    assert not (tmp_path / "again.tif").exists()


def test_without_wavelengths_the_band_count_must_agree(tmp_path):
    expected = read_raster(train(tmp_path, wavelengths=None, BANDS=[2, 3, 7])["OUTPUT"])
    np.testing.assert_array_equal(read_raster(apply(tmp_path, VALUES)["OUTPUT"]), expected)
    with pytest.raises(QgsProcessingException, match="bands 2-3,7 of a scene with 8 .* of 7"):
        apply(tmp_path, VALUES[:, :, :7], None)


def test_a_needed_band_that_is_all_nodata_is_named(tmp_path):
    train(tmp_path)
    with pytest.raises(QgsProcessingException, match="Bands 3 of 'other' are needed"):
        apply(tmp_path, np.where(np.arange(8) == 2, np.nan, VALUES))


def test_a_scene_on_another_scale_is_warned_of_and_adapted(tmp_path):
    train(tmp_path)
    same, log = read_raster(apply(tmp_path, VALUES)["OUTPUT"]), Log()
    apply(tmp_path, VALUES * 1e4 + 1000, log=log)
    assert "Turn on ADAPT" in log.text
    adapted = apply(tmp_path, VALUES * 1e4 + 1000, ADAPT=True)
    np.testing.assert_array_equal(read_raster(adapted["OUTPUT"]), same)


@pytest.mark.parametrize(
    ("factor", "warns"), [(1e-4, True), (40, True), (0.2, True), (1.05, False)]
)
def test_values_far_from_the_training_data_are_warned_of(factor, warns, tmp_path):
    train(tmp_path)
    apply(tmp_path, VALUES * factor, log=(log := Log()))
    assert ("lie far from the training data" in log.text) == warns


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members["manifest.json"])
    change(manifest, members)
    members["manifest.json"] = json.dumps(manifest)
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest, _: manifest.update(format="bandsmith-transform"),
        lambda manifest, _: manifest["bands"].pop(),
        lambda manifest, _: manifest["classifier"].update(kind="os.system"),
        lambda manifest, _: manifest["classes"].update(colours=['"><x', "#000000", "#000000"]),
        lambda manifest, _: [part.pop() for part in manifest["classes"].values()],
        lambda _, members: members.pop("arrays/1.npy"),
    ],
)
def test_a_damaged_model_is_refused(change, tmp_path):
    rewrite(train(tmp_path)["MODEL"], change)
    with pytest.raises(QgsProcessingException, match="not a Bandsmith model, or it is damaged"):
        apply(tmp_path, VALUES)


def test_a_newer_model_asks_for_an_update(tmp_path):
    rewrite(train(tmp_path)["MODEL"], lambda manifest, _: manifest.update(version=99))
    with pytest.raises(QgsProcessingException, match="newer Bandsmith"):
        apply(tmp_path, VALUES)


def test_a_pickle_is_refused_and_not_run(tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    (tmp_path / "model.bsmodel").write_bytes(pickle.dumps(Marker()))
    with pytest.raises(QgsProcessingException, match="not a Bandsmith model"):
        apply(tmp_path, VALUES)
    assert not (tmp_path / "ran").exists()


def test_a_model_with_changed_bytes_is_refused_or_unharmed(tmp_path):
    path = tmp_path / "model.bsmodel"
    whole = read_model(train(tmp_path)["MODEL"])
    data, generator, refused = path.read_bytes(), np.random.default_rng(0), 0
    for place in generator.integers(len(data), size=150):
        path.write_bytes(data[:place] + generator.bytes(1) + data[place + 1 :])
        try:
            model = read_model(str(path))
        except BandsmithError:
            refused += 1
            continue
        assert model.legend == whole.legend
        np.testing.assert_array_equal(model.classifier.references, whole.classifier.references)
    assert refused > 100
