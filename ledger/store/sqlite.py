"""A ledger in one SQLite file, through the eventsourcing library's recorder."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from eventsourcing.persistence import StoredEvent
from eventsourcing.sqlite import (
    SQLiteAggregateRecorder,
    SQLiteApplicationRecorder,
    SQLiteCursor,
    SQLiteDatastore,
)

from ledger.domain.refusal import Refused
from ledger.store.database import (
    ACCOUNT_OFFSET,
    FORMAT_VERSION,
    Conflict,
    Transaction,
    check_format,
    no_ledger,
)

LOCK_TIMEOUT_SECONDS = 600

_TABLES = [
    "CREATE TABLE ledger_format (version INTEGER NOT NULL)",
    f"INSERT INTO ledger_format VALUES ({FORMAT_VERSION})",
    "CREATE TABLE source_files (sha256 TEXT PRIMARY KEY, name TEXT NOT NULL, zlib BLOB NOT NULL)",
    f"CREATE INDEX listed_accounts ON stored_events (substr(state, {ACCOUNT_OFFSET})) "
    "WHERE topic = 'AccountListed'",
    *(
        f"CREATE TRIGGER {table}_no_{action.lower()} BEFORE {action} ON {table} "
        "BEGIN SELECT RAISE(ABORT, 'The ledger is append-only.'); END"
        for table in ("stored_events", "source_files")
        for action in ("UPDATE", "DELETE")
    ),
]
_CACHES = (
    "CREATE TABLE IF NOT EXISTS caches (stream TEXT, name TEXT, version INTEGER, head BLOB, "
    "checksum BLOB, body BLOB, PRIMARY KEY (name, stream))"
)


class _Recorder(SQLiteApplicationRecorder):
    """The library's table and insert, on a connection of ours.

    Its own pool cannot open a file read-only, and begins transactions without the write lock.
    """

    def __init__(self) -> None:
        super().__init__(SQLiteDatastore(":memory:", originator_id_type="text"))

    def insert(self, cursor: sqlite3.Cursor, events: Sequence[StoredEvent]) -> None:
        # The base class inserts in one call. Nothing here reads notification ids.
        SQLiteAggregateRecorder._insert_events(self, SQLiteCursor(cursor), events)


_RECORDER = _Recorder()


class _Transaction:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Any]:
        return self._connection.execute(sql, parameters).fetchall()

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        self._connection.executemany(sql, rows)

    def insert_events(self, events: Sequence[StoredEvent]) -> None:
        try:
            _RECORDER.insert(self._connection.cursor(), events)
        except sqlite3.IntegrityError as error:
            raise Conflict from error


class SQLiteDatabase:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self._path = path.absolute()

    def exists(self) -> bool:
        if not self._path.exists():
            return False
        with self._connected(self._reading_mode()) as connection:
            return self._has_tables(connection)

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        if not self._path.exists():
            raise no_ledger(self.name)
        with self._connected(self._reading_mode()) as connection:
            connection.execute("BEGIN")
            if not self._has_tables(connection):
                raise no_ledger(self.name)
            if not connection.execute("PRAGMA table_info(caches)").fetchall():
                connection.execute(_CACHES.replace("TABLE", "TEMP TABLE"))
            connection.execute("PRAGMA query_only = ON")
            yield _Transaction(connection)

    @contextmanager
    def writing(self, *, alone: bool) -> Iterator[Transaction]:
        if self._path.exists() and not _is_writable(self._path):
            raise Refused(f"{self.name} is read-only, so nothing can be recorded in it.")
        with self._connected("mode=rwc") as connection:
            self._has_tables(connection)  # Before WAL is set, which would alter a stranger's file.
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("BEGIN IMMEDIATE")
            if not self._has_tables(connection):
                _create_tables(connection)
            connection.execute(_CACHES)
            yield _Transaction(connection)
            connection.execute("COMMIT")

    def _reading_mode(self) -> str:
        # A read-only connection would leave WAL files behind, or fail where it cannot make them.
        if _is_writable(self._path) and _is_writable(self._path.parent):
            return "mode=rw"
        return "mode=ro" if Path(f"{self._path}-wal").exists() else "immutable=1"

    @contextmanager
    def _connected(self, mode: str) -> Iterator[sqlite3.Connection]:
        try:
            connection = sqlite3.connect(
                f"{self._path.as_uri()}?{mode}",
                uri=True,
                isolation_level=None,
                check_same_thread=False,
                timeout=LOCK_TIMEOUT_SECONDS,
            )
            with closing(connection):
                yield connection
        except sqlite3.Error as error:
            raise Refused(f"{self.name} {_trouble(error)}") from error

    def _has_tables(self, connection: sqlite3.Connection) -> bool:
        tables = {row[0] for row in connection.execute("SELECT name FROM sqlite_master")}
        if not tables:
            return False
        stamps = []
        if "ledger_format" in tables:
            stamps = connection.execute("SELECT version FROM ledger_format").fetchall()
        if len(stamps) != 1 or not isinstance(stamps[0][0], int):
            raise Refused(f"{self.name} is a database, but not a ledger. Name another file.")
        check_format(self.name, stamps[0][0])
        return True


@contextmanager
def empty_ledger() -> Iterator[Transaction]:
    """To try a command against, before a real ledger is created for it."""
    with closing(sqlite3.connect(":memory:")) as connection:
        _create_tables(connection)
        connection.execute(_CACHES)
        yield _Transaction(connection)


def _create_tables(connection: sqlite3.Connection) -> None:
    for statement in (*_RECORDER.create_table_statements, *_TABLES):
        connection.execute(statement)


def _is_writable(path: Path) -> bool:
    # The mode is asked too, so that root also respects a file that was marked read-only.
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)


def _trouble(error: sqlite3.Error) -> str:
    return {
        sqlite3.SQLITE_NOTADB: "is not a ledger. Name another file with --ledger.",
        sqlite3.SQLITE_CORRUPT: "is damaged. Restore it from a backup.",
        sqlite3.SQLITE_FULL: "cannot grow: the disk is full. Free some space and run this again.",
        sqlite3.SQLITE_READONLY: "is read-only, so nothing can be recorded in it.",
        sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check its folder and your right to use it.",
        sqlite3.SQLITE_BUSY: "is held by another process. Run this again when that has finished.",
    }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, f"could not be used: {error}.")
