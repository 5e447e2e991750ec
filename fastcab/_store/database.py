"""The SQLite files that keep studies and managers, and transactions on them."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import NamedTuple
from urllib.parse import quote

from fastcab._formats import files

from .log import DamageError, Event, EventLog

MAX_BYTES = 2**32
_SAFETY = "synchronous = EXTRA", "fullfsync = ON"
_TIMEOUT = 120.0  # seconds to wait for another process


class Format(NamedTuple):
    """A kind of file. Each has the tables ``study``, for its settings, ``events`` and ``cache``."""

    name: str
    mark: bytes  # its application_id
    version: int  # its user_version
    log: type[EventLog]
    # For each earlier version with other tables, what reads its events, and those tables.
    earlier: Mapping[
        int, tuple[Callable[[sqlite3.Connection], Iterable[Event]], Sequence[str]]
    ] = {}


class StudyError(OSError):
    """A study, or a manager's file, cannot be read or written. It is unchanged.

    Examples
    --------
    >>> _ = Path("notes.txt").write_text("no study")
    >>> fastcab.Study("notes.txt")  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    StudyError: notes.txt is not a fastcab study, or is truncated
    """


def create(path: Path, kind: Format, settings: str, events: Iterable[Event] = ()) -> None:
    """Write a new file beside its place and move it in, so that it is whole or absent."""
    if not path.parent.is_dir():
        raise StudyError(f"cannot create {path}: the folder {path.parent} does not exist")
    try:
        with files.creating(path) as draft, closing(sqlite3.connect(draft)) as db, db:
            db.execute(f"PRAGMA application_id = {int.from_bytes(kind.mark)}")
            db.execute(f"PRAGMA user_version = {kind.version}")
            db.execute("CREATE TABLE study (settings TEXT NOT NULL)")
            log = kind.log(db)
            log.create("main")
            for event in events:
                log.append(event)
            db.execute("INSERT INTO study VALUES (?)", (settings,))
    except sqlite3.Error as error:
        raise StudyError(f"cannot create {path}: {error}") from None


def address(path: PurePath) -> str:
    """The URI of an absolute path. SQLite takes no host, so a network path keeps its slashes."""
    posix = path.as_posix()
    return f"file://{quote(os.fsencode(posix if posix.startswith('/') else f'/{posix}'))}?mode=rw"


@contextmanager
def transaction(path: Path, kind: Format, write: bool) -> Iterator[EventLog]:
    """All or nothing, and on disk when the block ends. Writers take turns.

    If it appends no event, the file stays as it is.
    The rollback journal keeps all in one file and, unlike WAL, needs no shared memory.
    """
    if not path.is_file():
        raise FileNotFoundError(f"there is no {kind.name} at {path}")
    if path.stat().st_size > MAX_BYTES:
        raise StudyError(f"{path} is larger than the limit of {MAX_BYTES >> 30} GiB")
    try:
        uri = address(path.absolute())
        with closing(sqlite3.connect(uri, timeout=_TIMEOUT, uri=True, isolation_level=None)) as db:
            for pragma in (*_SAFETY, "temp_store = MEMORY"):
                db.execute(f"PRAGMA {pragma}")
            db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            log = kind.log(db)
            if (version := _checked_version(db, path, kind)) in kind.earlier:
                _migrate(log, kind, version, write)
            if write and version < kind.version:
                db.execute(f"PRAGMA user_version = {kind.version}")
            log.appended = 0
            yield log
            db.execute("COMMIT" if log.appended else "ROLLBACK")
    except sqlite3.Error as error:
        raise StudyError(_explain(path, kind, error)) from None
    except DamageError:
        raise StudyError(f"{path} is damaged; restore it from a copy") from None


def _migrate(log: EventLog, kind: Format, version: int, write: bool) -> None:
    """Rewrite an earlier format's tables for a writer. A reader sees a copy in memory instead."""
    read, tables = kind.earlier[version]
    events = list(read(log.db))
    if write:
        for table in (*tables, "cache"):
            log.db.execute(f"DROP TABLE IF EXISTS {table}")
    log.create("main" if write else "temp")
    for event in events:
        log.append(event)


def _checked_version(db: sqlite3.Connection, path: Path, kind: Format) -> int:
    names = "application_id", "user_version", "page_count", "page_size"
    application, version, pages, page_size = (
        db.execute(f"PRAGMA {name}").fetchone()[0] for name in names
    )
    if application != int.from_bytes(kind.mark):
        raise StudyError(f"{path} is not a fastcab {kind.name}, or is truncated")
    if version > kind.version:
        raise StudyError(
            f"{path} has the newer format {version}, and this release reads up to "
            f"{kind.version}; upgrade fastcab"
        )
    if path.stat().st_size < pages * page_size:
        raise StudyError(f"{path} is truncated; restore it from a copy")
    return int(version)


def _explain(path: Path, kind: Format, error: sqlite3.Error) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    cause = {
        sqlite3.SQLITE_NOTADB: f"is not a fastcab {kind.name}, or is truncated",
        sqlite3.SQLITE_CORRUPT: "is truncated or damaged; restore it from a copy",
        sqlite3.SQLITE_FULL: "was not changed, because the disk is full",
        sqlite3.SQLITE_IOERR: "was not changed, because the disk is full or failing",
        sqlite3.SQLITE_READONLY: "was not changed, because it or its folder is read-only",
        sqlite3.SQLITE_BUSY: f"has been locked by another process for {_TIMEOUT:.0f} seconds",
    }.get(code, f"cannot be used: {error}")
    return f"{path} {cause}"
