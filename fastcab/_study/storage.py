"""The study file's format. docs/studies.md describes the tables."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fastcab._core import database

from . import migration, record

_TABLES = (
    record.TABLE,
    "cache (fingerprint TEXT NOT NULL, token TEXT NOT NULL, state BLOB NOT NULL)",
)
_SCHEMA = [
    *(f"CREATE TABLE {t};" for t in _TABLES),
    *(f"CREATE INDEX {i};" for i in record.INDICES),
]
FILE = database.Kind("study", b"fcab", 2, "".join(_SCHEMA))


@contextmanager
def transaction(path: Path, write: bool) -> Iterator[sqlite3.Connection]:
    """Format 1 is migrated for a writer, and only shown as format 2 to a reader."""
    with database.transaction(path, FILE, write) as db:
        if db.execute("PRAGMA user_version").fetchone()[0] == 1:
            (migration.migrate if write else migration.view)(db)
        yield db
