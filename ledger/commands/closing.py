"""`close`: every period that is ready. One agreement never holds up an unrelated one."""

import os
import traceback
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial

from msgspec import Struct

from ledger.commands.desk import Change, Desk
from ledger.commands.directory import the_agreement
from ledger.commands.jobs import map_batches
from ledger.commands.schedule import Batch, schedule, turn
from ledger.domain.book import Book
from ledger.domain.footing import OutOfBalance
from ledger.domain.postings import PeriodClosed
from ledger.domain.refusal import Refused
from ledger.domain.settle import settle
from ledger.domain.sharing import Earlier, serving_order
from ledger.domain.waiting import Waiting
from ledger.store.database import Conflict, DatabaseFailure, Outage, Unconfirmed
from ledger.store.log import Log

EVENTS_PER_COMMIT = 50_000  # Bounds memory. One agreement's periods are never split.
MOST_RACES_LOST = 50


class Closing(Struct, frozen=True):
    """What one run of `close` did for one agreement."""

    agreement: str
    periods: int
    closed_through: date | None
    waiting: list[Waiting]
    failure: str | None = None
    in_doubt: bool = False  # The failure came when its periods may already have been committed.


class _BatchResult(Struct, frozen=True):
    closings: list[Closing] = []  # After an outage, the agreements it kept from closing are absent.
    has_written: bool = False
    outage: str | None = None


def close_books(
    desk: Desk, agreement: str | None, through: date, jobs: int | None
) -> list[Closing]:
    """Raises only while nothing is written. After that, each agreement is told of by itself."""
    with desk.database.reading() as transaction:
        log = Log(transaction)
        ids = list(log.agreements()) if agreement is None else [the_agreement(log, agreement)]
        batches = schedule(log, ids)

    closings: dict[str, Closing] = {}
    has_written, outage = False, None
    desk.progress("Closing", 0, len(ids))
    for result in map_batches(
        desk,
        partial(_close_batch, through=through),
        batches,
        jobs,
        until=lambda result: result.outage is not None,
        if_lost=_lost,
    ):
        closings |= {closing.agreement: closing for closing in result.closings}
        has_written, outage = has_written or result.has_written, outage or result.outage
        desk.progress("Closing", len(closings), len(ids))
    desk.progress("Closing", len(ids), len(ids))
    if outage is not None and not has_written:
        raise Outage(outage)
    return [closings.get(one) or Closing(one, 0, None, [], outage) for one in ids]


def _lost(batch: Batch, death: Refused) -> _BatchResult:
    closings = [_failed(one, death, in_doubt=True) for round_ in batch for one in round_]
    return _BatchResult(closings, has_written=True)


def _close_batch(desk: Desk, batch: Batch, through: date) -> _BatchResult:
    closings, has_written = [], False
    try:
        for round_ in batch:
            for change, closing in _close_round(desk, round_, through):
                closings.append(closing)
                has_written = has_written or change is not None
    except Outage as outage:
        return _BatchResult(closings, has_written, str(outage))
    return _BatchResult(closings, has_written)


_Decided = tuple[Change | None, Closing]  # No change when there is nothing to write.


def _close_round(desk: Desk, agreements: Sequence[str], through: date) -> Iterator[_Decided]:
    """Yields an agreement only when its commit is over."""
    races_lost = 0
    while agreements:
        decided: list[_Decided] = []
        try:
            decided = _decide_some(desk, agreements, through)
            if changes := [change for change, _ in decided if change is not None]:
                with desk.database.writing(alone=False) as transaction:
                    desk.commit(Log(transaction), changes)
        except Unconfirmed as error:
            for change, closing in decided:
                in_doubt = _failed(closing.agreement, error, in_doubt=True)
                yield change, closing if change is None else in_doubt
            raise Outage(f"{desk.database.name} failed. Run this again when it is back.") from error
        except Outage:
            raise
        except Exception as error:
            races_lost += 1
            if isinstance(error, Conflict) and races_lost < MOST_RACES_LOST:
                continue  # Another process got there first; what it left is decided afresh.
            if len(agreements) == 1:
                yield None, _failed(agreements[0], error)
            else:  # One at a time, to leave out only the one at fault.
                for agreement in agreements:
                    yield from _close_round(desk, [agreement], through)
            return
        yield from decided
        agreements = agreements[len(decided) :]


def _decide_some(desk: Desk, agreements: Sequence[str], through: date) -> list[_Decided]:
    """The first of them, as many as make one commit."""
    decided: list[_Decided] = []
    events = 0
    with desk.database.reading() as transaction:
        log = Log(transaction)
        for agreement in agreements:
            try:
                decision = partial(_settle, log, agreement, through)
                change, closing = desk.decide(log, agreement, decision)
            except DatabaseFailure:
                raise
            except Exception as error:
                decided.append((None, _failed(agreement, error)))
                continue
            decided.append((change if change.events else None, closing))
            events += len(change.events)
            if events >= EVENTS_PER_COMMIT:
                break
    return decided


def _settle(log: Log, agreement: str, through: date, book: Book) -> Closing:
    if before := _served_before(log, agreement, book):
        earlier = Earlier(before)
        earlier.hand_on(book)
        waiting = settle(book, through, earlier.awaited)
    else:
        waiting = settle(book, through)
    periods = list(map(type, book.new)).count(PeriodClosed)
    last = book.state.last_period
    return Closing(agreement, periods, last.end if last else None, waiting)


def _served_before(log: Log, agreement: str, book: Book) -> dict[str, Book]:
    """Asked beside the book itself, since an import may have added one after the scheduling."""
    listings = log.listings_of(book.state.accounts).values()
    others = {listing.agreement for sharers in listings for listing in sharers} - {agreement}
    own_turn = serving_order(agreement, book)
    return {one: log.stream(one).book() for one in sorted(others) if turn(log, one) < own_turn}


def _failed(agreement: str, error: Exception, *, in_doubt: bool = False) -> Closing:
    if isinstance(error, Refused | OutOfBalance):
        cause = str(error)
    elif isinstance(error, Conflict):
        cause = "Other processes kept writing to it. Run this again."
    else:
        if os.environ.get("NEB_DEBUG"):
            traceback.print_exception(error)
        cause = (
            f"This is a fault in neb or in its stream ({type(error).__name__}: {error}). "
            "Run `neb verify`; NEB_DEBUG=1 shows the details."
        )
    return Closing(agreement, 0, None, [], cause, in_doubt)
