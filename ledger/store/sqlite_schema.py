"""The tables of a SQLite ledger, and statements on them."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Any

from ledger.domain.refusal import Refused
from ledger.store.chain import Sealed
from ledger.store.database import (
    ACCOUNT_OFFSET,
    CACHE_COLUMNS,
    FORMAT_VERSION,
    Conflict,
    DatabaseFailure,
    Outage,
    check_format,
)

NOT_A_LEDGER = "is not a ledger. Name another file with --ledger."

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
    "caches (stream TEXT, name TEXT, version INTEGER, head BLOB, checksum BLOB, body BLOB, "
    "PRIMARY KEY (name, stream))"
)
_OUTAGES = {
    sqlite3.SQLITE_NOTADB: NOT_A_LEDGER,
    sqlite3.SQLITE_FULL: "cannot grow: the disk is full. Free some space and run this again.",
    sqlite3.SQLITE_IOERR: (
        "could not be written or read: the disk is full or failing, or a limit on file size was "
        "reached. Free some space and run this again."
    ),
    sqlite3.SQLITE_READONLY: "is read-only, so nothing can be recorded in it.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check its folder and your right to use it.",
    sqlite3.SQLITE_BUSY: "is held by another process. Run this again when that has finished.",
}


class SQLiteTransaction:
    def __init__(self, name: str, connection: sqlite3.Connection) -> None:
        self._name, self._connection = name, connection

    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Any]:
        try:
            return self._connection.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            if error_code(error) or self._connection.text_factory is not str:
                raise failure(self._name, error) from error
        # Python's own complaint: some bytes were stored as text. The row's checks will reject it.
        self._connection.text_factory = lambda text: text.decode(errors="replace")
        return self.select(sql, parameters)

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        try:
            self._connection.executemany(sql, rows)
        except sqlite3.Error as error:
            raise failure(self._name, error) from error

    def insert_events(self, events: Sequence[Sealed]) -> None:
        from ledger.store import sqlite_recorder  # Readers start sooner without the library.

        try:
            sqlite_recorder.insert(self._connection, events)
        except sqlite3.Error as error:
            if error_code(error) == sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY:
                raise Conflict from error
            raise failure(self._name, error) from error


def has_ledger(name: str, connection: sqlite3.Connection) -> bool:
    """False for an empty database. Refuses a stranger's, and one of a newer format."""
    tables = {row[0] for row in connection.execute("SELECT name FROM sqlite_master")}
    if not tables:
        return False
    stamps = []
    if "ledger_format" in tables:
        stamps = connection.execute("SELECT * FROM ledger_format").fetchall()
    if len(stamps) != 1 or not isinstance(stamps[0][0], int):
        raise Refused(f"{name} is a database, but not a ledger. Name another file.")
    check_format(name, stamps[0][0])
    return True


def create_ledger(connection: sqlite3.Connection) -> None:
    from ledger.store import sqlite_recorder

    sqlite_recorder.create_table(connection)
    for statement in _TABLES:
        connection.execute(statement)


def repair_caches(connection: sqlite3.Connection) -> None:
    if not _has_caches(connection):
        connection.execute("DROP TABLE IF EXISTS caches")
        connection.execute(f"CREATE TABLE {_CACHES}")


def stand_in_for_caches(connection: sqlite3.Connection) -> None:
    """A reader may not repair the table, so it sees an empty one of its own."""
    if not _has_caches(connection):
        connection.execute(f"CREATE TEMP TABLE {_CACHES}")


def _has_caches(connection: sqlite3.Connection) -> bool:
    columns = connection.execute("SELECT name, pk FROM pragma_table_info('caches')").fetchall()
    return [name for name, _ in columns] == CACHE_COLUMNS and any(key for _, key in columns)


def error_code(error: sqlite3.Error) -> int:
    """The extended code, or 0 for an error that Python raised by itself."""
    return getattr(error, "sqlite_errorcode", 0)


def primary_code(error: sqlite3.Error) -> int:
    return error_code(error) & 0xFF


def failure(name: str, error: sqlite3.Error) -> DatabaseFailure:
    code = primary_code(error)
    if code in _OUTAGES:
        return Outage(f"{name} {_OUTAGES[code]}")
    if code == sqlite3.SQLITE_CORRUPT:
        return DatabaseFailure(f"{name} is damaged. Restore it from a backup.")
    return DatabaseFailure(f"{name} could not be used: {str(error).rstrip('.')}.")
