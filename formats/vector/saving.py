"""Save vector files so that every write is checked.

Neither QGIS nor GDAL reports a GeoPackage or GeoJSON that was cut short as it was closed. So they
write a draft in memory, where nothing runs out, and that is saved from here.
"""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from osgeo import gdal

from ...core.errors import BandsmithError
from ...core.language import tr
from ..gdal_calls import gdal_calls, memory_folder, not_written, pieces_of
from ..staging import Staging, writing
from .geopackage import adding_tables


@contextmanager
def through_memory(path: str) -> Iterator[str]:
    """Yield a path in memory for a draft, and save it as `path` when the `with` block ends.

    Close the draft within the block. Its sidecars are saved too.
    """
    target = Path(path)
    with memory_folder() as folder:
        draft = target.stem + target.suffix.lower()
        yield f"{folder}/{draft}"
        with gdal_calls(not_written(path)), writing(path):
            names = [name for name in gdal.ReadDirRecursive(folder) or [] if name[-1] != "/"]
            if len(names) == 1 and names[0].startswith(f"{draft}."):
                draft = names[0]  # QGIS makes a.json.geojson of a.json
            if draft not in [name.split("/")[0] for name in names]:  # it may be a folder
                message = tr("'{name}' cannot be saved in that format. Make it end in .gpkg.")
                raise BandsmithError(message.format(name=target.name))
            for name in names:
                saved = target if name == draft else target.parent / name
                saved.parent.mkdir(exist_ok=True)
                with open(saved, "wb") as file:
                    file.writelines(pieces_of(f"{folder}/{name}"))


class Tables:
    """Adds new tables to GeoPackages whose other tables must stay.

    Such a file cannot be replaced, for QGIS may be reading it. It is changed in one transaction, as
    the last step of `staging`.
    """

    def __init__(self, staging: Staging) -> None:
        self._staging, self._folders = staging, ExitStack()
        self._drafts: dict[str, dict[str, str]] = {}  # by file, then by table

    @staticmethod
    def can_hold(path: str) -> bool:
        """Tell whether `path` names a GeoPackage, by its extension."""
        return Path(path).suffix.lower() == ".gpkg"

    def draft(self, path: str, table: str) -> str:
        """Return a temporary GeoPackage in which to write `table`, to be added to `path` later."""
        draft = os.path.join(self._folders.enter_context(TemporaryDirectory()), "tables.gpkg")
        self._drafts.setdefault(os.path.realpath(path), {})[table] = draft
        return draft

    def save(self) -> None:
        """Hand the drafts to the staging, which publishes them. Call it when every draft is whole."""
        for path in [path for path in self._drafts if not os.path.exists(path)]:
            staged, drafts = self._staging.stage(path), self._drafts.pop(path)
            with writing(path):
                shutil.copyfile(drafts.pop(next(iter(drafts))), staged)
            _change({staged: drafts})
        self._staging.finish_with(lambda: _change(self._drafts))

    def __enter__(self) -> Tables:
        return self

    def __exit__(self, *_: object) -> None:
        self._folders.close()


def _change(drafts: Mapping[str, Mapping[str, str]]) -> None:
    """Add the tables to their files. No transaction is committed until every file has them."""
    with ExitStack() as transactions:
        for path, tables in drafts.items():
            transactions.enter_context(adding_tables(path, tables))
