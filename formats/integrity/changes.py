"""Notice that an input is cut, replaced or deleted while it is being read."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ...core.errors import BandsmithError
from ...core.language import tr

# QGIS writes these by itself during a run: statistics, pyramids, styles, and a database's other
# tables. SQLite keeps each read of a database consistent.
_WRITTEN_BY_QGIS = (".aux.xml", ".ovr", ".qml", ".gpkg", ".sqlite", ".mbtiles")

# The files that were unpacked whole and found sound, with their stamps, so that it is done once.
verified: set[tuple[object, ...]] = set()


def file_stamp(path: str) -> tuple[int, ...]:
    """Return numbers that change when a file is written or replaced; () if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ()
    # Windows replaces no open file, and its network drives give a file no stable number.
    return status.st_size, status.st_mtime_ns, 0 if os.name == "nt" else status.st_ino


class WatchedFiles:
    """Remembers the state of some files on disk, to refuse what is read after one has changed."""

    def __init__(self, paths: Iterable[str]) -> None:
        watched = (path for path in paths if not path.lower().endswith(_WRITTEN_BY_QGIS))
        self._stamps = {path: stamp for path in watched if (stamp := file_stamp(path))}

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Raise BandsmithError at the end of the block if any of the files has changed by then.

        That error takes the place of a failed read's, since it names the true cause.
        """
        try:
            yield
        except (BandsmithError, OSError):
            self._require_unchanged()
            raise
        self._require_unchanged()

    def _require_unchanged(self) -> None:
        for path, stamp in self._stamps.items():
            if file_stamp(path) != stamp:
                message = tr(
                    "'{path}' was changed, replaced or removed while it was being read. Wait until "
                    "nothing else writes to it, and try again."
                )
                raise BandsmithError(message.format(path=path))
