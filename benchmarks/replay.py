"""Reading the whole log: the ledger's way, and the least that any program could do."""

import sqlite3
from contextlib import closing
from datetime import date
from pathlib import Path

import msgspec

from ledger.domain.catalog import EVENT_TYPES
from ledger.store.chain import HASH_LENGTH, Entry
from ledger.store.connect import database_at
from ledger.store.log import Log
from projections.balances import BALANCES, BalanceRow, balance_rows
from projections.scope import Scope


def replayed_balances(ledger: Path, as_of: date) -> list[BalanceRow]:
    """What `balance` does when it has no stored view: check every hash, decode and fold."""
    scope, rows = Scope(as_of=as_of), list[BalanceRow]()
    with database_at(ledger).reading() as transaction:
        log = Log(transaction)
        for agreement in log.agreements():
            view = BALANCES.advance(None, log.stream(agreement).events)
            rows += balance_rows(agreement, view, scope)
    return rows


def select_and_decode(ledger: Path) -> None:
    """One scan in the order of the disk, with each event thrown away as soon as it is decoded."""
    decoders = {
        name: msgspec.json.Decoder(Entry[kind]).decode  # type: ignore[valid-type]
        for name, kind in EVENT_TYPES.items()
    }
    with closing(sqlite3.connect(ledger)) as connection:
        for name, state in connection.execute("SELECT topic, state FROM stored_events"):
            decoders[name](state[HASH_LENGTH:])


def count_events(database: Path) -> int:
    with closing(sqlite3.connect(database)) as connection:
        return int(connection.execute("SELECT COUNT(*) FROM stored_events").fetchone()[0])
