"""Tables of spectra as people save them, and Bandsmith's own."""

import random

import numpy as np
import pytest

from bandsmith.core.engine.bands import Band
from bandsmith.core.errors import BandsmithError
from bandsmith.core.spectra.resampling import resample
from bandsmith.formats.spectra import read_spectra
from bandsmith.formats.spectra.writer import write_spectra
from support.data import ROOT
from support.monitors import Recorder

AXIS = [400, 550.5, 850, 1250, 2200]
VALUES = np.array([[0.051, 0.14, 0.52, 0.4875, 0.12], [0.11, 0.13, 0.15, 0.175, 0.2]])


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", log=None):
        (tmp_path / "field.csv").write_bytes(text.encode(encoding))
        return read_spectra(tmp_path / "field.csv", log or Recorder())

    return read


@pytest.mark.parametrize("seed", range(200))
def test_any_mix_of_ordinary_forms_gives_the_same_spectra(read, seed):
    pick = random.Random(seed).choice
    encoding = pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp949", "cp1252"])
    names = ["Forêt" if encoding == "cp1252" else "잔디", pick(["road", "12", "=A1"])]
    separator, (unit, size) = (
        pick([",", ";", "\t", " ", "   ", ", "]),
        pick([("nm", 1), ("um", 1000)]),
    )
    mark = "." if "," in separator else pick(".,")
    (suffix, scale), step = pick([("", 1), ("(%)", 100), ("(x10000)", 10_000)]), pick([1, -1])
    heading = pick(["Wavelength", f"wavelength_{unit}", f"Wavelength({unit})", "wvl", "x"])
    values, gap = VALUES * scale, pick([None, "NaN", "-1.23e34", "NA"])
    cells = [[f"{v:g}".replace(".", mark) for v in row] for row in (np.divide(AXIS, size), *values)]
    cells[1][2] = gap or cells[1][2]
    titles = [heading, *(name + suffix for name in names)]
    table = [[title, *row[::step]] for title, row in zip(titles, cells)]
    lines = [separator.join(row) for row in pick([table, list(zip(*table))])]
    lines[:0] = pick(
        [[], ["Field day at site 3", ""], ["# Spectra by wavelength"], [separator * 2]]
    )
    lines.insert(-1, "")
    spectra = read(pick(["\n", "\r\n", "\r"]).join([*lines, *pick([[], [""], ["", ""]])]), encoding)

    expected = VALUES.copy()
    expected[0, 2] = np.nan if gap else expected[0, 2]
    assert list(spectra.names) == names and not spectra.by_band
    np.testing.assert_allclose(spectra.axis[::step], AXIS)
    np.testing.assert_allclose(spectra.values[:, ::step], expected)


@pytest.mark.parametrize(
    "text, names",
    [
        ("400,0.1\n500,0.2\n1000,0.3", ["field"]),
        ("400 500 1000\n0.1 0.2 0.3", ["field"]),
        ("0.4,0.1\n0.5,0.2\n1.0,0.3", ["field"]),
        ("# wavelength dry grass\n400 0.1\n# lunch\n500 0.2\n1000 0.3", ["dry grass"]),
        ("Wavelength (nm)  dry grass\n400 0.1\n500 0.2\n1000 0.3", ["dry grass"]),
        ('"","wl","a, b"\n"1",400,0.1\n"2",500,0.2\n"3",1000,0.3', ["a, b"]),
        (",a\n400,0.1\n500,0.2\n1000,0.3", ["a"]),
        (",,\n,wavelength,a,\n,400,0.1,\n,500,0.2,\n,1000,0.3,", ["a"]),
        ("band,wavelength,fwhm,a,note\n1,400,9,0.1,ok\n2,500,9,0.2,\n3,1000,9,0.3,wet", ["a"]),
        ("wavelength,a\nnm,%\n400,10\n500,20\n1000,30", ["a"]),
        ("Reflectance in percent\nwavelength;a\n400;10\n500;20\n1000;30\nMean;20", ["a"]),
        ("wavelength_nm,Reflectance\n400,1000\n500,2000\n1000,3000", ["Reflectance"]),
        ("파장\t반사율(%)\n400 nm\t10\n500 nm\t20\n1000 nm\t30", ["반사율"]),
        ("wavelength;a\n400;10 %\n500;20 %\n1000;30 %", ["a"]),
        ("wavelength;a\n400;0,1\n500;0,2\n1.000;0,3", ["a"]),
        ('wavelength,a\n400,0.1\n500,0.2\n"1,000",0.3', ["a"]),
        ('"wavelength\n(nm)",a\n400,0.1\n500,0.2\n1000,0.3', ["a"]),
        ("wavenumber,a\n25000,0.1\n20000,0.2\n10000,0.3", ["a"]),
        ("id,class,name,X400,X500,X1000\n1,tree,oak,0.1,0.2,0.3", ["oak"]),
        ("id,400,500,1000\n101,0.1,0.2,0.3\n102,0.1,0.2,0.3", ["101", "102"]),
        ("wavelength_nm,400,500,1000\n1,0.1,0.2,0.3\n2,0.1,0.2,0.3", ["1", "2"]),
        ("name 400 500 1000\ndry grass 0.1 0.2 0.3\nTotal 0.1 0.2 0.3", ["dry grass"]),
        (
            "wavelength;111;112;211\n400;0.1;0.1;0.1\n500;0.2;0.2;0.2\n1000;0.3;0.3;0.3",
            ["111", "112", "211"],
        ),
        ("wl,a,wl,a\n400,0.1,400,0.1\n500,0.2,500,0.2\n1000,0.3,1000,0.3", ["a", "a (2)"]),
        ("wl,cover 50%,none\n400,0.1,\n500,0.2,\n1000,0.3,", ["cover 50%"]),
    ],
)
def test_less_usual_forms(read, text, names):
    spectra = read(text)
    assert list(spectra.names) == names
    np.testing.assert_allclose(spectra.axis, [400, 500, 1000])
    np.testing.assert_allclose(spectra.values, [[0.1, 0.2, 0.3]] * len(names))


@pytest.mark.parametrize(
    "text",
    [
        "Band;a\n1;500\n2;600\n3;700",
        "1 500\n2 600\n3 700",
        "index,a\n0,500\n1,600\n2,700",
        "class,B1,B2,B3\na,500,600,700",
    ],
)
def test_band_numbers(read, text):
    spectra = read(text)
    assert spectra.by_band and spectra.axis.tolist() == [1, 2, 3]
    assert spectra.values.tolist() == [[500, 600, 700]]


@pytest.mark.parametrize("heading", ["grass", "Irradiance (W/m2/um)", "ESUN for reflectance"])
def test_values_keep_their_scale_unless_the_file_calls_them_reflectance(read, heading):
    spectra = read(f"wavelength;{heading}\n400;1700\n500;1950")
    assert spectra.values.tolist() == [[1700, 1950]] and spectra.quantity != "reflectance"


@pytest.mark.parametrize(
    "text, reason",
    [
        ("", "no values"),
        ("wavelength,a\n400,\n500,NaN", "no values"),
        ("a,b\nc,d", "no column or row"),
        ("wavelength,a\n400,0.1\n500,o.2\n600,0.3", "'o.2' on line 3"),
        ("wavelength,a\nn/a,0.1\n500,0.2\n600,0.3", "'n/a' on line 2"),
        ("wavelength,a\n400,0.1\n5OO,0.2\n600,0.3\n700,0.3", "'5OO' on line 3"),
        ("wavelength,a\n400,0.1\n500,0.2\n,0.3", "line 4"),
        ("name,400,n/a,600,700\na,0.1,0.2,0.3,0.4", "'n/a' on line 1"),
        ("wavelength,a\n400,0,1\n500,0,2", "separator may also occur"),
        ("wavelength,a,b\n400,0.1,0.2\n500,0.1", "Line 3 has 2 cells"),
        ("wavelength a b\n400 0.1\n500 0.1 0.2\n", "Line 2 has 2 cells"),
        ("wavelength;a\n400;1,234\n500;2,345", "thousands separator"),
        ("wl,a,wl,b\n400,0.1,410,0.1\n500,0.2,510,0.2", "more than one set"),
        ("wl,a\n400,1\n500,2\n\nwl,b\n400,1\n500,2", "line 5"),
        (
            "id,wl,r\n1,400,.1\n1,500,.2\n1,600,.2\n1,700,.2\n2,400,.1\n2,500,.2\n2,600,.2\n2,700,.2",
            "repeat",
        ),
        ("wavelength,a\n0.4,0.1\n500,0.2\n600,0.3", "one unit"),
        ("PK\x03\x04\x00\x00", "workbook"),
    ],
)
def test_what_is_ambiguous_or_spoilt_is_refused(read, text, reason):
    with pytest.raises(BandsmithError, match=f"field.csv.*{reason}"):
        read(text)


def test_guesses_are_logged(read):
    log = Recorder()
    read("wavelength,잔디,b\n0.4,1,2\n0.5,1\n0.6,1,2\n", "cp949", log)
    assert "CP949" in log.infos[0] and "µm" in log.infos[1] and "line 3" in log.warnings[0]


NAMES = ["=1+1", "'=1", "-5", "<b>&", 'a "b", c', "잔디", "111", "400.5", "cover (%)", "wave", "#1"]


@pytest.mark.parametrize("centres", [[900, 400.25, 660, 660, 2200], [None] * 5, [550]])
@pytest.mark.parametrize("scale", [1e-7, 1, 9000])
@pytest.mark.parametrize("names", [NAMES, NAMES[6:8], NAMES[:1]])
def test_our_own_table_reads_back_exactly(centres, scale, names, tmp_path):
    bands = [Band(i + 1, "", centre, centre and 30.0) for i, centre in enumerate(centres)]
    values = np.random.default_rng(0).normal(scale, scale, (len(names), len(bands)))
    values[0, 0], values[0, 1:2] = 1.234, np.nan
    write_spectra(tmp_path / "own.csv", bands, names, values)
    spectra = read_spectra(tmp_path / "own.csv")
    assert list(spectra.names) == names and spectra.quantity == ""
    np.testing.assert_array_equal(resample(spectra, bands), values)


def test_a_table_of_version_1_still_reads():
    spectra = read_spectra(ROOT / "tests" / "fixtures" / "spectra_v1.csv")
    assert spectra.names == ("잔디", "=1+1", "roof, red", "7")
    assert spectra.axis.tolist() == [660, 450.5, 660, 1250]
    np.testing.assert_array_equal(spectra.values[1], [4100.25, 3900, np.nan, 1.234])
