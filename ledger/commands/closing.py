"""`close`: every period that is ready. One agreement never holds up an unrelated one."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct

from ledger.commands.desk import Change, Desk
from ledger.commands.directory import the_agreement
from ledger.domain.book import Book
from ledger.domain.footing import OutOfBalance
from ledger.domain.postings import PeriodClosed
from ledger.domain.refusal import Refused
from ledger.domain.settle import settle
from ledger.domain.sharing import Earlier, serving_order
from ledger.domain.waiting import Waiting
from ledger.store.database import Conflict
from ledger.store.log import Log

AGREEMENTS_PER_COMMIT = 50


class Closing(Struct, frozen=True):
    """What one run of `close` did for one agreement."""

    agreement: str
    periods: int
    closed_through: date | None
    waiting: list[Waiting]
    failure: str | None = None


def close_books(
    desk: Desk, agreement: str | None, through: date, jobs: int | None
) -> list[Closing]:
    with desk.database.reading() as transaction:
        log = Log(transaction)
        ids = list(log.agreements()) if agreement is None else [the_agreement(log, agreement)]
        partners = _partners(desk, log, agreement)
        in_turn = sorted((a for a in ids if a in partners), key=lambda a: _turn(log, a))
    alone = [a for a in ids if a not in partners]
    batches = [
        alone[first : first + AGREEMENTS_PER_COMMIT]
        for first in range(0, len(alone), AGREEMENTS_PER_COMMIT)
    ]
    closings: list[Closing] = []
    for batch in batches + [[a] for a in in_turn]:
        desk.progress("Closing", len(closings), len(ids))
        closings += _close_batch(desk, batch, through, partners)
    desk.progress("Closing", len(ids), len(ids))
    return sorted(closings, key=lambda closing: closing.agreement)


def _partners(desk: Desk, log: Log, agreement: str | None) -> dict[str, set[str]]:
    """For each agreement that shares an account, the others that list one of its accounts."""
    accounts = None
    if agreement is not None:
        accounts = desk.decide(log, agreement, lambda book: list(book.state.accounts))[1]
    partners: dict[str, set[str]] = {}
    for listings in log.listings(accounts).values():
        sharers = {listing.agreement for listing in listings}
        for one in sharers if len(sharers) > 1 else ():
            partners.setdefault(one, set()).update(sharers - {one})
    return partners


def _turn(log: Log, agreement: str) -> tuple[date, str]:
    try:
        return serving_order(agreement, log.stream(agreement).book())
    except Refused:
        return date.min, agreement  # Its own close reports the damage.


def _close_batch(
    desk: Desk, batch: Sequence[str], through: date, partners: dict[str, set[str]]
) -> list[Closing]:
    while True:
        with desk.database.reading() as transaction:
            log = Log(transaction)
            decided = [_close_one(desk, log, a, through, partners.get(a, set())) for a in batch]
        changes = [change for change, _ in decided if change is not None and change.events]
        try:
            if changes:
                with desk.database.writing(alone=False) as transaction:
                    desk.commit(Log(transaction), changes)
        except Conflict:
            continue  # Another process got there first; what it left is decided afresh.
        return [closing for _, closing in decided]


def _close_one(
    desk: Desk, log: Log, agreement: str, through: date, partners: set[str]
) -> tuple[Change | None, Closing]:
    def decision(book: Book) -> Closing:
        books = {other: log.stream(other).book() for other in partners}
        turn = serving_order(agreement, book)
        if before := {a: b for a, b in books.items() if serving_order(a, b) < turn}:
            earlier = Earlier(before)
            earlier.hand_on(book)
            waiting = settle(book, through, earlier.awaited)
        else:
            waiting = settle(book, through)
        periods = sum(type(event) is PeriodClosed for event in book.new)
        last = book.state.last_period
        return Closing(agreement, periods, last.end if last else None, waiting)

    try:
        return desk.decide(log, agreement, decision)
    except (Refused, OutOfBalance) as error:
        return None, Closing(agreement, 0, None, [], str(error))
