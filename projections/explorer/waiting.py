"""What stands between an agreement and its next close. Nothing is posted."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.days import add_months
from ledger.domain.postings import PeriodClosed
from ledger.domain.readiness import Ready, next_period
from ledger.domain.settle import settle
from ledger.domain.sharing import Earlier, serving_order
from ledger.domain.waiting import Waiting
from ledger.store.chain import Stream

LATE_MONTHS = 2  # After the last close, by when the facility's next read should have come.

Lack = Literal["next read", "late reads", "reads", "last bills", "turn", "operation", "rates"]


class Outlook(Struct, frozen=True):
    ready: int  # Periods that `close` would close now.
    waiting: list[Waiting]  # What holds up the one after them, in words.
    lack: Lack | None  # What kind of thing that is.
    accounts: list[str]  # Whose reads are lacking.
    ended: date | None  # The Delivery Period's last day, once it has come.


def outlook(stream: Stream, partners: Mapping[str, Book], through: date) -> Outlook:
    """`partners` are the agreements that share one of its accounts."""
    book = stream.book()
    turn = serving_order(stream.id, book)
    earlier = Earlier({a: other for a, other in partners.items() if serving_order(a, other) < turn})
    earlier.hand_on(book)
    waiting = settle(book, through, earlier.awaited)
    ready = sum(type(event) is PeriodClosed for event in book.new)
    last_day = book.state.last_day
    ended = last_day if last_day is not None and last_day <= through else None

    own = next_period(book, through)
    if isinstance(own, Ready):  # It has its reads, but an earlier arrangement goes first (IV.F).
        return Outlook(ready, waiting, "turn", [], ended)
    lack = _period_lack(book, own, through)
    if lack is None:  # What is left concerns financial credits.
        waiting = [one for one in waiting if one not in own]
        return Outlook(ready, waiting, "rates" if waiting else None, [], ended)
    return Outlook(ready, waiting, lack, list(dict.fromkeys(one.account for one in own)), ended)


def _period_lack(book: Book, waiting: list[Waiting], through: date) -> Lack | None:
    state, last = book.state, book.state.last_period
    if not waiting:
        return None
    is_routine = all(one.routine for one in waiting)
    if last is not None and last.end >= (state.last_day or date.max):
        return None if is_routine else "last bills"
    if state.first_day is None and state.terminated is None:
        return "operation"
    if not is_routine:
        return "reads"
    return "late reads" if last and add_months(last.end, LATE_MONTHS) <= through else "next read"
