"""Tables with more than spectra in them, and with bands that are called by name."""

import random

import numpy as np
import pytest

from bandsmith.core.engine.bands import Band, named_bands
from bandsmith.core.errors import BandsmithError
from bandsmith.core.spectra.resampling import resample
from bandsmith.formats.spectra import read_spectra
from support.data import real
from support.monitors import Recorder

CLASSES, CENTRES = ["crop", "soil", "water"], [480, 560, 660, 840]
VALUES = np.array([[0.04, 0.08, 0.05, 0.4], [0.12, 0.16, 0.2, 0.26], [0.07, 0.06, 0.04, 0.02]])
SCENE = [Band(i + 1, f"B{n}", nm, 40.0) for i, (n, nm) in enumerate(zip((2, 3, 4, 8), CENTRES))]
SENTINEL = ["B1", "B2", "B3", "B4", "B5", "B6", "B7", "B8", "B8A", "B9", "B11", "B12"]
HEADINGS = [
    *([form.format(nm) for nm in CENTRES] for form in ("{}", "X{}", "Wave_{}", "{}nm", "R{}")),
    *([form.format(nm) for nm in CENTRES] for form in ("wl.{}", "B{}", "nm_{}", "spec_{}_mean")),
    *([form.format(n) for n in (2, 3, 4, 8)] for form in ("B{}", "SR_B{}", "B0{}_10m", "band_{}")),
    [f"B{n}_mean" for n in (2, 3, 4, 8)],
    [f"Band {n} ({nm / 1000} um)" for n, nm in enumerate(CENTRES, 1)],
    ["Blue", "green", "RED", "NIR"],
    ["0.48", "0.56", "0.66", "0.84"],
]
OTHERS = {
    "id": ["1", "2", "3"],
    "fid": ["401", "402", "403"],
    "x": ["500010.5", "500020.5", "500030.5"],
    "lat": ["37.51", "37.52", "37.53"],
    "date": ["2024-05-01", "2024-05-02", "2024-05-03"],
    "notes": ["after rain", "", "deep"],
    "NDVI_2020": ["0.78", "0.13", "-0.33"],
    "site": ["north", "south", "west"],
}


@pytest.fixture
def read(tmp_path):
    def read(text, log=None):
        (tmp_path / "field.csv").write_text(text, encoding="utf-8")
        return read_spectra(tmp_path / "field.csv", log or Recorder())

    return read


def assert_is_the_table(spectra):
    assert list(spectra.names) == CLASSES
    np.testing.assert_allclose(resample(spectra, SCENE), VALUES)


@pytest.mark.parametrize("seed", range(300))
def test_other_columns_may_stand_anywhere(read, seed):
    chance = random.Random(seed)
    headings, separator = chance.choice(HEADINGS), chance.choice(",;\t ")
    columns = [[head, *map(str, values)] for head, values in zip(headings, VALUES.T)]
    extra = [[key, *OTHERS[key]] for key in chance.sample(sorted(OTHERS), chance.randint(0, 4))]
    for column in (*extra, [chance.choice(["class", "Name", "label"]), *CLASSES]):
        among = "NDVI_2020" not in (c[0] for c in (*columns, column)) and chance.random() < 0.3
        at = chance.randint(0, len(columns)) if among else chance.choice([0, len(columns)])
        columns.insert(at, column)
    rows = [list(row) for row in zip(*columns)]
    as_r = separator == " " or chance.random() < 0.2
    if as_r:
        rows = [rows[0], *([str(i), *row] for i, row in enumerate(rows[1:], 1))]
    lines = [
        separator.join(
            f'"{cell}"' if as_r and (not (r and c) or not cell[:1].isdigit()) else cell
            for c, cell in enumerate(row)
        )
        for r, row in enumerate(rows)
    ]
    assert_is_the_table(read("\n".join(lines) + "\n"))


@pytest.mark.parametrize("headings", HEADINGS[:6] + HEADINGS[9:])
@pytest.mark.parametrize("corner", ["", "band", "name"])
def test_bands_may_be_spelt_the_same_ways_down_a_column(read, headings, corner):
    corner = corner if headings[0] != "0.48" else "wl"
    lines = [[corner, *CLASSES], *([h, *map(str, v)] for h, v in zip(headings, VALUES.T))]
    assert_is_the_table(read("\n".join(map(",".join, lines))))


def lines_of(form, separator=" "):
    return "\n".join(
        form.format(i=i, nm=nm, v=separator.join(map(str, v)))
        for i, (nm, v) in enumerate(zip(CENTRES, VALUES.T), 1)
    )


def rows_of(form, separator=","):
    return "\n".join(
        form.format(i=i, name=name, v=separator.join(map(str, v)))
        for i, (name, v) in enumerate(zip(CLASSES, VALUES), 1)
    )


@pytest.mark.parametrize(
    "text",
    [
        "id,480,560,660,840,class\n" + rows_of("{i},{v},{name}"),
        "index,480,560,660,840,class\n" + rows_of("{i},{v},{name}"),
        "class,B2,B3,B4,B8,date\n,-,-,-,-,\n" + rows_of("{name},{v},2024-05-01"),
        "480,560,660,840\n" + rows_of("{v},{name}"),
        "fid,class,SAMPLE_1,SAMPLE_2,SAMPLE_3,SAMPLE_4\n" + rows_of("{i},{name},{v}"),
        "system:index,B2,B3,B4,B8,landcover,.geo\n" + rows_of('{i}_0,{v},{name},"{{""a"":1}}"'),
        "class,B2_mean,B3_mean,B4_mean,B8_mean,B2_stdev,B3_stdev\n" + rows_of("{name},{v},9,9"),
        '"wavelength" "crop" "soil" "water"\n' + lines_of('"{i}" {nm} {v}'),
        "wavelength crop soil water\n" + lines_of("{i} {nm} {v}"),
        '"crop" "soil" "water"\n' + lines_of('"{nm}" {v}'),
        "crop\tsoil\twater\n" + lines_of("{nm}\t{v}", "\t"),
        '"X480" "X560" "X660" "X840"\n' + rows_of('"{name}" {v}', " "),
        "class X480 X560 X660 X840\n" + rows_of("{i} {name} {v}", " "),
        "crop,soil,water,wavelength\n" + lines_of("{v},{nm}", ","),
        "wl,date,crop,soil,water,water_sd\n" + lines_of("{nm},2024-05-01,{v},0.01", ","),
        "File Name,crop,soil,water\nPlace,a, b,a, b,a, b\nGain,500,510,520\n"
        + lines_of("{nm},{v}", ","),
        "Gain,500,510,520\nName,crop,soil,water\nAltitude,1.5,2.5,3.5\n"
        + lines_of("{nm},{v}", ","),
        "class,wavelength,reflectance\n"
        + "\n".join(f"{c},{nm},{v}" for c, r in zip(CLASSES, VALUES) for nm, v in zip(CENTRES, r)),
        "band,plot,class,value\n"
        + "\n".join(
            f"{band.name},7,{c},{v}" for band, r in zip(SCENE, VALUES.T) for c, v in zip(CLASSES, r)
        ),
    ],
)
def test_tables_as_programs_write_them(read, text):
    assert_is_the_table(read(text))


def test_the_column_of_names_is_logged_and_the_others_are_kept(read):
    spectra = read("id,480,560,660,840,class\n" + rows_of("{i},{v},{name}"), log := Recorder())
    assert "from 'class'. Left out: id" in log.infos[0] and "heading to 'name'" in log.infos[0]
    assert list(spectra.take([2]).attributes["id"]) == ["3"]


@pytest.mark.parametrize(
    "text, names, guess",
    [
        ("x,111,211,311\n480,1,2,3\n560,4,5,6", "111 211 311", "Each column"),
        (",red,green\nB1,1,2\nB2,4,5", "red green", "Each column"),
        (",B1,B2\nred,1,2\ngreen,4,5", "red green", "Each row"),
        (",B2,B3\n0,7,8\n1,4,5", "0 1", "Each row"),
        (
            "Site 3, 12 May 2024\nname 480 560 660 840\nred 1 2 3 4\nblue 5 6 7 8",
            "red blue",
            "unit",
        ),
    ],
)
def test_names_that_look_like_an_axis(read, text, names, guess):
    assert list(read(text, log := Recorder()).names) == names.split()
    assert guess in log.infos[0]


def test_wavelengths_that_were_sorted_as_text(read):
    spectra = read("class,1650,2200,480,560\nsoil,0.3,0.25,0.12,0.16")
    assert dict(zip(spectra.axis, spectra.values[0]))[480] == 0.12


def test_values_under_unknown_headings_are_not_taken_for_wavelengths(read):
    with pytest.raises(BandsmithError, match="no column or row"):
        read("class,one,two,three\nsoil,1200,1600,2000\ncrop,400,800,500")


def table_of(names, across=True):
    rows = [["class" if across else "band", *names], ["a", *map(str, range(101, 101 + len(names)))]]
    return "\n".join(map(",".join, rows if across else zip(*rows)))


@pytest.mark.parametrize("across", [True, False])
@pytest.mark.parametrize("spelt", [SENTINEL, [name[1:] for name in SENTINEL]])
def test_sentinel_2_bands_match_by_name_in_any_order(read, across, spelt):
    spectra, log = read(table_of(spelt, across)), Recorder()
    order = sorted(SENTINEL)  # B1, B11, B12, B2
    bands = named_bands(f"T52SCG_20240501_{name[0]}{name[1:].zfill(2)}" for name in order)
    assert resample(spectra, bands, log)[0].tolist() == [101 + SENTINEL.index(n) for n in order]
    assert "by band name" in log.infos[0] and not log.warnings


@pytest.mark.parametrize(
    "own, scene, expected, warns",
    [
        ("SR_B2 SR_B3 SR_B4", ["B1", "B2 (482 nm)", "B3", "B4"], [np.nan, 101, 102, 103], False),
        ("B1 B2 B3 B4", ["Band 1: B4", "Band 2: B2"], [104, 102], False),
        ("red nir", ["B8 (NIR)", "B4 (red)"], [102, 101], False),
        ("band1 band2 band3", ["B2", "B3", "B4"], [101, 102, 103], False),
        ("B1 B2 B3", ["B2", "B3", "B4"], [102, 103, np.nan], True),
        ("B3 B1", ["Band 1", "Band 2", "Band 3"], [102, np.nan, 101], False),
        ("SR_B2 SR_B3 SR_B4", ["", "", ""], [101, 102, 103], True),
        ("B11 B2 B8A", ["", "", ""], [102, 103, 101], True),
    ],
)
def test_named_bands_on_other_scenes(read, own, scene, expected, warns):
    found = resample(read(table_of(own.split())), named_bands(scene), log := Recorder())
    np.testing.assert_array_equal(found[0], expected)
    assert bool(log.warnings) == warns


def test_sentinel_2_names_meet_a_scene_of_wavelengths_only(read):
    bands = [Band(i, "", nm) for i, nm in enumerate((2185.7, 492.4, 864.7, 832.8, 1240), 1)]
    found = resample(read(table_of(SENTINEL)), bands)
    np.testing.assert_array_equal(found[0], [112, 102, 109, 108, np.nan])


def test_named_bands_that_the_scene_cannot_be_shown_to_have_are_refused(read):
    with pytest.raises(BandsmithError, match="12 bands of 'field.csv'.*B8A.*the scene's 13"):
        resample(read(table_of(SENTINEL)), named_bands([""] * 13))


def test_wavelengths_meet_a_scene_of_names_only(read):
    bands = named_bands(["B11", "B2", "B3"])
    for text in ("band,wl,a\nB2,490,1\nB3,560,2\nB11,1610,3", "wl,a\n490,1\n560,2\n1610,3"):
        assert resample(read(text), bands).tolist() == [[3, 1, 2]]


def test_a_long_table_may_have_other_wavelengths_for_each_spectrum(read):
    lines = [
        f"{c},{nm},{nm / 2000}"
        for c, step in (("a", 10), ("b", 20), ("c", 20))
        for nm in range(400, 1000, step)
    ]
    found = resample(read("\n".join(["name,wl,value", *lines])), SCENE)
    np.testing.assert_allclose(found, np.tile(np.divide(CENTRES, 2000), (3, 1)), atol=1e-4)


def test_real_tables():
    assert_is_the_table(read_spectra(real("awkward/class_column_last.csv")))
    spectra = read_spectra(real("spectra/specchio_export.csv"))
    assert spectra.names == ("bog_pine.000",) and spectra.values[0, 0] == 0.007992908358573914
