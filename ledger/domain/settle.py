"""The one way in which postings come about, for `close`, `verify` and every replay."""

from datetime import date

from ledger.domain.book import Book
from ledger.domain.close import close
from ledger.domain.readiness import Awaited, Ready, next_period
from ledger.domain.waiting import Waiting


def post_next(
    book: Book, through: date = date.max, awaited: Awaited | None = None
) -> list[Waiting] | None:
    """Adds the next group of postings and returns None, or returns what that waits for."""
    unpriced: list[Waiting] | None = []
    if book.state.has_financial_credits:
        from ledger.domain.money.bank import post_dollars

        # Whatever `through` is, so that a replay finds them in the same place.
        unpriced = post_dollars(book)
    if unpriced is None:
        return None
    ready = next_period(book, through, awaited)
    if not isinstance(ready, Ready):
        return ready + unpriced
    close(book, ready)
    return None


def settle(book: Book, through: date = date.max, awaited: Awaited | None = None) -> list[Waiting]:
    """Posts everything that is ready."""
    while (waiting := post_next(book, through, awaited)) is None:
        pass
    return waiting
