"""Write outputs atomically: files are made in a hidden folder, and renamed when all are whole."""

from __future__ import annotations

import os
import shutil
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Callable

from ...core.errors import BandsmithError
from ...core.language import tr
from .replacing import replacing, require_closed, write_error
from .sidecars import ENVI_DATA, headers_owner, is_envi, sidecars

__all__ = ["Staging", "write_error", "writing"]


class Staging:
    """Collects a run's outputs in hidden folders, and publishes all of them or none.

    As a `with` block, it commits at the end, or discards if there was an error.
    """

    def __init__(self) -> None:
        self._inputs: list[Path] = []
        self._folders: dict[Path, Path] = {}  # by final path
        self._sidecars: dict[Path, list[Path]] = {}
        self._last: list[Callable[[], None]] = []

    def protect(self, files: Iterable[str]) -> None:
        """Refuse any output, now or later, that would overwrite one of these."""
        added = [Path(file) for file in files if os.path.isfile(file)]
        self._inputs += added
        for final, beside in self._sidecars.items():
            _refuse_overwriting(final, beside, added)

    def stage(self, path: str, raster: bool = False) -> str:
        """Return the temporary path at which to write the output `path`.

        Sidecars that are written beside it move with it. Set `raster` for a raster whose extension
        does not show it, as with a GeoPackage. A path that cannot or may not be replaced is refused
        now.
        """
        final = Path(os.path.realpath(path))
        beside = sidecars(final, raster)
        _refuse_overwriting(final, beside, self._inputs)
        if final.is_dir() or any(_same_name(final, other) for other in self._folders):
            raise BandsmithError(
                tr(
                    "'{path}' is a folder, or is given for two outputs. Choose another name."
                ).format(path=path)
            )
        if is_envi(final, raster):
            _refuse_sharing_a_header(final, self._folders)
        require_closed([final, *beside])
        try:
            final.parent.mkdir(parents=True, exist_ok=True)
            # Not mkdtemp: on Windows its files would stay readable by their owner alone.
            folder = final.with_name(_prefix(final) + uuid.uuid4().hex[:8])
            folder.mkdir()
            self._folders[final], self._sidecars[final] = folder, beside
        except OSError as error:
            raise write_error(path, error) from error
        return str(folder / final.name)

    def finish_with(self, step: Callable[[], None]) -> None:
        """Add a step to run last in `commit`, for a change that is not a renaming.

        If the step fails, the earlier files are put back.
        """
        self._last.append(step)

    def commit(self) -> None:
        """Move every output that was written to its final path, or on failure restore the old files."""
        written = {
            final: staged
            for final, staged in self._folders.items()
            if (staged / final.name).exists()
        }
        with ExitStack() as undoing:
            for final, folder in written.items():
                new = {final.with_name(file.name): file for file in sorted(folder.iterdir())}
                _refuse_overwriting(final, new, self._inputs)
                aside = folder.with_name(folder.name + "-earlier")
                undoing.enter_context(replacing(new, self._sidecars[final], aside))
            for step in self._last:
                step()
        for final in written:
            for leftover in final.parent.glob(_prefix(final) + "*"):
                shutil.rmtree(leftover, ignore_errors=True)  # this run's, and any killed run's
        self.discard()

    def discard(self) -> None:
        """Delete whatever is staged, and leave the final paths as they are."""
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
        for pending in (self._folders, self._sidecars, self._last):
            pending.clear()

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        try:
            if error_type is None:
                self.commit()
        finally:
            self.discard()


@contextmanager
def writing(path: str | Path) -> Iterator[None]:
    """Turn an OSError in the `with` block into a BandsmithError that names the file `path`."""
    try:
        yield
    except OSError as error:
        raise write_error(os.path.basename(path), error) from error


def _prefix(final: Path) -> str:
    return f".partial-{zlib.crc32(os.fsencode(final.name)):08x}-"  # short, however long the name


def _same_name(one: Path, other: Path) -> bool:
    """Compare paths without regard to case, as Windows and macOS do."""
    return str(one).casefold() == str(other).casefold()


def _refuse_sharing_a_header(final: Path, staged: Iterable[Path]) -> None:
    header = final.with_suffix(".hdr")
    others = [path for path in staged if path.suffix.lower() in ENVI_DATA]
    sharing = [path for path in others if _same_name(path.with_suffix(".hdr"), header)]
    if owner := next(iter(sharing), None) or headers_owner(final):
        raise BandsmithError(
            tr(
                "'{path}' needs the header '{header}', which belongs to '{other}'. Choose another "
                "name."
            ).format(path=final, header=header.name, other=owner.name)
        )


def _refuse_overwriting(final: Path, beside: Iterable[Path], inputs: Iterable[Path]) -> None:
    replaced = [path for path in (final, *beside) if os.path.exists(path)]
    for source in inputs:
        # Layers that differ only in their extension share one style file.
        shared = (".qml", ".prj", ".dbf") if source.suffix.lower() == ".shp" else (".qml",)
        protected = [
            path for path in (source, *map(source.with_suffix, shared)) if os.path.exists(path)
        ]
        if any(path.samefile(other) for path in replaced for other in protected):
            raise BandsmithError(
                tr(
                    "The output '{path}' would overwrite the input '{source}' or its style. "
                    "Choose another name for the output."
                ).format(path=final, source=source)
            )
