"""Whole-or-nothing outputs: files are made in a hidden folder, and renamed when all are whole."""

from __future__ import annotations

import os
import shutil
import uuid
import zlib
from collections.abc import Iterable
from pathlib import Path

from ..core.errors import BandsmithError
from ..core.language import tr


class Staging:
    """As a `with` block, it commits at the end, or discards if there was an error."""

    def __init__(self) -> None:
        self._inputs: list[Path] = []
        self._folders: dict[Path, Path] = {}  # by final path

    def protect(self, files: Iterable[str]) -> None:
        """Refuse any output, now or later, that would overwrite one of these."""
        added = [Path(file) for file in files if os.path.isfile(file)]
        self._inputs += added
        for final in self._folders:
            _refuse_overwriting(final, added)

    def stage(self, path: str) -> str:
        """Where to write the output `path`. Sidecars written beside it move with it."""
        final = Path(os.path.realpath(path))
        _refuse_overwriting(final, self._inputs)
        if final in self._folders or final.is_dir():
            raise BandsmithError(
                tr(
                    "'{path}' is a folder, or is given for two outputs. Choose another name."
                ).format(path=path)
            )
        try:
            final.parent.mkdir(parents=True, exist_ok=True)
            # Not mkdtemp: on Windows its files would stay readable by their owner alone.
            folder = final.with_name(_prefix(final) + uuid.uuid4().hex[:8])
            folder.mkdir()
            self._folders[final] = folder
        except OSError as error:
            raise write_error(path, error) from error
        return str(self._folders[final] / final.name)

    def commit(self) -> None:
        for final, folder in self._folders.items():
            if not (folder / final.name).exists():
                continue
            try:
                # The file first: if another program holds the old one, its sidecars stay too.
                os.replace(folder / final.name, final)
                for stale in _sidecars(final):
                    stale.unlink(missing_ok=True)
                for sidecar in list(folder.iterdir()):
                    os.replace(sidecar, final.with_name(sidecar.name))
            except OSError as error:
                raise write_error(str(final), error) from error
            for left in final.parent.glob(_prefix(final) + "*"):
                shutil.rmtree(left, ignore_errors=True)  # this run's, and any killed run's
        self.discard()

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
        self._folders.clear()

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        try:
            if error_type is None:
                self.commit()
        finally:
            self.discard()


def write_error(path: str, error: OSError) -> BandsmithError:
    return BandsmithError(
        tr(
            "'{path}' could not be written ({reason}). Check that the disk has room, that you may "
            "write to the folder, and that no program has the file open."
        ).format(path=path, reason=error.strerror or error)
    )


def _prefix(final: Path) -> str:
    return f".partial-{zlib.crc32(os.fsencode(final.name)):08x}-"  # short, however long the name


def _sidecars(final: Path) -> list[Path]:
    """What describes an earlier file of this name, and would misdescribe the new one."""
    suffix = final.suffix.lower()
    if suffix in (".tif", ".tiff"):
        endings = (".aux.xml", ".ovr", ".msk", ".vat.dbf")
        return [final.with_name(final.name + end) for end in endings] + [final.with_suffix(".qml")]
    if suffix == ".shp":
        return [final.with_suffix(end) for end in (".qix", ".sbn", ".sbx", ".prj", ".cpg")]
    if suffix == ".gpkg":
        return [final.with_name(final.name + end) for end in ("-wal", "-shm")]
    return []


def _refuse_overwriting(final: Path, inputs: Iterable[Path]) -> None:
    doomed = [path for path in (final, *_sidecars(final)) if path.exists()]
    for source in inputs:
        # Layers that differ only in their extension share one style file.
        own = [path for path in (source, source.with_suffix(".qml")) if path.exists()]
        if any(path.samefile(other) for path in doomed for other in own):
            raise BandsmithError(
                tr(
                    "The output '{path}' would overwrite the input '{source}' or its style. "
                    "Choose another name for the output."
                ).format(path=final, source=source)
            )
