"""Closing a period: Article IV, step by step."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from ledger.domain import postings
from ledger.domain.book import Book
from ledger.domain.days import DAY
from ledger.domain.footing import add_up
from ledger.domain.metering import meter
from ledger.domain.readiness import Ready
from ledger.domain.state import Account, Lot
from ledger.domain.true_up import resolved_versions, true_ups

RULES_VERSION = 1
NEAREST_BILL = timedelta(15)


def close(book: Book, ready: Ready) -> None:
    """Adds one close's postings to the book. If it raises, the book must be thrown away."""
    state, period = book.state, ready.period
    on_the_day = state.agreement.terms.expiry == "anniversary"
    opening_wh = {name: _bank_wh(a) - a.owed_wh for name, a in state.accounts.items()}
    first_posting = len(book.new)
    steps = _Steps(book, ready)

    steps.meter_and_share()  # 1 to 3: IV.A, VI
    steps.true_up()  # 4: VIII
    if on_the_day:
        steps.expire_through(period.end - DAY)  # 5: IV.C
    steps.take_back()  # 6: VIII
    if ready.in_term:
        steps.apply()  # 7: IV.C, "current month Credits are first applied"
        steps.draw()  # 8: IV.C, "the oldest Unused Credits will always be drawn ... first"
    steps.bill()  # 8: IV.B
    steps.bank()  # 9: IV.A
    steps.expire_through(period.end if on_the_day else period.end + NEAREST_BILL)  # 10: IV.C
    if state.last_day is not None and period.end >= state.last_day:
        steps.eliminate()  # III, XI

    lines = add_up(book.new[first_posting:])
    bank_wh = owed_wh = 0
    for name, account in state.accounts.items():
        banked_wh = _bank_wh(account)
        lines[name].check(name, opening_wh[name], banked_wh, account.owed_wh)
        bank_wh += banked_wh
        owed_wh += account.owed_wh
    book.add(
        postings.PeriodClosed(
            period.end,
            period.start,
            period.hours_from,
            period.hours_to,
            ready.request,
            ready.in_term,
            bank_wh,
            owed_wh,
            RULES_VERSION,
            ready.first_periods or None,
            resolved_versions(state, ready.due),
        )
    )


def _bank_wh(account: Account) -> int:
    return sum([lot.wh for lot in account.lots])


class _Steps:
    """A close's worksheet: the credits of this period and the usage that are still left."""

    def __init__(self, book: Book, ready: Ready) -> None:
        self.book, self.ready, self.post = book, ready, book.add
        self.state, self.day = book.state, ready.period.end
        self.facility = book.state.agreement.facility
        self.allocation = book.state.allocation(ready.request)
        self.cascade = self.allocation.accounts if self.allocation.is_cascade else ()
        self.credits_wh = dict.fromkeys(ready.reads, 0)
        self.usages_wh: dict[str, int] = {}

    def meter_and_share(self) -> None:
        ready = self.ready
        metered = meter(
            self.state.agreement,
            self.allocation,
            ready.period,
            ready.reads,
            ready.out_series,
            in_term=ready.in_term,
        )
        self.usages_wh = metered.usages_wh
        self.book.extend(ready.summed)
        for name, reads in ready.reads.items():
            self.post(
                postings.ReadsSettled(
                    self.day,
                    name,
                    tuple([read.start for read in reads]),
                    sum([read.in_wh for read in reads]),
                    self.usages_wh[name],
                    sum([read.out_wh for read in reads]),
                    metered.uncredited_wh if name == self.facility else 0,
                )
            )
        for name, share_wh in metered.shares_wh.items():
            if share_wh:
                self.credits_wh[name] = share_wh
                self.post(postings.CreditsAllocated(self.day, name, share_wh))

    def true_up(self) -> None:
        if not self.ready.due:
            return
        for posting in list(true_ups(self.book, self.ready.due, self.day)):
            self.post(posting)
            if isinstance(posting, postings.TrueUpCredited):
                self.credits_wh[posting.account] += posting.wh
            elif isinstance(posting, postings.UsageTruedUp):
                self.usages_wh[posting.account] += posting.wh

    def take_back(self) -> None:
        for name in self.credits_wh:
            account = self.state.accounts[name]
            if wh := min(account.owed_wh, self.credits_wh[name]):
                self.credits_wh[name] -= wh
                self.post(postings.CreditsTakenBack(self.day, name, wh))
            while account.owed_wh and account.lots:
                lot = account.lots[0]
                wh = min(account.owed_wh, lot.wh)
                self.post(postings.CreditsTakenBack(self.day, name, wh, lot.number))

    def apply(self) -> None:
        for name in self.usages_wh:
            self._apply(name, name)
        for name in self.cascade:
            self._apply(self.facility, name)

    def _apply(self, holder: str, name: str) -> None:
        if wh := min(self.credits_wh[holder], self.usages_wh[name]):
            self.credits_wh[holder] -= wh
            self.usages_wh[name] -= wh
            self.post(postings.CreditsApplied(self.day, name, wh, holder))

    def draw(self) -> None:
        is_shared = self.state.agreement.terms.cascade_bank == "shared"
        for name in self.usages_wh:
            holders = (name, self.facility) if is_shared and name in self.cascade else (name,)
            while self.usages_wh[name] and (oldest := self._oldest(holders)):
                holder, lot = oldest
                wh = min(lot.wh, self.usages_wh[name])
                self.usages_wh[name] -= wh
                self.post(postings.CreditsDrawn(self.day, name, wh, holder, lot.number))

    def _oldest(self, holders: Iterable[str]) -> tuple[str, Lot] | None:
        """On a tie, the first holder's."""
        oldest: tuple[str, Lot] | None = None
        for holder in holders:
            lots = self.state.accounts[holder].lots
            if lots and (oldest is None or lots[0].accrued < oldest[1].accrued):
                oldest = holder, lots[0]
        return oldest

    def bill(self) -> None:
        for name, wh in self.usages_wh.items():
            if wh:
                self.post(postings.UsageBilled(self.day, name, wh))

    def bank(self) -> None:
        for name, wh in self.credits_wh.items():
            if wh:
                self.post(postings.CreditsAccrued(self.day, name, wh, self.state.lot_count + 1))

    def expire_through(self, anniversary: date) -> None:
        for name in self.credits_wh:
            lots = self.state.accounts[name].lots
            while lots and lots[0].anniversary <= anniversary:
                self._expire(name, lots[0], "age")

    def eliminate(self) -> None:
        for name in self.credits_wh:
            for lot in list(self.state.accounts[name].lots):
                self._expire(name, lot, "term")

    def _expire(self, name: str, lot: Lot, cause: Literal["age", "term"]) -> None:
        self.post(postings.CreditsExpired(self.day, name, lot.wh, lot.number, cause))
