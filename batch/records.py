"""Remembers finished scenes, so that only the same work on the same files is skipped."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from ..core.errors import BandsmithError
from ..formats.staging import Staging, writing
from .messages import SKIPPED, SceneJob, SceneOutcome

VERSION = 1  # of the records' format
HASHED_BYTES = 16 << 20  # larger files are known by their size and time
# The endings of files that belong to the raster or vector file beside them.
SIDECARS = (
    ".hdr",
    ".aux.xml",
    ".msk",
    ".prj",
    ".tfw",
    ".wld",
    ".dbf",
    ".shx",
    ".cpg",
    ".qml",
    "-wal",
)
# QGIS stores these beside any raster that it merely opens.
_STATISTICS = re.compile(rb'<Histograms>.*?</Histograms>|<MDI key="STATISTICS_.*?</MDI>', re.DOTALL)
_EMPTY = re.compile(rb"<(Metadata|PAMRasterBand|PAMDataset)\b[^>]*>\s*</\1>")


def version() -> str:
    """Return Bandsmith's version, from metadata.txt."""
    metadata = (Path(__file__).parent.parent / "metadata.txt").read_text(encoding="utf-8")
    return str(re.findall(r"(?m)^version=(\S+)", metadata)[0])


def fingerprint(job: SceneJob) -> str | None:
    """Return a hash of a job's settings, its input files and Bandsmith's version.

    It is None if an input is not a file, and such a job is never skipped.
    """
    files = [source_files(source) for source in job.sources]
    if not all(files):
        return None
    stamps = _stamps(path for group in files for path in group)
    facts = json.dumps([version(), job.algorithm, job.values, stamps], sort_keys=True)
    return hashlib.sha256(facts.encode()).hexdigest()


def read_record(job: SceneJob, current: str | None) -> SceneOutcome | None:
    """Return a job's earlier outcome, marked SKIPPED, or None if the job must be run.

    The outcome stands if its fingerprint is `current` and its outputs have not changed.
    """
    with suppress(OSError, ValueError, KeyError, TypeError):  # a damaged record is none
        record = json.loads(Path(job.record).read_text(encoding="utf-8"))
        outcome = SceneOutcome(**record["outcome"])
        same = record["version"] == VERSION and current and record["fingerprint"] == current
        if same and record["stamps"] == _stamps(outcome.outputs.values()):
            return replace(outcome, status=SKIPPED)
    return None


def write_record(job: SceneJob, current: str | None, outcome: SceneOutcome) -> None:
    """Record a finished job: its fingerprint `current`, its outcome and its outputs' state."""
    stamps = _stamps(outcome.outputs.values())
    record = {
        "version": VERSION,
        "fingerprint": current,
        "stamps": stamps,
        "outcome": asdict(outcome),
    }
    with Staging() as staging, writing(job.record):
        Path(staging.stage(job.record)).write_text(json.dumps(record), encoding="utf-8")


def source_files(source: str) -> set[Path]:
    """Return the files that a source is read from: itself, its sidecars and what it refers to."""
    path = Path(source.split("|")[0])
    if path.is_dir():
        return {file for file in path.rglob("*") if file.is_file()}
    files = {path, *_raster_files(source.split("|")[0], set())}
    # A sensor's metadata file stands for the band files that are named like it.
    if product := re.match(r"(.+_)MTL", path.name, re.IGNORECASE):
        with suppress(OSError):
            files.update(f for f in path.parent.iterdir() if f.name.startswith(product[1]))
        files = {file for file in files if not file.name.endswith(".aux.xml")}
    for file in list(files):
        for ending in (*SIDECARS, *map(str.upper, SIDECARS)):
            files.update(Path(base + ending) for base in (str(file), os.path.splitext(file)[0]))
    return {file for file in files if os.path.isfile(file)}


def _raster_files(source: str, visited: set[str]) -> list[Path]:
    """List the files that GDAL reads for a raster, following VRTs inside VRTs."""
    from ..formats.gdal_calls import open_dataset

    visited.add(source)
    try:
        dataset = open_dataset(source)
    except BandsmithError:
        return []  # not a raster, or a bad one, which the run itself will say
    names = dataset.GetFileList() or []
    files = [Path(name) for name in names]
    for name in names if dataset.GetDriver().ShortName == "VRT" else ():
        if name not in visited:
            files += _raster_files(name, visited)
    return files


def _stamps(paths: Iterable[str | Path]) -> dict[str, str]:
    return {str(path): stamp for path in set(paths) if (stamp := _stamp(Path(path)))}


def _stamp(path: Path) -> str:
    """Return a text that changes when a file does, or "" if the file holds nothing that counts."""
    status = path.stat()
    if path.is_dir() or status.st_size > HASHED_BYTES:
        return f"{status.st_size} bytes at {status.st_mtime_ns}"
    content = path.read_bytes()
    if path.name.endswith(".aux.xml"):
        content, removed = _STATISTICS.sub(b"", content), 1
        while removed:
            content, removed = _EMPTY.subn(b"", content)
        content = b" ".join(content.split())
    return hashlib.sha256(content).hexdigest() if content else ""
