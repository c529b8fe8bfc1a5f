"""Financial credits (IV.F): a bank of dollars that pays what kWh credits leave, oldest lot first.

The bank follows from dates alone. When a rate or a lot comes late or is corrected, the difference
from what was posted is posted in its turn, so the order of imports never changes a figure.
"""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from datetime import date
from weakref import WeakKeyDictionary

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.days import add_months
from ledger.domain.event import Event
from ledger.domain.facts import IntervalsRecorded
from ledger.domain.money.billing import Billing
from ledger.domain.money.determinants import Unpriced
from ledger.domain.money.events import (
    DollarPosting,
    FinancialCreditAccrued,
    FinancialCreditDrawn,
    FinancialCreditExpired,
    FinancialCreditRecorded,
    Scheduled,
)
from ledger.domain.money.usage import Billable, billables
from ledger.domain.waiting import Waiting

_KINDS = (FinancialCreditAccrued, FinancialCreditDrawn, FinancialCreditExpired)


class DollarLot(Struct, frozen=True, order=True):
    """Lots sort oldest first."""

    accrued: date
    reference: str
    number: int
    account: str
    anniversary: date
    cents: int


def dollar_lots(events: Iterable[Event]) -> list[DollarLot]:
    """As they stand, oldest first. A corrected lot keeps its number."""
    latest = {e.identity: e for e in events if isinstance(e, FinancialCreditRecorded)}
    return sorted(
        DollarLot(
            fact.effective,
            fact.reference,
            number,
            fact.account,
            add_months(fact.effective, fact.life_months),
            0 if fact.withdrawn else fact.cents,
        )
        for number, fact in enumerate(latest.values(), 1)
    )


class _Memo(Struct):
    """Kept beside a book to save time, since every close looks at all the bills before it."""

    version: int = 0  # At which the bank was last up to date.
    waiting: list[Waiting] = []
    inputs: int = 0  # How many rates, taxes and intervals the bills below were priced with.
    payable_cents: dict[Billable, int] = {}


_memos = WeakKeyDictionary[Book, _Memo]()


def post_dollars(book: Book) -> list[Waiting] | None:
    """Brings the bank up to the last close and returns None. If it is as far on as it can get,
    returns what holds up any account."""
    memo = _memos.setdefault(book, _Memo())
    if memo.version == book.state.version:
        return memo.waiting
    postings, memo.waiting = _postings_due(book, _Payable(book, memo))
    book.extend(postings)
    memo.version = book.state.version
    return None if postings else memo.waiting


def _postings_due(book: Book, payable: "_Payable") -> tuple[list[DollarPosting], list[Waiting]]:
    lots = dollar_lots(book.events)
    due = Counter[tuple[date, int, int]]()  # Cents by day, kind and lot.
    waiting: list[Waiting] = []

    def count(posting: DollarPosting, sign: int) -> None:
        kind = _KINDS.index(type(posting))
        due[posting.effective, kind, posting.dollar_lot] += sign * posting.cents

    for account in book.state.accounts:
        own = [lot for lot in lots if lot.account == account and lot.cents]
        for step in _bank(account, own, book.history.periods, payable):
            if isinstance(step, Waiting):
                waiting.append(step)
            else:
                count(step, 1)
    for event in book.events:
        if isinstance(event, DollarPosting):
            count(event, -1)

    accounts = {lot.number: lot.account for lot in lots}
    postings = [
        _KINDS[kind](day, accounts[lot], cents, lot)
        for (day, kind, lot), cents in sorted(due.items())
        if cents
    ]
    # What adds to a lot comes first, so that no lot is overdrawn at any point in the trail.
    return sorted(postings, key=lambda posting: posting.banked_cents < 0), waiting


def _bank(
    account: str, lots: list[DollarLot], period_ends: Iterable[date], payable: "_Payable"
) -> Iterator[DollarPosting | Waiting]:
    for lot in lots:
        yield FinancialCreditAccrued(lot.accrued, account, lot.cents, lot.number)
    to_come, left = deque(lots), dict[DollarLot, int]()
    for end in period_ends:
        while to_come and to_come[0].accrued <= end:
            lot = to_come.popleft()
            left[lot] = lot.cents
        usable = [lot for lot in left if end <= lot.anniversary]
        try:
            owed_cents = payable.cents(account, end) if usable else 0
        except Unpriced as missing:
            reason = f"{missing} Its financial credits wait from the bill of {end}; its kWh do not."
            yield Waiting(account, end, reason)
            return
        for lot in usable:
            if cents := min(owed_cents, left[lot]):
                left[lot] -= cents
                owed_cents -= cents
                yield FinancialCreditDrawn(end, account, cents, lot.number)
        for lot, cents in left.items():
            if cents and lot.anniversary <= end:
                yield FinancialCreditExpired(end, account, cents, lot.number)
        left = {lot: cents for lot, cents in left.items() if cents and lot.anniversary > end}


class _Payable:
    """What the utility bills an account for a period."""

    def __init__(self, book: Book, memo: _Memo) -> None:
        self._billing = Billing(book.history)
        self._billables: dict[str, dict[date, Billable]] = {}
        inputs = sum(isinstance(event, (Scheduled, IntervalsRecorded)) for event in book.events)
        if inputs != memo.inputs:
            memo.inputs, memo.payable_cents = inputs, {}
        self._known = memo.payable_cents

    def cents(self, account: str, end: date) -> int:
        if account not in self._billables:
            own = billables(self._billing.history, account)
            self._billables[account] = {one.usage.period_end: one for one in own}
        billable = self._billables[account].get(end)
        if billable is None:
            return 0
        if (cents := self._known.get(billable)) is None:
            lines = self._billing.bill(billable, whole=True).lines
            cents = max(sum(line.cents for line in lines if not line.separate), 0)
            self._known[billable] = cents
        return cents
