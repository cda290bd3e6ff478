"""Put new files in place of earlier ones, in a way that can be undone.

Windows renames and deletes no file that is open, and an earlier output is often open in QGIS.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core.errors import BandsmithError
from ...core.language import tr


@contextmanager
def replacing(new: Mapping[Path, Path], stale: Iterable[Path], aside: Path) -> Iterator[None]:
    """Move each file in `new` to the path that is its key, and remove the `stale` files.

    The earlier files go into the folder `aside`, which the caller must delete. If a move fails, or
    the `with` block does, they come back.
    """
    backups: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for path in dict.fromkeys([*new, *stale]):
            if os.path.lexists(path):
                with _moving(path):
                    aside.mkdir(exist_ok=True)
                    _back_up(path, aside / path.name, linked=path in new)
                backups[path] = aside / path.name
        for path, file in new.items():
            with _moving(path):
                os.replace(file, path)
            placed.append(path)
        yield
    except BaseException as error:
        if not _undo(placed, backups):
            message = tr("{problem} The earlier files could not be put back. They are in '{path}'.")
            raise BandsmithError(message.format(problem=error, path=aside)) from error
        with suppress(OSError):
            aside.rmdir()
        raise


def _back_up(path: Path, copy: Path, linked: bool) -> None:
    """Back up a file, by a hard link if possible, so that it keeps its name until it is replaced."""
    if linked and os.name != "nt":  # there, a link to an open file could not be deleted again
        with suppress(OSError):  # not every file system has links
            os.link(path, copy)
            return
    os.replace(path, copy)


def _undo(placed: list[Path], backups: Mapping[Path, Path]) -> bool:
    """Put the earlier files back, and tell whether all of them are in place again."""
    for path in set(placed) - set(backups):
        with suppress(OSError):
            path.unlink()
    restored = True
    for path, copy in backups.items():
        if path not in placed and os.path.lexists(path):  # linked, and never replaced
            with suppress(OSError):
                copy.unlink()
            continue
        try:
            os.replace(copy, path)
        except OSError:
            restored = False
    return restored


def require_closed(paths: Iterable[Path]) -> None:
    """Raise BandsmithError now for any file that could not be replaced after the work.

    The test renames each file to its own name, which changes nothing.
    """
    for path in filter(os.path.isfile, paths):
        with _moving(path):
            os.rename(path, path)


@contextmanager
def _moving(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not (isinstance(error, PermissionError) and os.path.lexists(path)):
            raise write_error(str(path), error) from error
        raise BandsmithError(
            tr(
                "'{path}' cannot be replaced: it is open, or you may not change it. Remove its "
                "layer from the QGIS project and close it in any other program, or choose another "
                "name."
            ).format(path=path)
        ) from error


def write_error(path: str, error: OSError) -> BandsmithError:
    """Make the error for a file that could not be written, with the system's reason."""
    return BandsmithError(
        tr(
            "'{path}' could not be written ({reason}). Check that the disk has room, that you may "
            "write to the folder, and that no program has the file open."
        ).format(path=path, reason=error.strerror or error)
    )
