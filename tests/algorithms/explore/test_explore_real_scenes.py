"""The group Explore, and local anomalies, on real scenes."""

import numpy as np
import pytest
from osgeo import gdal
from sklearn.cluster import KMeans
from sklearn.metrics import normalized_mutual_info_score
from threadpoolctl import threadpool_limits

from bandsmith.core.engine.cube import Window
from bandsmith.formats.raster.scene import open_scene
from benchmarks.explore_quality import mean_angle
from support.data import real
from support.processing import run
from support.rasters import read_raster


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig")


def by_hand(at):
    """Every index of a scene with narrow bands, from its reflectance at each wavelength."""
    b, g, r, e1, e2, e3, n, s1, s2 = map(at, (480, 560, 665, 705, 740, 783, 842, 1610, 2200))

    def normalised(x, y):
        return (x - y) / (x + y)

    return {
        "NDVI": normalised(n, r),
        "EVI": 2.5 * (n - r) / (1 + n + 6 * r - 7.5 * b),
        "EVI2": 2.5 * (n - r) / (1 + n + 2.4 * r),
        "SAVI": (1 + 0.5) * (n - r) / (0.5 + n + r),
        "OSAVI": (n - r) / (0.16 + n + r),
        "MSAVI": n + 0.5 - np.sqrt((n + 0.5) ** 2 - 2 * (n - r)),
        "GNDVI": normalised(n, g),
        "VARI": (g - r) / (g + r - b),
        "NDRE": normalised(at(750), at(705)),
        "CIre": (at(750) - at(710)) / at(710),
        "MTCI": (at(754) - at(709)) / (at(709) - at(681)),
        "S2REP": 705 + 35 * (0.5 * (r + e3) - e1) / (e2 - e1),
        "MCARI": ((at(700) - at(670)) - 0.2 * (at(700) - at(550))) * (at(700) / at(670)),
        "PRI": normalised(at(531), at(570)),
        "PSRI": (at(678) - at(500)) / at(750),
        "ARI": (at(700) - at(550)) / (at(550) * at(700)),
        "NDMI": normalised(n, s1),
        "MSI": at(1600) / at(820),
        "NDWI1240": normalised(at(860), at(1240)),
        "NDWI": normalised(g, n),
        "MNDWI": normalised(g, s1),
        "NDCI": normalised(at(708), at(665)),
        "NBR": normalised(n, s2),
        "NBR2": normalised(s1, s2),
        "BAI": np.hypot(r - 0.1, n - 0.06) ** -2,
        "MIRBI": 2 + 10 * s2 - 9.8 * s1,
        "NDSI": normalised(g, s1),
        "NDBI": normalised(s1, n),
        "UI": normalised(s2, n),
        "BSI": normalised(s1 + r, n + b),
        "CAI": (at(2030) + at(2210)) / 2 - at(2100),
        "Clay": s1 / s2,
        "Ferrous": s1 / n,
        "IronOxide": r / b,
    }


def test_each_index_equals_its_formula_worked_by_hand(provider, tmp_path):
    scene = real("potsdam_enmap/scene.tif")
    source, pixels = gdal.Open(scene), read_raster(scene)[5:25, 5:25] / 10_000
    centres = [float(source.GetRasterBand(i + 1).GetMetadataItem("wavelength")) for i in range(224)]
    expected = by_hand(lambda nm: pixels[:, :, np.abs(np.subtract(centres, nm)).argmin()])
    options = provider.algorithm("spectralindex").parameterDefinition("INDICES").options()
    assert [option.split(":")[0] for option in options] == list(expected)
    found = run("spectralindex", INPUT=scene, INDICES=list(range(34)), OUTPUT=tmp_path / "i.tif")
    values = read_raster(found["OUTPUT"])
    for plane, (name, wanted) in zip(values[5:25, 5:25].transpose(2, 0, 1), expected.items()):
        sound = np.abs(wanted) < 1e6
        np.testing.assert_allclose(plane[sound], wanted[sound], 1e-5, 1e-6, err_msg=name)
    assert np.isnan(values[0, -1]).all()


@pytest.mark.parametrize(("folder", "count"), [("indian_pines", 16), ("potsdam_enmap", 6)])
def test_clusters_beat_kmeans(folder, count, tmp_path):
    """Both get the same pixels and number of clusters, and are scored by their NMI with the truth."""
    scene, truth = real(f"{folder}/scene.tif"), read_raster(real(f"{folder}/truth.tif"))
    with open_scene(scene) as cube:
        values, valid = cube.read(Window(0, 0, *cube.shape))
    valid &= values.any(axis=2)  # Potsdam has undeclared zeros, which would cost k-means a cluster
    pixels, classes, gains = values[valid].astype(np.float32), truth[valid], []
    for seed in range(3):
        result = run("cluster", INPUT=scene, CLUSTERS=count, SEED=seed, OUTPUT=tmp_path / "c.tif")
        clusters = read_raster(result["OUTPUT"])[valid]
        with threadpool_limits(1):
            kmeans = KMeans(count, n_init=1, random_state=seed).fit_predict(pixels)
        ours, theirs = (
            normalized_mutual_info_score(classes[classes > 0], labels[classes > 0])
            for labels in (clusters, kmeans)
        )
        gains.append(ours - theirs)
    assert min(gains) > 0 and np.mean(gains) >= 0.05


@pytest.mark.parametrize(
    ("scene", "stem", "most"),
    [("unmixing/samson.tif", "samson", 0.05), ("jasper_ridge/jasper_224.tif", "jasper", 0.08)],
)
def test_endmembers_are_near_the_published_ones(scene, stem, most, tmp_path):
    reference = table(real(f"unmixing/{stem}_endmembers.csv"))
    count = reference.shape[1] - 1
    found = table(
        run("findendmembers", INPUT=real(scene), COUNT=count, OUTPUT=tmp_path / "e.csv")["OUTPUT"]
    )
    found = found[np.isin(found[:, 0], reference[:, 0])]
    assert mean_angle(found[:, 1:].T, reference[:, 1:].T) <= most


def test_unmixing_reproduces_samsons_abundances(tmp_path):
    given = {
        "INPUT": real("unmixing/samson.tif"),
        "SPECTRA": real("unmixing/samson_endmembers.csv"),
    }
    found = read_raster(run("unmix", CONSTRAINT=1, OUTPUT=tmp_path / "f.tif", **given)["OUTPUT"])
    gaps = found - read_raster(real("unmixing/samson_abundances.tif"))
    assert np.sqrt((gaps**2).mean()) < 0.005


def test_local_anomalies_and_their_threshold(tmp_path):
    figures = []
    for name in ("sandiego_plane", "abu-airport-4", "HYDICE-urban"):
        outputs = {"OUTPUT": tmp_path / "m.tif", "SCORE": tmp_path / "s.tif"}
        found = run("detectanomalies", INPUT=real(f"targets/{name}.tif"), METHOD=1, **outputs)
        truth = real(f"targets/{name}_truth.tif")
        auc = run("assessdetection", INPUT=found["SCORE"], REFERENCE_RASTER=truth)["AUC"]
        order = np.argsort(-read_raster(found["SCORE"]), axis=None)
        hits = np.cumsum(read_raster(truth).ravel()[order] > 0)
        f1s = 2 * hits / (hits[-1] + np.arange(1, len(hits) + 1))
        figures.append((auc, f1s[found["DETECTED_PIXELS"] - 1] / f1s.max()))
    assert (np.mean(figures, axis=0) >= (0.965, 0.65)).all()
