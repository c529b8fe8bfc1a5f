"""A ledger in PostgreSQL: connecting to it, locking it and committing to it."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cached_property
from typing import Any

import psycopg
from psycopg import errors
from psycopg.conninfo import make_conninfo

from ledger.domain.refusal import Refused
from ledger.store.chain import Sealed
from ledger.store.database import (
    LOCK_TIMEOUT_SECONDS,
    Conflict,
    DatabaseFailure,
    Outage,
    Transaction,
    Unconfirmed,
    no_ledger,
)
from ledger.store.postgres_schema import (
    NO_CACHES,
    Recorder,
    Session,
    create_ledger,
    recreate_caches,
    survey,
)
from ledger.store.postgres_url import completed, name_of, settings_of

EVENTS_PER_INSERT = 2_000  # One statement's parameters must stay far below 1 GB.
LOCK_CLASS = int.from_bytes(b"neb")  # The first key of the advisory lock; the schema is the second.

_BEGIN_READING = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
# Read committed, so that a writer sees all that was committed while it waited for its lock.
_BEGIN_WRITING = f"""
    BEGIN ISOLATION LEVEL READ COMMITTED;
    SELECT set_config('synchronous_commit', 'on', true)
        WHERE current_setting('synchronous_commit') = 'off';
    SELECT set_config('lock_timeout', '{LOCK_TIMEOUT_SECONDS}s', true)
        WHERE current_setting('lock_timeout') = '0'
"""


class PostgresDatabase:
    def __init__(self, url: str) -> None:
        self._settings = settings_of(url)
        self.name = name_of(self._settings)

    def exists(self) -> bool:
        with self._session(_BEGIN_READING) as session:
            return survey(self.name, session).has_ledger

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        with self._session(_BEGIN_READING) as session:
            schema, has_ledger, has_caches = survey(self.name, session)
            if schema is None or not has_ledger:
                raise no_ledger(self.name)
            yield _Transaction(self.name, session, schema, has_caches=has_caches)

    @contextmanager
    def writing(self, *, alone: bool) -> Iterator[Transaction]:
        with self._session(_BEGIN_WRITING) as session:
            schema, _, is_whole = survey(self.name, session)
            if schema is None:
                raise Refused(f"{self.name} has no schema that this role may use. Create one.")
            _lock(session, schema, alone=alone or not is_whole)
            if not is_whole:
                _, has_ledger, has_caches = survey(
                    self.name, session
                )  # Another may have been first.
                if not has_ledger:
                    create_ledger(self.name, session, schema)
                if not has_caches:
                    recreate_caches(session)
            yield _Transaction(self.name, session, schema, has_caches=True)
            self._commit(session)

    def _commit(self, session: Session) -> None:
        try:
            answer = session.execute("COMMIT").statusmessage
        except psycopg.Error as error:
            if session.broken:
                raise Unconfirmed.at(self.name) from error
            raise
        if answer != "COMMIT":  # After a failed statement, the server quietly rolls back instead.
            raise DatabaseFailure(f"{self.name} rolled the transaction back. Run this again.")

    @contextmanager
    def _session(self, begin: str) -> Iterator[Session]:
        """Closing it rolls back whatever was not committed."""
        try:
            session = psycopg.connect(make_conninfo(**completed(self._settings)), autocommit=True)
        except (psycopg.Error, UnicodeError) as error:
            problem = f"{self.name} cannot be reached: {_said(error)}."
        else:
            try:
                with closing(session):
                    session.execute(begin)
                    yield session
            except psycopg.Error as error:
                raise _failure(self.name, error) from error
            return
        raise Outage(problem)  # Unchained: the driver's error holds the connection's settings.


class _Transaction:
    def __init__(self, name: str, session: Session, schema: str, *, has_caches: bool) -> None:
        self._name, self._session, self._schema = name, session, schema
        self._has_caches = has_caches

    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Any]:
        if not self._has_caches and " caches" in sql:
            sql = NO_CACHES + sql
        try:
            return self._session.execute(_marked(sql), parameters, binary=True).fetchall()
        except psycopg.Error as error:
            raise _failure(self._name, error) from error

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        cursor = self._session.cursor()
        try:
            # Not `executemany`, whose pipeline logs warnings of its own when the server goes.
            for row in rows:
                cursor.execute(_marked(sql), row)
        except psycopg.Error as error:
            raise _failure(self._name, error) from error

    def insert_events(self, events: Sequence[Sealed]) -> None:
        try:
            for first in range(0, len(events), EVENTS_PER_INSERT):
                self._recorder.insert(events[first : first + EVENTS_PER_INSERT])
        except (errors.UniqueViolation, errors.DeadlockDetected) as error:
            raise Conflict from error
        except psycopg.Error as error:
            raise _failure(self._name, error) from error

    @cached_property
    def _recorder(self) -> Recorder:
        return Recorder(self._session, self._schema)


def _lock(session: Session, schema: str, *, alone: bool) -> None:
    """Held to the end of the transaction, and so released by a client that dies."""
    function = "pg_advisory_xact_lock" if alone else "pg_advisory_xact_lock_shared"
    keys = LOCK_CLASS, zlib.crc32(schema.encode()) >> 1
    session.execute(f"SELECT {function}(%s::integer, %s::integer)", keys)


def _marked(sql: str) -> str:
    return sql.replace("%", "%%").replace("?", "%s")


def _failure(name: str, error: psycopg.Error) -> DatabaseFailure:
    match error:
        case errors.DiskFull():
            return Outage(
                f"{name} cannot grow: its disk is full. Free some space and run this again."
            )
        case errors.ReadOnlySqlTransaction():
            return Outage(f"{name} is read-only, so nothing can be recorded in it.")
        case errors.InsufficientPrivilege():
            return Outage(f"{name} does not let this role do that: {_said(error)}.")
        case errors.LockNotAvailable():
            return Outage(
                f"{name} is held by another process. Run this again when that has finished."
            )
        case psycopg.OperationalError() if (error.sqlstate or "08").startswith(("08", "57P")):
            return Outage(
                f"The connection to {name} was lost ({_said(error)}). Run this again when the "
                "server is back."
            )
    return DatabaseFailure(f"{name} could not be used: {_said(error)}.")


def _said(error: Exception) -> str:
    """The first line alone: the rest is advice, or the rows that the statement carried."""
    first_line = str(error).strip().partition("\n")[0]
    return " ".join(first_line.removeprefix("connection failed:").split()).rstrip(".")
