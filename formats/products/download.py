"""The files of a product, whether they lie in a folder or are still in their zip or tar."""

from __future__ import annotations

import os
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from gzip import BadGzipFile
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from .mtl import MAX_BYTES, Mtl, damaged_mtl_error

MTL_NAME = r".*MTL.*\.txt"
ARCHIVES = (".zip", ".tar", ".tgz", ".gz", ".bz", ".bz2", ".xz")
COPY_BYTES = 4 << 20
_DAMAGE = (BadGzipFile, EOFError, RuntimeError, tarfile.TarError, zipfile.BadZipFile, zlib.error)


class Download:
    """Files are found by their own name, in any case and in any folder of an archive.

    Members of an archive are unpacked into a new folder in `scratch`, which `close` removes. GDAL
    could read some in place, but not HDF4, and not a few hundred compressed streams by turns.
    Where `path` is no archive, the files are those beside it, or else `files`.
    """

    def __init__(
        self,
        path: str,
        scratch: str | None = None,
        monitor: Monitor = SILENT,
        files: Sequence[Path] | None = None,
    ) -> None:
        self.path, self.name = Path(path), Path(path).name
        self.is_archive = files is None and is_archive(self.path)
        self.chosen = "" if self.is_archive else self.name  # the file that stands for the product
        self._scratch, self._monitor, self._closing = scratch, monitor, ExitStack()
        self._archive: Any = None
        self._entries: list[tuple[str, Any]] = []  # a name, and its path or member
        self._places: list[PurePath] = []  # of each entry, with its folders
        if files is None and not self.path.is_file():
            raise not_found(path)
        if not self.is_archive:
            found = sorted(self.path.parent.iterdir()) if files is None else files
            self._entries, self._places = [(file.name, file) for file in found], list(found)
            return
        with ExitStack() as opened, self._reading():
            for name, member in self._members(opened):
                monitor.check()
                self._entries.append((_base_name(name), member))
                self._places.append(PurePosixPath(name.replace("\\", "/")))
            self._closing = opened.pop_all()

    def _members(self, opened: ExitStack) -> Iterator[tuple[str, Any]]:
        if self.path.suffix.lower() == ".zip" or _starts_as_zip(self.path):
            self._archive = opened.enter_context(zipfile.ZipFile(self.path))
            return ((item.filename, item) for item in self._archive.infolist() if not item.is_dir())
        # Listing a compressed tar reads all of it, so the reads themselves must heed a cancel.
        file: Any = _Watched(opened.enter_context(self.path.open("rb")), self._monitor)
        self._archive = opened.enter_context(tarfile.open(fileobj=file))  # noqa: SIM115
        return ((item.name, item) for item in self._archive if item.isfile())

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise damaged_mtl_error(self.name) from error

    def require_whole(self) -> None:
        """A plain tar that is cut between two files reads as if it ended there."""
        if isinstance(self._archive, tarfile.TarFile) and self.path.suffix.lower() == ".tar":
            file: Any = self._archive.fileobj
            with self._reading():
                file.seek(self._archive.offset)
                if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                    raise damaged_mtl_error(self.name)

    @property
    def places(self) -> list[PurePath]:
        """Every file, with the folders that it lies in."""
        return list(self._places)

    def keep(self, places: Sequence[PurePath]) -> None:
        """Forget all other files. Of two with one name, the first is then found."""
        entries = dict(zip(self._places, self._entries))
        self._entries, self._places = [entries[place] for place in places], list(places)

    def matching(self, pattern: str) -> list[str]:
        """Hidden files are passed over: macOS adds one for each file that it packs."""
        names = (name for name, _ in self._entries if not name.startswith("."))
        return [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]

    def has(self, name: str) -> bool:
        return self._entry(name) is not None

    def _entry(self, name: str) -> Any:
        name = _base_name(name)
        exact = [entry for found, entry in self._entries if found == name]
        alike = exact or [entry for found, entry in self._entries if found.lower() == name.lower()]
        return alike[0] if alike else None

    def main_file(self, *patterns: str) -> str:
        """The file that was chosen; in an archive, the one that the first fitting pattern finds."""
        if self.chosen:
            return self.chosen
        found = next(filter(None, map(self.matching, patterns)), [])
        if len(found) != 1:
            raise BandsmithError(
                tr(
                    "'{name}' holds {count} products, not one. Unpack it and choose the MTL file of "
                    "the product."
                ).format(name=self.name, count=len(found))
            )
        return found[0]

    def mtl(self, name: str) -> Mtl:
        # Collection 2 has the same metadata as XML and JSON too.
        twin = re.sub(r"(?i)\.(xml|json)$", ".txt", name)
        name = twin if self.has(twin) else name
        return Mtl(self.read(name, MAX_BYTES), name)

    def read(self, name: str, most: int) -> bytes:
        with self._reading(), self._open(self._entry(name) or self.path) as file:
            return file.read(most)

    def _open(self, entry: Any) -> IO[bytes]:
        if isinstance(entry, Path):
            return entry.open("rb")
        is_zip = isinstance(entry, zipfile.ZipInfo)
        file: IO[bytes] = self._archive.open(entry) if is_zip else self._archive.extractfile(entry)
        return file

    def own_files(self, names: Sequence[str]) -> list[str]:
        """What no output may overwrite: all that lies beside the product and shares its id."""
        if self.is_archive:
            return [str(self.path)]
        prefix = os.path.commonprefix([name.lower() for name in names]).rpartition("_")[0]
        # The USGS's endings, so that an output named like "<id>_toa.tif" can be made again.
        rest = r"_(s[rt]_\w+|b\d\w*|bqa|qa_\w+|[vs][az]a|gm_\w+|mtl\w*|ang|gcp|ver)\.\w+"
        found = [*names, *self.matching(re.escape(prefix) + rest)]
        return [str(self.path), *(str(self._entry(name)) for name in found if self.has(name))]

    def paths(self, names: Sequence[str], monitor: Monitor = SILENT) -> list[str]:
        """Where these files are on disk, once they are unpacked."""
        if missing := [name for name in names if not self.has(name)]:
            raise BandsmithError(
                tr(
                    "Band files of '{name}' are missing ({count}): {files}. Keep all the files of "
                    "the product together under their own names, or download it again."
                ).format(
                    name=self.name,
                    count=len(missing),
                    files=", ".join(missing[:10]) + (", …" if len(missing) > 10 else ""),
                )
            )
        entries = [self._entry(name) for name in names]
        if not self.is_archive:
            return [str(entry) for entry in entries]
        folder = self._closing.enter_context(tempfile.TemporaryDirectory(dir=self._scratch))
        targets = [os.path.join(folder, re.sub(r"[^\w.-]", "_", _base_name(n))) for n in names]
        # In the archive's order: to go back, a compressed tar has to start again.
        order = sorted(range(len(names)), key=lambda i: getattr(entries[i], "offset", 0))
        for done, index in enumerate(order, 1):
            with self._reading(), self._open(entries[index]) as source:
                _copy(source, targets[index], monitor)
            monitor.progress(done / len(order))
        return targets

    def close(self) -> None:
        self._closing.close()


def is_archive(path: Path) -> bool:
    """By its name. A zip that a script fetched from Copernicus may have no extension."""
    suffix = path.suffix.lower()
    return suffix in ARCHIVES or (suffix in ("", ".safe") and _starts_as_zip(path))


def _starts_as_zip(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def not_found(path: str) -> BandsmithError:
    return BandsmithError(tr("'{path}' does not exist. Check the path.").format(path=path))


class _Watched:
    """A file whose reading can be cancelled."""

    def __init__(self, file: IO[bytes], monitor: Monitor) -> None:
        self._file, self._monitor = file, monitor
        self.seek, self.tell, self.seekable = file.seek, file.tell, file.seekable

    def read(self, size: int = -1) -> bytes:
        self._monitor.check()
        return self._file.read(size)


def _copy(source: IO[bytes], path: str, monitor: Monitor) -> None:
    with open(path, "wb") as target:
        while data := source.read(COPY_BYTES):
            monitor.check()
            target.write(data)


def _base_name(name: str) -> str:
    return PurePosixPath(name.replace("\\", "/")).name
