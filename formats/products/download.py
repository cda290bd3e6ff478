"""Find and read the files of a product, whether they lie in a folder or in a zip or tar."""

from __future__ import annotations

import os
import re
import tarfile
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePath, PurePosixPath
from typing import IO, Any

from ...core.engine.monitor import SILENT, Monitor
from ...core.errors import BandsmithError
from ...core.language import tr
from ..integrity.archives import UNPACKING_ERRORS, read_to_end
from .mtl import MAX_BYTES, Mtl, damaged_product_error

MTL_NAME = r".*MTL.*\.txt"
ARCHIVES = (".zip", ".tar", ".tgz", ".gz", ".bz", ".bz2", ".xz")
COPY_BYTES = 4 << 20  # how much is unpacked between two checks for a cancel


class Download:
    """Gives access to the files of one download, in a folder or an archive.

    Files are found by their base name, in any letter case and in any folder of an archive. Where
    `path` is no archive, the files are `files` if given, or else those beside it.

    Members of an archive are unpacked into a new folder in `scratch`, which `close` removes. GDAL
    could read some in place, but not HDF4, and not a few hundred compressed streams by turns.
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
        self._raw: Any = None  # the file that holds a tar, compressed or not
        self._entries: list[tuple[str, Any]] = []  # a name, and its path or member
        self._places: list[PurePath] = []  # of each entry, with its folders
        if files is None and not self.path.is_file():
            raise not_found(path)
        if not self.is_archive:
            listed = sorted(self.path.parent.iterdir()) if files is None else files
            self._entries, self._places = [(file.name, file) for file in listed], list(listed)
            return
        with ExitStack() as opened, self._reading():
            for name, member in self._members(opened):
                monitor.check()
                self._entries.append((_base_name(name), member))
                self._places.append(PurePosixPath(name.replace("\\", "/")))
            if (
                isinstance(self._archive, tarfile.TarFile)
                and self._archive.fileobj is not self._raw
            ):
                read_to_end(self._archive.fileobj, monitor)  # a listing stops short of the checksum
            self._closing = opened.pop_all()

    def _members(self, opened: ExitStack) -> Iterator[tuple[str, Any]]:
        if self.path.suffix.lower() == ".zip" or _starts_as_zip(self.path):
            self._archive = opened.enter_context(zipfile.ZipFile(self.path))
            return ((item.filename, item) for item in self._archive.infolist() if not item.is_dir())
        # Listing a compressed tar reads all of it, so the reads themselves must heed a cancel.
        self._raw = _CancellableFile(opened.enter_context(self.path.open("rb")), self._monitor)
        self._archive = opened.enter_context(tarfile.open(fileobj=self._raw))  # noqa: SIM115
        return ((item.name, item) for item in self._archive if item.isfile())

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except UNPACKING_ERRORS as error:
            if isinstance(error, OSError) and error.errno:  # the system's, such as a full disk
                raise
            raise damaged_product_error(self.name) from error

    def require_whole(self) -> None:
        """Raise BandsmithError if the download is a plain tar that lacks its end marker.

        Without this check, a tar that is cut between two files reads as if it ended there.
        """
        if isinstance(self._archive, tarfile.TarFile) and self.path.suffix.lower() == ".tar":
            file: Any = self._archive.fileobj
            with self._reading():
                file.seek(self._archive.offset)
                if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
                    raise damaged_product_error(self.name)

    @property
    def places(self) -> list[PurePath]:
        """List the path of every file, on disk or inside the archive."""
        return list(self._places)

    def keep(self, places: Sequence[PurePath]) -> None:
        """Forget all files but `places`. Of two with one name, the first is found afterwards."""
        entries = dict(zip(self._places, self._entries))
        self._entries, self._places = [entries[place] for place in places], list(places)

    def matching(self, pattern: str) -> list[str]:
        """List the names of the files that match a regular expression in full, in any case.

        Hidden files are passed over: macOS adds one for each file that it packs.
        """
        names = (name for name, _ in self._entries if not name.startswith("."))
        return [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]

    def has(self, name: str) -> bool:
        """Tell whether the download has a file of this name, in any letter case."""
        return self._entry(name) is not None

    def _entry(self, name: str) -> Any:
        name = _base_name(name)
        exact = [entry for other, entry in self._entries if other == name]
        alike = exact or [entry for other, entry in self._entries if other.lower() == name.lower()]
        return alike[0] if alike else None

    def main_file(self, *patterns: str) -> str:
        """Return the name of the file that stands for the product.

        That is the file that the user chose. In an archive, it is the match of the first pattern
        that has any; none, or several, raise BandsmithError.
        """
        if self.chosen:
            return self.chosen
        names = next(filter(None, map(self.matching, patterns)), [])
        if len(names) != 1:
            raise BandsmithError(
                tr(
                    "'{name}' holds {count} products, not one. Unpack it and choose the MTL file of "
                    "the product."
                ).format(name=self.name, count=len(names))
            )
        return names[0]

    def mtl(self, name: str) -> Mtl:
        """Parse the MTL metadata file `name`, or its .txt twin if `name` is XML or JSON."""
        # Collection 2 has the same metadata as XML and JSON too.
        twin = re.sub(r"(?i)\.(xml|json)$", ".txt", name)
        name = twin if self.has(twin) else name
        return Mtl(self.read(name, MAX_BYTES), name)

    def read(self, name: str, most: int) -> bytes:
        """Read up to `most` bytes from the start of the file `name`."""
        with self._reading(), self._open(self._entry(name) or self.path) as file:
            return file.read(most)

    def _open(self, entry: Any) -> IO[bytes]:
        if isinstance(entry, Path):
            return entry.open("rb")
        is_zip = isinstance(entry, zipfile.ZipInfo)
        file: IO[bytes] = self._archive.open(entry) if is_zip else self._archive.extractfile(entry)
        return file

    def own_files(self, names: Sequence[str]) -> list[str]:
        """List the paths that no output may overwrite.

        They are the archive, or else the files `names` and the USGS files beside them with the same
        id.
        """
        if self.is_archive:
            return [str(self.path)]
        prefix = os.path.commonprefix([name.lower() for name in names]).rpartition("_")[0]
        # Only the USGS's own endings count, so that an output like "<id>_toa.tif" can be replaced.
        endings = r"_(s[rt]_\w+|b\d\w*|bqa|qa_\w+|[vs][az]a|gm_\w+|mtl\w*|ang|gcp|ver)\.\w+"
        protected = [*names, *self.matching(re.escape(prefix) + endings)]
        return [str(self.path), *(str(self._entry(name)) for name in protected if self.has(name))]

    def paths(self, names: Sequence[str], monitor: Monitor = SILENT) -> list[str]:
        """Return the paths on disk of the files `names`, unpacking them first if need be."""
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
        """Close the archive, and delete whatever was unpacked."""
        self._closing.close()


def is_archive(path: Path) -> bool:
    """Tell whether a path is an archive, by its extension.

    A zip that a script fetched from Copernicus may have none, or .SAFE. Its first bytes then
    decide.
    """
    suffix = path.suffix.lower()
    return suffix in ARCHIVES or (suffix in ("", ".safe") and _starts_as_zip(path))


def _starts_as_zip(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def not_found(path: str) -> BandsmithError:
    """Make the error for a path that does not exist."""
    return BandsmithError(tr("'{path}' does not exist. Check the path.").format(path=path))


class _CancellableFile:
    """Wraps a file so that each read checks for a cancel."""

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
