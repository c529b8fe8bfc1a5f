"""How a replay differs from the books, by account."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.energy import kwh
from projections.scope import Scope
from projections.statements import closes


class DifferenceRow(Struct, frozen=True, kw_only=True):
    """Each figure is the replay's less the books', over all the closed periods.

    `billed` is net of refunds, and `allocated` includes true-ups. `bank` and `owed` are as they
    stand at the end. Dollars are None without rates.
    """

    agreement: str
    account: str
    usage_kwh: Decimal
    allocated_kwh: Decimal
    billed_kwh: Decimal
    expired_kwh: Decimal
    bank_kwh: Decimal
    owed_kwh: Decimal
    billed_usd: Decimal | None = None
    expired_usd: Decimal | None = None
    first_differs: date | None = None  # The end of the first period that is not as in the books.
    note: str = ""


_Figures = defaultdict[str, dict[date, Counter[str]]]  # By account, then by the period's end.


def difference_rows(
    agreement: str, books: Book, replayed: Book, scope: Scope
) -> Iterator[DifferenceRow]:
    before, after = _figures(books, scope.as_of), _figures(replayed, scope.as_of)
    for name in filter(scope.covers, [*dict.fromkeys([*before, *after])]):
        total, first_differs = Counter[str](), None
        for end in sorted(before[name].keys() | after[name].keys()):
            change = Counter(after[name].get(end))
            change.subtract(before[name].get(end))
            if first_differs is None and any(change.values()):
                first_differs = end
            total.update(change)
            total["bank"], total["owed"] = change["bank"], change["owed"]
        yield DifferenceRow(
            agreement=agreement,
            account=name,
            usage_kwh=kwh(total["usage"]),
            allocated_kwh=kwh(total["allocated"]),
            billed_kwh=kwh(total["billed"]),
            expired_kwh=kwh(total["expired"]),
            bank_kwh=kwh(total["bank"]),
            owed_kwh=kwh(total["owed"]),
            first_differs=first_differs,
            note=_note(books, replayed, name),
        )


def _figures(book: Book, as_of: date) -> _Figures:
    figures: _Figures = defaultdict(dict)
    for close in closes(book.events, as_of):
        for name, line in close.lines.items():
            figures[name][close.closed.effective] = Counter(
                usage=line.usage_wh,
                allocated=line.allocated_wh + line.true_up_wh,
                billed=line.billed_wh - line.refunded_wh,
                expired=line.expired_wh,
                bank=close.banks_wh[name],
                owed=close.owed_wh[name],
            )
    return figures


def _note(books: Book, replayed: Book, name: str) -> str:
    """Where an account joins sooner than it did, the two are not like for like."""
    was, now = (book.state.accounts[name].first_period for book in (books, replayed))
    if now is None or (was is not None and was.start <= now.start):
        return ""
    first_read = min(books.history.reads.get(name, {}), default=date.max)
    if first_read > now.middle:
        known = "" if first_read == date.max else f" before {first_read}"
        return f"{name} has no reads{known}, so its share until then covers no usage."
    return f"The books have none of {name}'s usage from {now.start}, so compare with care."
