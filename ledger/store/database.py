"""What the log asks of a database."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from ledger.domain.refusal import Refused
from ledger.store.chain import Sealed

FORMAT_VERSION = 1

# In an AccountListed row's state, where the account's JSON string begins (counted from 1).
ACCOUNT_OFFSET = 64 + len('{"data":{"effective":"2000-01-01","account":') + 1

LOCK_TIMEOUT_SECONDS = 600
CACHE_COLUMNS = ["stream", "name", "version", "head", "checksum", "body"]


class Conflict(Exception):
    """Another process has written to a stream since it was read."""


class DatabaseFailure(Refused):
    """A statement failed, and its transaction with it. Other rows may still be usable."""


class Outage(DatabaseFailure):
    """The database as a whole is full, read-only, locked or gone."""


class Unconfirmed(Outage):
    """A commit was not answered. Unlike after other refusals, all of it may be recorded."""

    @classmethod
    def at(cls, name: str) -> "Unconfirmed":
        return cls(
            f"{name} failed while committing, so the last step is either recorded whole or not at "
            "all. Run this again when it is back: nothing is recorded twice."
        )


class Transaction(Protocol):
    def select(self, sql: str, parameters: Sequence[object] = ()) -> list[Any]:
        """Rows as tuples. Parameters are marked `?`."""

    def execute_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None: ...

    def insert_events(self, events: Sequence[Sealed]) -> None:
        """Raises Conflict when a stream already has one of the versions."""


class Database(Protocol):
    """Every failure of the database is raised as Refused, in words for the user."""

    name: str  # For messages: never a password.

    def exists(self) -> bool: ...

    def reading(self) -> AbstractContextManager[Transaction]:
        """One consistent view. It writes nothing, and refuses when there is no ledger."""

    def writing(self, *, alone: bool) -> AbstractContextManager[Transaction]:
        """All or nothing; creates the ledger if need be. `alone` shuts out all other writers."""


def no_ledger(name: str) -> Refused:
    return Refused(
        f"There is no ledger at {name}. `neb run FOLDER` or `neb import` starts one; "
        "`--ledger` or NEB_LEDGER names another."
    )


def check_format(name: str, version: int) -> None:
    if version > FORMAT_VERSION:
        raise Refused(
            f"{name} is in format {version}, which is newer than this program's "
            f"({FORMAT_VERSION}). Upgrade neb-ledger to open it."
        )
