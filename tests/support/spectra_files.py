"""A small simulated file in each instrument's and library's format, all of the same spectrum."""

import struct

import numpy as np

NANOMETRES = np.arange(400.0, 2501.0, 100.0)
REFLECTANCE = np.round(0.3 + 0.2 * np.sin(NANOMETRES / 300), 4)
PAIRS = list(zip(NANOMETRES.tolist(), REFLECTANCE.tolist()))


def _text(path, lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def asd(folder, version=b"as7", kind=1, reference_taken=True):
    header = bytearray(484)
    header[:3], header[186] = version, kind
    old = version == b"ASD"
    struct.pack_into("<ffB4xH", header, 191, 400, 100, 0 if old else 2, len(NANOMETRES))
    white = 20_000 + NANOMETRES
    reference = struct.pack("<hddH", -reference_taken, 0, 0, 5) + b"panel" + white.tobytes()
    body = (
        REFLECTANCE.astype("<f4").tobytes() if old else (REFLECTANCE * white).tobytes() + reference
    )
    (folder / "leaf.asd").write_bytes(header + body)
    return folder / "leaf.asd"


def asd_text(folder, scale=1):
    lines = ["Text conversion of header file leaf.asd", "There were 10 samples per data value", ""]
    lines += ["Wavelength\tleaf.asd", *(f"{nm:.0f}\t {value * scale} " for nm, value in PAIRS)]
    return _text(folder / "leaf.asd.txt", lines)


def svc(folder):
    lines = ["/*** Spectra Vista SIG Data ***/", "instrument= HI: 1 (HR-1024i)", "data= "]
    lines += [f"{nm:.1f}  200.00  {200 * value:.2f}  {100 * value:.2f}" for nm, value in PAIRS]
    return _text(folder / "leaf.sig", lines)


def sed(folder, heading="Reflect. %", scale=100):
    lines = ["Version: 2.2", "Instrument: PSR", "Detectors: 512", "Measurement: REFLECTANCE"]
    lines += [f"Channels: {len(PAIRS)}", "Data:", f"Wvl\tNorm. DN (Ref.)\t{heading}"]
    lines += [f"{nm:6.1f}\t2.0E+000\t{scale * value:8.4f}" for nm, value in PAIRS]
    return _text(folder / "leaf.sed", lines)


def ecostress(folder, holds="Reflectance (percent)"):
    lines = [
        "Name: leaf",
        "Description: Picked in",
        "1994 and dried",
        "X Units: Wavelength (micrometers)",
    ]
    lines += [f"Y Units:{holds}", f"Number of X Values: {len(PAIRS)}", ""]
    lines += [f"{nm / 1000:7.4f}\t{100 * value:7.4f}" for nm, value in PAIRS[::-1]]
    return _text(folder / "veg.spectrum.txt", lines)


def usgs(folder):
    title = " splib07a Record=13: Wavelengths BECK 0.2-3.0 microns"
    lines = [title, *(f"{nm / 1000:15.7e}" for nm, _ in PAIRS)]
    _text(folder / "splib07a_Wavelengths_BECK.txt", lines)
    (folder / "ChapterV").mkdir(exist_ok=True)
    lines = [" splib07a Record=9: leaf    BECKa AREF", *(f"{value:15.7e}" for _, value in PAIRS)]
    return _text(folder / "ChapterV" / "splib07a_leaf_BECKa_AREF.txt", lines)


def envi_plot(folder):
    lines = ["ENVI ASCII Plot File [Mon]", "Column 1: Wavelength", "Column 2: leaf~~2##255,0,0"]
    return _text(folder / "plot.txt", lines + [f"  {nm:.6f}  {value:.6f}" for nm, value in PAIRS])


def envi_library(folder, **changes):
    fields = {
        "samples": len(PAIRS),
        "lines": 1,
        "bands": 1,
        "header offset": 4,
        "data type": 2,
        "byte order": 1,
        "wavelength units": "Micrometers",
        "reflectance scale factor": 10_000,
        "spectra names": "{\n leaf}",
        "wavelength": "{" + ",\n".join(str(nm / 1000) for nm, _ in PAIRS) + "}",
        **{key.replace("_", " "): value for key, value in changes.items()},
    }
    _text(folder / "library.hdr", ["ENVI", *(f"{key} = {value}" for key, value in fields.items())])
    stored = np.round(REFLECTANCE * 10_000).astype(">i2")
    (folder / "library.sli").write_bytes(b"skip" + stored.tobytes())
    return folder / "library.sli"


def envi_header(folder):
    return envi_library(folder).with_suffix(".hdr")


def table(folder):
    lines = [
        "Field day",
        "nm;leaf (%)",
        *(f"{nm:.0f};{100 * v:.2f}".replace(".", ",") for nm, v in PAIRS),
    ]
    return _text(folder / "table.csv", lines)


def table_of_rows(folder):
    lines = [["name", *NANOMETRES.tolist()], ["leaf", *REFLECTANCE.tolist()]]
    return _text(folder / "rows.csv", [",".join(map(str, line)) for line in lines])


def own_table(folder):
    return _text(folder / "own.csv", ["wavelength_nm,leaf", *(f"{nm:g},{v}" for nm, v in PAIRS)])


WITH_AN_END = [asd, svc, sed, ecostress, usgs, envi_library]  # a cut can be told wherever it falls
ALL = [*WITH_AN_END, asd_text, envi_plot, envi_header, table, table_of_rows, own_table]
