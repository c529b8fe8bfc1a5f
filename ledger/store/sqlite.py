"""A ledger in one SQLite file: opening it, locking it and committing to it."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ledger.store.database import LOCK_TIMEOUT_SECONDS, Outage, Transaction, Unconfirmed, no_ledger
from ledger.store.sqlite_schema import (
    NOT_A_LEDGER,
    SQLiteTransaction,
    create_ledger,
    error_code,
    failure,
    has_ledger,
    primary_code,
    repair_caches,
    stand_in_for_caches,
)

PAGE_BYTES = 16_384
LOCK_POLL_SECONDS = 0.002


class _Opening(NamedTuple):
    query: str
    takes_locks: bool = True


_WRITABLE = _Opening("mode=rw")
_ON_A_FULL_DISK = _Opening("mode=ro&readonly_shm=1")
_READ_ONLY = _Opening("mode=ro")
_COPY = _Opening("immutable=1", takes_locks=False)
_COPY_WITH_LOG = _Opening("mode=ro&vfs=unix-none", takes_locks=False)


class SQLiteDatabase:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self._path = Path(os.path.realpath(path))  # The write-ahead log lies beside the real file.

    def exists(self) -> bool:
        if not self._path.exists():
            return False
        with self._snapshot() as connection:
            return has_ledger(self.name, connection)

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        if not self._path.exists():
            raise no_ledger(self.name)
        with self._snapshot() as connection:
            if not has_ledger(self.name, connection):
                raise no_ledger(self.name)
            stand_in_for_caches(connection)
            connection.execute("PRAGMA query_only = ON")
            yield SQLiteTransaction(self.name, connection)

    @contextmanager
    def writing(self, *, alone: bool) -> Iterator[Transaction]:
        """SQLite has one writer at a time, so every writer is alone."""
        if self._path.exists() and not _is_writable(self._path):
            raise Outage(f"{self.name} is read-only, so nothing can be recorded in it.")
        with self._translating(), self._connected("mode=rwc") as connection:
            _begin_reading(connection)
            has_ledger(self.name, connection)  # Before WAL is set, which alters a stranger's file.
            connection.execute("ROLLBACK")
            for statement in (
                f"PRAGMA page_size = {PAGE_BYTES}",
                "PRAGMA journal_mode = WAL",
                "PRAGMA synchronous = FULL",
                "PRAGMA fullfsync = ON",  # On macOS a plain fsync stops at the drive's cache.
                "BEGIN IMMEDIATE",
            ):
                _when_free(connection, statement)
            if not has_ledger(self.name, connection):
                create_ledger(connection)
            repair_caches(connection)
            yield SQLiteTransaction(self.name, connection)
            self._commit(connection)

    def _commit(self, connection: sqlite3.Connection) -> None:
        try:
            _when_free(connection, "COMMIT")
        except sqlite3.Error as error:
            # These come after the commit record is in the log, where a recovery may find it.
            if error_code(error) in (sqlite3.SQLITE_IOERR_FSYNC, sqlite3.SQLITE_IOERR_SHMSIZE):
                raise Unconfirmed.at(self.name) from error
            raise

    @contextmanager
    def _snapshot(self) -> Iterator[sqlite3.Connection]:
        before = self._last_change()
        with self._translating(), ExitStack() as stack:
            opening, fallback = self._openings()
            try:
                connection = stack.enter_context(self._begun(opening))
            except sqlite3.Error as error:
                if primary_code(error) not in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
                    raise
                opening = fallback
                connection = stack.enter_context(self._begun(opening))
            try:
                yield connection
            except Exception:  # What looked like damage may have been a write under way.
                self._check_undisturbed(opening, before)
                raise
            self._check_undisturbed(opening, before)

    def _check_undisturbed(self, opening: _Opening, before: tuple[int, int]) -> None:
        if not opening.takes_locks and self._last_change() != before:
            raise Outage(
                f"{self.name} was written while it was being read without the right to lock it. "
                "Discard what was shown, and run this again."
            )

    def _openings(self) -> tuple[_Opening, _Opening]:
        """The way to read it, and the way where no -shm file can be made beside it."""
        # A read-only connection would leave WAL files behind, or fail where it cannot make them.
        if _is_writable(self._path) and _is_writable(self._path.parent):
            return _WRITABLE, _ON_A_FULL_DISK
        if not Path(f"{self._path}-wal").exists():
            return _COPY, _COPY
        return _READ_ONLY, _READ_ONLY if os.access(self._path.parent, os.W_OK) else _COPY_WITH_LOG

    @contextmanager
    def _begun(self, opening: _Opening) -> Iterator[sqlite3.Connection]:
        with self._connected(opening.query) as connection:
            if opening is _COPY_WITH_LOG:  # This keeps the log's index in memory, not in -shm.
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")
            _begin_reading(connection)
            yield connection

    @contextmanager
    def _connected(self, query: str) -> Iterator[sqlite3.Connection]:
        if self._path.is_dir():
            raise Outage(f"{self.name} is a folder, and cannot be opened as a ledger. Name a file.")
        if self._path.is_file() and self._path.stat().st_size == 1:
            # SQLite takes a file of one byte for an empty database, and would write over it.
            raise Outage(f"{self.name} {NOT_A_LEDGER}")
        connection = sqlite3.connect(
            f"{self._path.as_uri()}?{query}",
            uri=True,
            isolation_level=None,
            check_same_thread=False,
            timeout=0,
        )
        try:
            yield connection
        finally:
            # Closing alone would keep the lock for as long as a traceback holds one of its cursors.
            with suppress(sqlite3.Error):
                connection.rollback()
            connection.close()

    @contextmanager
    def _translating(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise failure(self.name, error) from error

    def _last_change(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_mtime_ns, status.st_size


@contextmanager
def empty_ledger() -> Iterator[Transaction]:
    """To try a command against, before a real ledger is created for it."""
    with closing(sqlite3.connect(":memory:")) as connection:
        create_ledger(connection)
        repair_caches(connection)
        yield SQLiteTransaction("The ledger", connection)


def _begin_reading(connection: sqlite3.Connection) -> None:
    connection.execute("BEGIN")
    _when_free(connection, "SELECT count(*) FROM sqlite_master")  # The first read fixes the view.


def _when_free(connection: sqlite3.Connection, statement: str) -> None:
    """SQLite's own waiting is deaf to Ctrl-C, and is skipped when two processes switch to WAL."""
    started = time.monotonic()
    while True:
        try:
            connection.execute(statement).fetchall()
        except sqlite3.OperationalError as error:
            waited_seconds = time.monotonic() - started
            if primary_code(error) != sqlite3.SQLITE_BUSY or waited_seconds > LOCK_TIMEOUT_SECONDS:
                raise
            time.sleep(LOCK_POLL_SECONDS * (1 + min(waited_seconds, 10)))
        else:
            return


def _is_writable(path: Path) -> bool:
    # The mode is asked too, so that root also respects a file that was marked read-only.
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222)
