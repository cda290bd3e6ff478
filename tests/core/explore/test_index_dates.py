"""An index never mixes the dates of a stack, and uses its source's wavelengths where it can."""

from contextlib import ExitStack
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from bandsmith import api
from bandsmith.core.data.array_scene import ArrayScene
from bandsmith.core.data.date_groups import split_by_date
from bandsmith.core.data.outputs import ArrayOutputs
from bandsmith.core.engine.bands import Band
from bandsmith.core.engine.monitor import MessageLog
from bandsmith.core.explore.index_job import compute_indices
from bandsmith.core.explore.options import index_positions

MAY, JUNE = date(2023, 5, 1), date(2024, 6, 1)
S2A, S2B = [492.7, 559.8, 664.6, 832.8], [492.3, 559.0, 665.0, 833.0]
TM, OLI = [485, 560, 660, 830, 1650, 2215], [443, 482, 561, 655, 865, 1609, 2201]
MSI = [443, 493, 560, 665, 704, 740, 783, 833, 865, 945, 1614, 2202]
NAMES = ["B2", "B3", "B4", "B8"]


def bands_of(centres, days=None, names=None):
    described = zip(centres, days or [None] * len(centres), names or [""] * len(centres))
    return [Band(n, name, nm, date=day) for n, (nm, day, name) in enumerate(described, 1)]


def compute(bands, indices=(), formula="", change=None, chosen=None):
    """A random scene's (bands, rows, columns), each index by its name, and the log."""
    values = np.random.default_rng(0).uniform(0.02, 0.5, (6, 7, len(bands)))
    if change:
        change(values)
    scene, outputs, log = ArrayScene(values, bands), ArrayOutputs(ExitStack()), MessageLog()
    scene = scene.select(chosen) if chosen else scene
    result = compute_indices(scene, index_positions(indices), formula, outputs, log)
    names = [item.definition.name for item in result.computed]
    return (
        values.transpose(2, 0, 1),
        dict(zip(names, outputs.array("OUTPUT").transpose(2, 0, 1))),
        log,
    )


def difference(first, second):
    return pytest.approx((first - second) / (first + second), abs=1e-6)


@pytest.mark.parametrize(
    ("centres", "sizes"),
    [
        (S2A + S2A + S2A, [4, 4, 4]),
        (S2A + S2B, [4, 4]),
        (TM + MSI + OLI, [6, 12, 7]),
        (S2A[2:] + S2B[2:], [2, 2]),
        (list(range(400, 2500, 10)) * 2, [210, 210]),
        ([665, 560, 490, 842] * 2, [4, 4]),
        ([665, 560, 490, 842], [4]),
        ([443, 1614, 2202, 493, 560, 665, 704, 740, 783, 833, 865, 945], [12]),
        ([493, 560, 665, 833, 704, 740, 783, 865, 1614, 2202], [10]),
        ([*range(420, 1000, 6), *range(900, 2450, 10)], [252]),
        ([*range(400, 700, 10), 690, *range(700, 900, 10)], [51]),
    ],
)
def test_undated_scenes_are_told_apart_by_their_repeated_bands(centres, sizes):
    assert [len(group) for group in split_by_date(bands_of(centres))] == sizes


@pytest.mark.parametrize(
    ("bands", "pairs"),
    [
        (bands_of(S2A + S2B, [MAY] * 4 + [JUNE] * 4), {"2023-05-01": (3, 2), "2024-06-01": (7, 6)}),
        (
            bands_of([665, 665, 842, 842], [JUNE, MAY] * 2),
            {"2024-06-01": (2, 0), "2023-05-01": (3, 1)},
        ),
        (bands_of(TM + S2A), {"#1": (3, 2), "#2": (9, 8)}),
        (bands_of([665, 665, 842, 842]), {"#1": (2, 0), "#2": (3, 1)}),
        (
            bands_of([None] * 4, names=["0_red", "0_nir", "1_red", "1_nir"]),
            {"#1": (1, 0), "#2": (3, 2)},
        ),
        (bands_of(S2A * 2, [MAY] * 8), {"2023-05-01": (3, 2), "2023-05-01 (2)": (7, 6)}),
    ],
)
def test_an_index_gives_a_band_for_each_date(bands, pairs):
    planes, indices, log = compute(bands)
    assert list(indices) == [f"NDVI {label}" for label in pairs] and not log.warnings
    for label, (infrared, red) in pairs.items():
        assert indices[f"NDVI {label}"] == difference(planes[infrared], planes[red])


def two_dates(names=None):
    return bands_of(S2A + S2B, [MAY] * 4 + [JUNE] * 4, names)


@pytest.mark.parametrize(
    ("names", "formula"),
    [
        ([f"{day}: {name}" for day in "ab" for name in NAMES], "(B8 - B4) / (B8 + B4)"),
        (None, "(B4 - B3) / (B4 + B3)"),
        (None, "(NIR - B3) / (NIR + R665)"),
    ],
)
def test_a_formula_is_computed_for_each_date_too(names, formula):
    planes, indices, _ = compute(two_dates(names), formula=f"x = {formula}")
    assert indices["x 2023-05-01"] == difference(planes[3], planes[2])
    assert indices["x 2024-06-01"] == difference(planes[7], planes[6])


def test_a_formula_may_pick_bands_of_particular_dates_and_undated_layers():
    names = [f"{day}: {name}" for day in "ab" for name in NAMES]
    bands = [*two_dates(names), Band(9, "height")]
    planes, indices, _ = compute(bands, formula='x = "b: B8" - "a: B8"; y = NIR * height')
    assert list(indices) == ["x", "y 2023-05-01", "y 2024-06-01"]
    assert indices["x"] == pytest.approx(planes[7] - planes[3], abs=1e-6)
    assert indices["y 2024-06-01"] == pytest.approx(planes[7] * planes[8])
    planes, indices, _ = compute(two_dates(), formula="x = B8 - B4")
    assert indices["x"] == pytest.approx(planes[7] - planes[3], abs=1e-6)


def test_a_date_never_borrows_a_band_from_another():
    bands = bands_of(TM + S2A, [MAY] * 6 + [JUNE] * 4)
    _, indices, log = compute(bands, ["NBR"])
    assert list(indices) == ["NBR 2023-05-01"] and "these dates: 2024-06-01" in log.warnings[0]
    with pytest.raises(api.BandsmithError, match="No one date"):
        compute(bands_of([665, 842], [MAY, JUNE]))
    with pytest.raises(api.BandsmithError, match="No one date"):
        compute(two_dates(), chosen=[2, 7])
    planes, indices, _ = compute(two_dates(), chosen=[4, 5, 6, 7])
    assert indices["NDVI"] == difference(planes[7], planes[6])


def test_a_date_that_is_all_cloud_gives_an_empty_band():
    planes, indices, _ = compute(two_dates(), change=lambda values: values[:, :, :4].fill(np.nan))
    assert np.isnan(indices["NDVI 2023-05-01"]).all()
    assert indices["NDVI 2024-06-01"] == difference(planes[7], planes[6])


def test_the_scale_is_found_for_each_date():
    def same_ground(values):
        values[:, :, 4:] = np.round(values[:, :, :4] * 10_000)

    indices = compute(two_dates(), ["SAVI"], change=same_ground)[1]
    assert indices["SAVI 2024-06-01"] == pytest.approx(indices["SAVI 2023-05-01"], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("PSRI", lambda r: (r[678] - r[500]) / r[750]),
        ("ARI", lambda r: 1 / r[550] - 1 / r[700]),
        ("MCARI", lambda r: (r[700] - r[670] - 0.2 * (r[700] - r[550])) * r[700] / r[670]),
        ("MTCI", lambda r: (r[754] - r[709]) / (r[709] - r[681])),
        ("NDRE", lambda r: (r[750] - r[705]) / (r[750] + r[705])),
        ("CIre", lambda r: r[750] / r[710] - 1),
        ("NDCI", lambda r: (r[708] - r[665]) / (r[708] + r[665])),
        ("MSI", lambda r: r[1600] / r[820]),
    ],
)
def test_narrow_bands_give_the_index_of_its_source_and_broad_ones_are_named(name, formula):
    centres = [*range(480, 850), 1600, 1610]
    planes, indices, log = compute(bands_of(centres), [name])
    assert indices[name] == pytest.approx(formula(dict(zip(centres, planes))), rel=1e-5)
    assert "stand in" not in " ".join(log.infos)
    assert (
        "These stand in for them"
        in compute([replace(band, fwhm=30) for band in bands_of(MSI)], [name])[2].infos[1]
    )


def test_a_broad_band_that_stands_for_a_named_wavelength_is_logged():
    log = compute([Band(1, "", 531, 36), Band(2, "", 565, 36)], ["PRI"])[2]
    assert "R531: band 1 (531 nm), R570: band 2 (565 nm)" in log.infos[1]


@pytest.mark.parametrize("edge", ["RedEdge", "Red edge", "rededge1", "REG", "ortho_red_edge"])
@pytest.mark.parametrize("infrared", ["NIR", "Near infrared", "nir08"])
def test_colours_in_names_serve_where_there_are_no_wavelengths(edge, infrared):
    planes, indices, _ = compute(bands_of([None] * 3, names=["Red", infrared, edge]), ["NDRE"])
    assert indices["NDRE"] == difference(planes[1], planes[2])
