"""Copy tables from one GeoPackage into another, in SQL.

GDAL is not used: when a full disk makes SQLite roll back, GDAL carries on outside the transaction,
and changes the earlier tables.
"""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

from ...core.errors import BandsmithError
from ...core.language import tr

# A GeoPackage's own tables. A layer's rows in REGISTERS are copied with it, and those in NOTES are
# only deleted when it is replaced.
REGISTERS = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_extensions")
NOTES = ("gpkg_data_columns", "gpkg_metadata_reference")
SYSTEMS = "gpkg_spatial_ref_sys"
FIRST_OWN_SYSTEM = 100_000  # ids from here on mean different things in different files


@contextmanager
def adding_tables(path: str, drafts: Mapping[str, str]) -> Iterator[None]:
    """Add or replace tables in the GeoPackage `path`, in one transaction.

    `drafts` gives the file that holds each table. The transaction is committed only if the `with`
    block ends without an error.
    """
    try:
        with closing(sqlite3.connect(path, isolation_level=None)) as target:
            target.execute("BEGIN IMMEDIATE")
            for table, draft in drafts.items():
                with closing(sqlite3.connect(draft)) as source:
                    _drop(target, table)
                    _copy(source, target, table)
            yield
            target.execute("COMMIT")  # without it, closing rolls back
    except sqlite3.Error as error:
        raise BandsmithError(
            tr(
                "The tables could not be saved in '{path}' ({reason}). Check that the disk has "
                "room, and that none of its layers is being edited."
            ).format(path=path, reason=error)
        ) from error


def _sql(template: str, *names: str) -> str:
    """Fill a query's {} with quoted identifiers."""
    return template.format(*('"' + name.replace('"', '""') + '"' for name in names))


def _definitions(database: Any, kind: str, table: str) -> list[str]:
    query = "SELECT sql FROM sqlite_master WHERE type = ? AND tbl_name = ? COLLATE NOCASE"
    return [sql for (sql,) in database.execute(query, (kind, table)) if sql]


def _rows(
    database: Any, register: str, value: Any, key: str = "table_name"
) -> list[dict[str, Any]]:
    if not _definitions(database, "table", register):
        return []
    cursor = database.execute(
        _sql("SELECT * FROM {} WHERE {} = ? COLLATE NOCASE", register, key), (value,)
    )
    return [dict(zip(_columns(cursor), row)) for row in cursor]


def _columns(cursor: Any) -> list[str]:
    return [column[0] for column in cursor.description]


def _insert(database: Any, table: str, columns: Sequence[str], rows: Iterable[Any]) -> None:
    names, marks = (", ".join([each] * len(columns)) for each in ("{}", "?"))
    database.executemany(
        _sql("INSERT INTO {} " + f"({names}) VALUES ({marks})", table, *columns), rows
    )


def _with_index(database: Any, table: str) -> list[str]:
    """List the table and its spatial index, as far as they exist."""
    shapes = _rows(database, "gpkg_geometry_columns", table)
    names = [table, *(f"rtree_{table}_{row['column_name']}" for row in shapes)]
    return [name for name in names if _definitions(database, "table", name)]


def _drop(target: Any, table: str) -> None:
    kinds = {row["data_type"] for row in _rows(target, "gpkg_contents", table)}
    if kinds - {"features", "attributes"} or table.lower().startswith(("gpkg_", "rtree_")):
        message = tr(
            "'{name}' is in that GeoPackage, and is not a vector layer. Choose another name."
        )
        raise BandsmithError(message.format(name=table))
    for name in _with_index(target, table):
        target.execute(_sql("DROP TABLE {}", name))
    for register in (*NOTES, *reversed(REGISTERS)):
        if _rows(target, register, table):
            query = _sql("DELETE FROM {} WHERE table_name = ? COLLATE NOCASE", register)
            target.execute(query, (table,))


def _copy(source: Any, target: Any, table: str) -> None:
    srs_id = _target_srs_id(source, target, table)
    shapes = {row["column_name"] for row in _rows(source, "gpkg_geometry_columns", table)}
    for name in _with_index(source, table):
        target.execute(_definitions(source, "table", name)[0])
        cursor = source.execute(_sql("SELECT * FROM {}", name))
        columns = _columns(cursor)
        rows = (
            [
                _with_srs_id(cell, srs_id) if key in shapes else cell
                for key, cell in zip(columns, row)
            ]
            for row in cursor
        )
        _insert(target, name, columns, rows)
    for register in REGISTERS:
        for row in _rows(source, register, table):
            if not _definitions(target, "table", register):
                target.execute(_definitions(source, "table", register)[0])
            row.update({"srs_id": srs_id} if "srs_id" in row else {})
            _insert(target, register, list(row), [list(row.values())])
    # Last, because the triggers call functions that only GDAL has.
    for sql in (*_definitions(source, "index", table), *_definitions(source, "trigger", table)):
        target.execute(sql)


def _target_srs_id(source: Any, target: Any, table: str) -> int:
    """Return the id in `target` of the table's CRS, which is added if it is new there."""
    source_id = _rows(source, "gpkg_contents", table)[0]["srs_id"] or 0
    (system,) = _rows(source, SYSTEMS, source_id, "srs_id")
    cursor = target.execute(_sql("SELECT * FROM {}", SYSTEMS))
    columns = _columns(cursor)
    target_systems = {row["srs_id"]: row for row in (dict(zip(columns, cells)) for cells in cursor)}
    keys = ["organization", "organization_coordsys_id"]
    if system["organization"].upper() == "NONE" and source_id > 0:
        keys = ["definition"]
    for number, row in target_systems.items():
        same = all(str(row[key]).upper() == str(system[key]).upper() for key in keys)
        if same and (row["definition"] != "undefined" or keys != ["definition"]):
            return int(number)
    if source_id in target_systems:
        system["srs_id"] = max(*target_systems, FIRST_OWN_SYSTEM) + 1
    system.setdefault("definition_12_063", "undefined")
    _insert(target, SYSTEMS, columns, [[system.get(column) for column in columns]])
    return int(system["srs_id"])


def _with_srs_id(geometry: bytes | None, system: int) -> bytes | None:
    """Rewrite the CRS id in a geometry's header."""
    if geometry is None:
        return None
    number = system.to_bytes(4, "little" if geometry[3] & 1 else "big", signed=True)
    return geometry[:4] + number + geometry[8:]
