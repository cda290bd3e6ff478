"""Make the hidden folders that outputs are written in, and clear away those of killed runs."""

from __future__ import annotations

import os
import shutil
import sys
import uuid
import zlib
from contextlib import suppress
from pathlib import Path

MARKER = ".in-use"  # the file in a folder that its run keeps open and locked
ASIDE = "-earlier"  # added to a folder's name, for the files that its output replaces


class PartialFolder:
    """Creates a hidden folder beside the output `final`, and marks it as in use until `remove`.

    The mark is a lock, which the system lifts by itself if the run is killed.
    """

    def __init__(self, final: Path) -> None:
        self.final = final
        # Not mkdtemp: on Windows its files would stay readable by their owner alone.
        self.path = final.with_name(_prefix(final) + uuid.uuid4().hex[:8])
        self.aside = self.path.with_name(self.path.name + ASIDE)
        self.path.mkdir()
        try:
            self._marker = open(self.path / MARKER, "wb")  # noqa: SIM115 (see `remove`)
        except OSError:
            shutil.rmtree(self.path, ignore_errors=True)
            raise
        with suppress(OSError):  # some network file systems have no locks
            _lock(self._marker.fileno())

    def is_intact(self) -> bool:
        """Tell whether the folder is still the one that was created."""
        return (self.path / MARKER).exists()

    def moves(self) -> dict[Path, Path]:
        """Return each file that was written here, by the path that it is to have."""
        files = (file for file in sorted(self.path.iterdir()) if file.name != MARKER)
        return {self.final.with_name(file.name): file for file in files}

    def remove(self) -> None:
        """Delete the folder with whatever is left in it."""
        self._marker.close()
        shutil.rmtree(self.path, ignore_errors=True)


def remove_abandoned(final: Path) -> None:
    """Delete the hidden folders for the output `final` that no running job uses."""
    for folder in final.parent.glob(_prefix(final) + "*"):
        if not _is_in_use(folder.with_name(folder.name.removesuffix(ASIDE)) / MARKER):
            shutil.rmtree(folder, ignore_errors=True)


def _prefix(final: Path) -> str:
    return f".partial-{zlib.crc32(os.fsencode(final.name)):08x}-"  # short, however long the name


def _is_in_use(marker: Path) -> bool:
    """Tell whether a run may still hold `marker`. Where locks do not work, it always may."""
    try:
        with open(marker, "r+b") as file:
            _lock(file.fileno())
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False


def _lock(descriptor: int) -> None:
    """Lock an open file until it is closed, or raise OSError. It holds between threads too."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
