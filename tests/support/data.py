"""The real scenes and spectra, which are other people's and so lie outside the repository."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("BANDSMITH_DATA") or ROOT.parent / "shared" / "data")


def real(name):
    """The path of a real data file, as text. Skips the test where the file is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(
            f"needs the real data file {name}: set BANDSMITH_DATA to the folder that has it"
        )
    return str(path)
