"""How a replay differs from the books, by account."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.energy import kwh
from ledger.domain.money.amounts import usd
from projections.money.worth import Worth, total
from projections.scope import Scope
from projections.statements import closes


class DifferenceRow(Struct, frozen=True, kw_only=True):
    """Each figure is the replay's less the books', over all the closed periods.

    `billed` is net of refunds, and `allocated` includes true-ups. `bank` and `owed` are as they
    stand at the end. `billed_usd` is the difference in the bills. Dollars are None without rates.
    """

    agreement: str
    account: str
    usage_kwh: Decimal
    allocated_kwh: Decimal
    billed_kwh: Decimal
    expired_kwh: Decimal
    bank_kwh: Decimal
    owed_kwh: Decimal
    billed_usd: Decimal | None
    expired_usd: Decimal | None
    bank_usd: Decimal | None
    first_differs: date | None  # The end of the first period that is not as in the books.
    note: str


class _Side:
    """The books or the replay."""

    def __init__(self, book: Book, as_of: date) -> None:
        self.book, self.worth = book, Worth(book)
        self.figures_wh = defaultdict[str, dict[date, Counter[str]]](dict)  # By account and end.
        for close in closes(book.events, as_of):
            for name, line in close.lines.items():
                self.figures_wh[name][close.closed.effective] = Counter(
                    metered=line.in_wh,
                    usage=line.usage_wh,
                    allocated=line.allocated_wh + line.true_up_wh,
                    billed=line.billed_wh - line.refunded_wh,
                    expired=line.expired_wh,
                    bank=close.banks_wh[name],
                    owed=close.owed_wh[name],
                )


def difference_rows(
    agreement: str, books: Book, replayed: Book, scope: Scope
) -> Iterator[DifferenceRow]:
    before, after = _Side(books, scope.as_of), _Side(replayed, scope.as_of)
    for name in filter(scope.covers, [*(before.figures_wh | after.figures_wh)]):
        was, now = before.figures_wh[name], after.figures_wh[name]
        changes = {end: Counter(now.get(end)) for end in sorted(was.keys() | now.keys())}
        summed = Counter[str]()
        for end, change in changes.items():
            change.subtract(was.get(end))
            summed.update(change)
        last = changes[max(changes)]
        dollars = _dollars(before, after, name, changes)
        first_differs = next((end for end, c in changes.items() if any(c.values())), None)
        net_wh = [summed[c] for c in ("usage", "allocated", "billed", "expired")]
        note = _joining_note(books, replayed, name)
        if not note and after.worth.has_rates and None in dollars:
            note = f"{name} lacks a rate for some of this, so its dollars are left out."
        if not note and first_differs and not any((*net_wh, last["bank"], last["owed"])):
            note = f"{name} differs from {first_differs}, but its kWh even out by the end."
        yield DifferenceRow(
            agreement=agreement,
            account=name,
            usage_kwh=kwh(summed["usage"]),
            allocated_kwh=kwh(summed["allocated"]),
            billed_kwh=kwh(summed["billed"]),
            expired_kwh=kwh(summed["expired"]),
            bank_kwh=kwh(last["bank"]),
            owed_kwh=kwh(last["owed"]),
            billed_usd=dollars[0],
            expired_usd=dollars[1],
            bank_usd=dollars[2],
            first_differs=first_differs,
            note=note,
        )


def _dollars(
    before: _Side, after: _Side, name: str, changes: dict[date, Counter[str]]
) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    """Of the bills, of what expired and of the bank. Only what differs needs a rate."""
    if not after.worth.has_rates:
        return None, None, None

    def worth_of(end: date, wh: int) -> Decimal | None:
        side = after if end in after.figures_wh[name] else before
        return side.worth.of_energy(name, end, wh) if wh else usd(0)

    def billed(end: date) -> Decimal | None:
        if end not in before.figures_wh[name]:
            # The account paid for its usage before it joined, so only the credits are news.
            return worth_of(end, changes[end]["billed"] - changes[end]["usage"])
        was, now = before.worth.cost(name, end), after.worth.cost(name, end)
        return None if was is None or now is None else now - was

    last = max(changes)
    return (
        total(
            billed(end) for end, change in changes.items() if change["billed"] or change["metered"]
        ),
        total(worth_of(end, wh) for end, wh in _net_expiries(changes)),
        worth_of(last, changes[last]["bank"] - changes[last]["owed"]),
    )


def _net_expiries(changes: dict[date, Counter[str]]) -> deque[tuple[date, int]]:
    """Credits that expire either way, only in another period and at another price, cancel out."""
    left = deque[tuple[date, int]]()
    for end, change in changes.items():
        wh = change["expired"]
        while left and left[0][1] * wh < 0:
            oldest_end, oldest_wh = left.popleft()
            wh += oldest_wh
            if wh * oldest_wh > 0:
                left.appendleft((oldest_end, wh))
                wh = 0
        if wh:
            left.append((end, wh))
    return left


def _joining_note(books: Book, replayed: Book, name: str) -> str:
    """Where an account joins sooner than it did, the two are not like for like."""
    was, now = (book.state.accounts[name].first_period for book in (books, replayed))
    if now is None or (was is not None and was.start <= now.start):
        return ""
    first_read = min(books.history.reads.get(name, {}), default=date.max)
    if first_read > now.middle:
        known = "" if first_read == date.max else f" before {first_read}"
        return f"{name} has no reads{known}, so its share until then covers no usage."
    return f"{name} joins sooner, on {now.start}, so the replay has usage that the books omit."
