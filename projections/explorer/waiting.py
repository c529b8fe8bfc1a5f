"""What stands between an agreement and its next close. Nothing is posted."""

from collections.abc import Mapping
from datetime import date

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.postings import PeriodClosed
from ledger.domain.readiness import Ready, next_period
from ledger.domain.settle import settle
from ledger.domain.sharing import Earlier, serving_order
from ledger.domain.waiting import Waiting
from ledger.store.chain import Stream


class Outlook(Struct, frozen=True):
    ready: int  # Periods that `close` would close now.
    waiting: list[Waiting]  # What the one after them lacks.
    is_turn_awaited: bool  # It has its reads, but an earlier arrangement goes first (IV.F).
    is_unbuilt: bool  # The facility has no Commercial Operation Date.


def outlook(stream: Stream, partners: Mapping[str, Book], through: date) -> Outlook:
    """`partners` are the agreements that share one of its accounts."""
    book = stream.book()
    turn = serving_order(stream.id, book)
    earlier = Earlier({a: other for a, other in partners.items() if serving_order(a, other) < turn})
    earlier.hand_on(book)
    waiting = settle(book, through, earlier.awaited)
    return Outlook(
        sum(type(event) is PeriodClosed for event in book.new),
        waiting,
        bool(partners and waiting) and isinstance(next_period(book, through), Ready),
        book.state.first_day is None and book.state.terminated is None,
    )
