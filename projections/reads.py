"""`reads`: each read as it stands, with where it came from and what became of it."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.energy import kwh
from ledger.domain.facts import ReadCorrected
from ledger.domain.history import Figures, ReadHistory
from ledger.domain.postings import IntervalsSummed
from ledger.domain.settle import settle
from ledger.domain.true_up import corrected_read
from projections.scope import Scope


class ReadsRow(Struct, frozen=True, gc=False):
    agreement: str
    account: str
    start: date
    end: date
    in_kwh: Decimal
    out_kwh: Decimal
    basis: str  # bill, estimate, corrected, intervals or handed on.
    period_end: date | None  # Of the close that settled it.
    source: str | None


def reads_rows(agreement: str, book: Book, scope: Scope) -> Iterator[ReadsRow]:
    last = book.state.last_period
    closed_through = min(last.end if last else date.min, scope.as_of)
    if any(account.spans for account in book.state.accounts.values()):
        settle(book)  # In memory only, to show the sums that the next closes will take.
    history = book.history
    for name in filter(scope.covers, book.state.accounts):
        for _, entry in sorted(history.reads.get(name, {}).items()):
            standing = entry.standing(scope.as_of)
            figures = standing[1] if standing else None
            read = corrected_read(history, name, entry, scope.as_of)
            end = figures.end if figures else read.end
            if end <= scope.as_of:
                source = getattr(figures, "source", None)
                yield ReadsRow(
                    agreement,
                    name,
                    read.start,
                    end,
                    kwh(read.in_wh),
                    kwh(read.out_wh),
                    _basis(figures),
                    _settled_by(entry, closed_through),
                    str(source) if source else None,
                )


def _settled_by(entry: ReadHistory, closed_through: date) -> date | None:
    return entry.period_end if (entry.period_end or date.max) <= closed_through else None


def _basis(figures: Figures | None) -> str:
    if figures is None:
        return "handed on"
    if isinstance(figures, IntervalsSummed):
        return "intervals"
    if isinstance(figures, ReadCorrected):
        return "corrected"
    return "estimate" if figures.estimated else "bill"
