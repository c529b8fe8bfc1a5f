"""The eventsourcing library's table and insert, on a connection of ours.

Its own pool cannot open a file read-only, and begins transactions without the write lock.
"""

import sqlite3
from collections.abc import Sequence
from itertools import chain
from typing import cast

from eventsourcing.persistence import StoredEvent
from eventsourcing.sqlite import (
    SQLiteAggregateRecorder,
    SQLiteApplicationRecorder,
    SQLiteCursor,
    SQLiteDatastore,
)

from ledger.store.chain import Sealed

ROWS_PER_STATEMENT = 16

_RECORDER = SQLiteApplicationRecorder(SQLiteDatastore(":memory:", originator_id_type="text"))


class _BatchingCursor(SQLiteCursor):
    """Gives an INSERT several rows at a time, which takes a third off its cost."""

    def executemany(self, insert: str, rows: Sequence[Sequence[object]]) -> None:
        marks = insert.rpartition("VALUES")[2]
        batched = len(rows) - len(rows) % ROWS_PER_STATEMENT
        batches = (
            list(chain.from_iterable(rows[first : first + ROWS_PER_STATEMENT]))
            for first in range(0, batched, ROWS_PER_STATEMENT)
        )
        super().executemany(insert + f",{marks}" * (ROWS_PER_STATEMENT - 1), batches)
        super().executemany(insert, rows[batched:])


def create_table(connection: sqlite3.Connection) -> None:
    for statement in _RECORDER.create_table_statements:
        connection.execute(statement)


def insert(connection: sqlite3.Connection, events: Sequence[Sealed]) -> None:
    # The base class inserts in one call. Nothing here reads notification ids.
    SQLiteAggregateRecorder._insert_events(
        _RECORDER, _BatchingCursor(connection.cursor()), cast("Sequence[StoredEvent]", events)
    )
