"""Write outputs atomically: files are made in a hidden folder, and renamed when all are whole."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Callable

from ...core.errors import BandsmithError
from ...core.language import tr
from ..sources import files_behind
from .folders import PartialFolder, remove_abandoned
from .replacing import replacing, require_closed, write_error
from .sidecars import ENVI_DATA, headers_owner, is_envi, sidecars

__all__ = ["Staging", "write_error", "writing"]

_COMMITTING = threading.RLock()  # or two runs to one output could each leave some of its files


class Staging:
    """Collects a run's outputs in hidden folders, and publishes all of them or none.

    As a `with` block, it commits at the end, or discards if there was an error.
    """

    def __init__(self) -> None:
        self._inputs: list[Path] = []
        self._folders: dict[Path, PartialFolder] = {}  # by final path
        self._sidecars: dict[Path, list[Path]] = {}
        self._last: list[Callable[[], None]] = []

    def protect(self, files: Iterable[str]) -> None:
        """Refuse any output, now or later, that would overwrite a file that these are read from.

        They may be paths or the sources of layers; see `files_behind`.
        """
        added = [Path(file) for file in files_behind(files)]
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
            self._folders[final], self._sidecars[final] = PartialFolder(final), beside
        except OSError as error:
            raise write_error(path, error) from error
        return str(self._folders[final].path / final.name)

    def finish_with(self, step: Callable[[], None]) -> None:
        """Add a step to run last in `commit`, for a change that is not a renaming.

        If the step fails, the earlier files are put back.
        """
        self._last.append(step)

    def commit(self) -> None:
        """Move every output that was written to its final path, or on failure restore the old files."""
        for final, folder in self._folders.items():
            if not folder.is_intact():
                message = tr(
                    "The hidden folder in which '{path}' was being written has been deleted. Run "
                    "again, and leave the output's folder alone until the run ends."
                )
                raise BandsmithError(message.format(path=final))
        written = [
            final for final, staged in self._folders.items() if (staged.path / final.name).exists()
        ]
        with _COMMITTING, ExitStack() as undoing:
            for final in written:
                new, aside = self._folders[final].moves(), self._folders[final].aside
                _refuse_overwriting(final, new, self._inputs)
                undoing.enter_context(replacing(new, self._sidecars[final], aside))
            for step in self._last:
                step()
        self.discard()
        for final in written:
            remove_abandoned(final)  # with the files that this run has replaced

    def discard(self) -> None:
        """Delete whatever is staged, and leave the final paths as they are."""
        for folder in self._folders.values():
            folder.remove()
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
        shared = (
            (".qml", ".prj", ".dbf", ".shx", ".cpg")
            if source.suffix.lower() == ".shp"
            else (".qml",)
        )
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
