"""Financial credits (IV.F): a bank of dollars that pays what kWh credits leave, oldest lot first.

The bank follows from dates alone. When a rate or a lot comes late or is corrected, the bank is
worked out again from that day, and the difference from what was posted is posted in its turn. So
the order of imports never changes a figure, and an ordinary close prices only the latest bills.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from weakref import WeakKeyDictionary

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.days import DAY, add_months
from ledger.domain.event import Event
from ledger.domain.facts import IntervalsRecorded
from ledger.domain.history import History
from ledger.domain.money.billables import ReadNews
from ledger.domain.money.billing import Billing
from ledger.domain.money.cycles import LONGEST_IN_PARTS
from ledger.domain.money.determinants import Unpriced
from ledger.domain.money.events import (
    DollarPosting,
    FinancialCreditAccrued,
    FinancialCreditDrawn,
    FinancialCreditExpired,
    FinancialCreditRecorded,
    RateRecorded,
    SalesTaxRecorded,
)
from ledger.domain.postings import PeriodClosed
from ledger.domain.waiting import Waiting

_KINDS = (FinancialCreditAccrued, FinancialCreditDrawn, FinancialCreditExpired)
_PRICED_BY = (RateRecorded, SalesTaxRecorded, IntervalsRecorded)
_Moves = Counter[tuple[date, int, int]]  # Cents by day, kind and lot.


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
    return sorted(_lot(fact, number) for number, fact in enumerate(latest.values(), 1))


def remaining_cents(events: Iterable[Event], day: date) -> Counter[int]:
    """By lot, at the end of a day."""
    remaining = Counter[int]()
    for event in events:
        if isinstance(event, DollarPosting) and event.effective <= day:
            remaining[event.dollar_lot] += event.banked_cents
    return remaining


def _lot(fact: FinancialCreditRecorded, number: int) -> DollarLot:
    anniversary = add_months(fact.effective, fact.life_months)
    cents = 0 if fact.withdrawn else fact.cents
    return DollarLot(fact.effective, fact.reference, number, fact.account, anniversary, cents)


def post_dollars(book: Book) -> list[Waiting] | None:
    """Brings the bank up to the last close and returns None. If it is as far on as it can get,
    returns what holds up any account."""
    banks = _banks.get(book) or _banks.setdefault(book, _Banks(book.history))
    if banks.version == book.state.version:
        return banks.waiting
    postings = banks.postings_due(book.state.accounts)
    book.extend(postings)
    banks.catch_up()
    return None if postings else banks.waiting


class _Banks:
    """One agreement's, kept beside its book so that each close carries on from the last."""

    def __init__(self, history: History) -> None:
        self.version, self.waiting = 0, list[Waiting]()
        self._events, self._billing = history.events, Billing(history)
        self._ends: list[date] = []
        self._numbers: dict[object, int] = {}
        self._accounts: dict[str, _Bank] = {}
        # No period closes before the bank is up to date with all that came before its close.
        closes = [v for v, event in enumerate(self._events, 1) if isinstance(event, PeriodClosed)]
        self.catch_up(closes[-2] if closes[1:] else 0)
        for bank in self._accounts.values():
            bank.stale_from = bank.last_spent  # An account that waits has spent nothing since.

    def catch_up(self, version: int | None = None) -> None:
        for event in self._events[self.version : version]:
            self.version += 1
            if isinstance(event, PeriodClosed):
                self._ends.append(event.effective)
            elif isinstance(event, FinancialCreditRecorded):
                number = self._numbers.setdefault(event.identity, len(self._numbers) + 1)
                if event.account not in self._accounts:
                    self._accounts[event.account] = _Bank(event.account, self._billing)
                self._accounts[event.account].record(_lot(event, number))
            elif isinstance(event, DollarPosting):
                self._accounts[event.account].posted(event)
            elif isinstance(event, ReadNews):
                # It may share a month with the reads before it.
                self._reprice(event.account, event.start - LONGEST_IN_PARTS)
            elif isinstance(event, _PRICED_BY):
                self._reprice(event.account, event.effective)

    def postings_due(self, accounts: Iterable[str]) -> list[DollarPosting]:
        self.catch_up()
        banks = [self._accounts[name] for name in accounts if name in self._accounts]
        postings = [posting for bank in banks for posting in bank.postings_due(self._ends)]
        self.waiting = [bank.waiting for bank in banks if bank.waiting]
        # What adds to a lot comes first, so that no lot is overdrawn at any point in the trail.
        return sorted(postings, key=lambda posting: (posting.banked_cents < 0, _key(posting)))

    def _reprice(self, account: str, day: date) -> None:
        if bank := self._accounts.get(account):
            bank.stale_from = min(bank.stale_from, day)


_banks = WeakKeyDictionary[Book, _Banks]()


class _Bank:
    """One account's lots, and what has been posted of them."""

    def __init__(self, account: str, billing: Billing) -> None:
        self.stale_from = date.max  # What is posted for the days before this one stands.
        self.waiting: Waiting | None = None
        self._account, self._billing = account, billing
        self._lots: dict[int, DollarLot] = {}
        self._unaccrued: dict[int, int] = {}  # Cents by lot, with no zeros.
        self._unspent: dict[int, int] = {}
        self._spent = defaultdict[date, _Moves](Counter)  # By period.

    @property
    def last_spent(self) -> date:
        spent = (end for end, moves in self._spent.items() if any(moves.values()))
        return max(spent, default=date.min)

    def record(self, lot: DollarLot) -> None:
        was = self._lots.get(lot.number)
        for cents in (self._unaccrued, self._unspent):
            _add(cents, lot.number, lot.cents - (was.cents if was else 0))
        self._lots[lot.number] = lot
        self.stale_from = min(self.stale_from, lot.accrued)

    def posted(self, posting: DollarPosting) -> None:
        if isinstance(posting, FinancialCreditAccrued):
            _add(self._unaccrued, posting.dollar_lot, -posting.cents)
        else:
            _add(self._unspent, posting.dollar_lot, -posting.cents)
            self._spent[posting.effective][_key(posting)] += posting.cents

    def postings_due(self, period_ends: Sequence[date]) -> list[DollarPosting]:
        """Once these are posted, the bank is up to date."""
        first_bill = self._billing.billables.of(self._account).first_to_bill(self.stale_from)
        ends = period_ends[bisect_left(period_ends, min(self.stale_from, first_bill)) :]
        due, left = _Moves(), dict(self._unspent)
        for end in ends:
            due.subtract(self._spent[end])
            for (_, _, number), cents in self._spent[end].items():
                _add(left, number, cents)
        self.waiting = None
        for posting in self._spend(left, ends):
            due[_key(posting)] += posting.cents
        for number, cents in self._unaccrued.items():
            due[self._lots[number].accrued, _KINDS.index(FinancialCreditAccrued), number] = cents
        return [
            _KINDS[kind](day, self._account, cents, number)
            for (day, kind, number), cents in due.items()
            if cents
        ]

    def _spend(self, left: dict[int, int], ends: Sequence[date]) -> Iterator[DollarPosting]:
        account = self._account
        for end in ends:
            lots = sorted(lot for number in left if (lot := self._lots[number]).accrued <= end)
            usable = [lot for lot in lots if end <= lot.anniversary]
            try:
                owed_cents = self._payable_cents(end) if usable else 0
            except Unpriced as missing:
                reason = f"Its financial credits wait from the bill of {end}; its kWh do not."
                self.stale_from, self.waiting = end, Waiting(account, end, f"{missing} {reason}")
                return
            for lot in usable:
                if cents := min(owed_cents, left[lot.number]):
                    _add(left, lot.number, -cents)
                    owed_cents -= cents
                    yield FinancialCreditDrawn(end, account, cents, lot.number)
            for lot in lots:
                if lot.anniversary <= end and lot.number in left:
                    yield FinancialCreditExpired(end, account, left.pop(lot.number), lot.number)
            self.stale_from = end + DAY

    def _payable_cents(self, end: date) -> int:
        """What the utility bills the account for a period."""
        billable = self._billing.billables.of(self._account).at(end)
        lines = self._billing.bill(billable, whole=True).lines if billable else []
        return max(sum(line.cents for line in lines if not line.separate), 0)


def _key(posting: DollarPosting) -> tuple[date, int, int]:
    return posting.effective, _KINDS.index(type(posting)), posting.dollar_lot


def _add(cents_by_lot: dict[int, int], number: int, cents: int) -> None:
    if total := cents_by_lot.pop(number, 0) + cents:
        cents_by_lot[number] = total
