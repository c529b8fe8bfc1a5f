"""`explain`: how one account's period came about, step by step, each with its article."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from ledger.domain import facts, postings
from ledger.domain.book import Book
from ledger.domain.days import midnight
from ledger.domain.energy import kwh, kwh_text
from ledger.domain.metering import adjusted_wh
from ledger.domain.terms import HOURLY_CAP_WH
from projections.lots import lot_lives
from projections.statements import Close
from projections.wording import detail


class ExplainRow(Struct, frozen=True):
    agreement: str
    account: str
    period_start: date
    period_end: date
    section: str
    step: str
    kwh: Decimal | None
    article: str
    source: str | None  # The file and row.
    version: int | None  # Of the event behind the step.


class _Step(NamedTuple):
    text: str
    wh: int | None
    article: str
    version: int | None = None


def explain_rows(
    agreement: str, book: Book, close: Close, account: str, as_of: date
) -> Iterator[ExplainRow]:
    steps = _Derivation(book, close, account, as_of)
    sections = {
        "Meter reads": steps.reads(),
        "Credits earned": steps.credits(),
        "True-ups of earlier periods": steps.true_ups(),
        "The bill": steps.bill(),
        "The bank": steps.bank(),
        "Corrected since": steps.later_true_ups(),
    }
    for section, section_steps in sections.items():
        for text, wh, article, version in section_steps:
            source = getattr(book.events[version - 1], "source", None) if version else None
            yield ExplainRow(
                agreement,
                account,
                close.closed.start,
                close.closed.effective,
                section,
                text,
                None if wh is None else kwh(wh),
                article,
                str(source) if source else None,
                version,
            )


class _Derivation:
    def __init__(self, book: Book, close: Close, account: str, as_of: date) -> None:
        self.book, self.close, self.account, self.as_of = book, close, account, as_of
        self.agreement = book.state.agreement
        self.facility = self.agreement.facility
        self.allocation = book.state.allocation(close.closed.request)
        self.line = close.lines[account]
        self.postings = list(enumerate(close.postings, close.first_version))
        self.closed_version = close.first_version + len(close.postings)
        self.lots = lot_lives(book.events, close.closed.effective)

    def reads(self) -> Iterator[_Step]:
        for name in dict.fromkeys((self.facility, self.account)):
            starts = self.book.history.periods[self.close.closed.effective].reads[name]
            if not starts:
                yield _Step(f"No read of {name} falls in this period", None, "I")
            for start in starts:
                yield from self._read(name, start)

    def _read(self, name: str, start: date) -> Iterator[_Step]:
        entry = self.book.history.reads[name][start]
        if entry.first is not None:
            version, figures = entry.first
            days = f"{figures.start} to {figures.end}"
            if isinstance(figures, postings.IntervalsSummed):
                days += ", summed from intervals"
                version = self._first_intervals(name, figures) or version
            elif isinstance(figures, facts.ReadCorrected):
                days += f", as corrected ({figures.reason})"
            elif figures.estimated:
                days += ", estimated"
            if name == self.facility:
                yield _Step(f"Out Energy at {name}, {days}", figures.out_wh, "I", version)
            yield _Step(f"In Energy at {name}, {days}", figures.in_wh, "I", version)
        for handed in entry.handed[:1]:
            text = f"Left billed at {name} by the arrangements that serve it first"
            yield _Step(text, handed.wh, "IV.F", self.book.events.index(handed) + 1)

    def _first_intervals(self, name: str, summed: postings.IntervalsSummed) -> int | None:
        start, stop = midnight(summed.hours_from), midnight(summed.hours_to)
        for version, event in enumerate(self.book.events, 1):
            if not isinstance(event, facts.IntervalsRecorded) or event.account != name:
                continue
            if event.span.start < stop and event.span.stop > start:
                return version
        return None

    def credits(self) -> Iterator[_Step]:
        if not self.close.closed.in_term:
            text = "The period is outside the Delivery Period, so nothing is earned or drawn"
            yield _Step(text, 0, "III", self.closed_version)
            return
        facility = self.close.lines[self.facility]
        if self.agreement.out_adjustment != 1:
            text = f"Out Energy times {self.agreement.out_adjustment}, for the delivery voltage"
            yield _Step(text, adjusted_wh(self.agreement, facility.out_wh), "VI")
        if facility.uncredited_wh:
            text = f"Less what exceeded {kwh_text(HOURLY_CAP_WH)} in an hour"
            yield _Step(text, -facility.uncredited_wh, "IV.A")
        credits_wh = sum(line.allocated_wh for line in self.close.lines.values())
        if self.agreement.terms.allocate == "gross" and not self.allocation.is_cascade:
            yield _Step("Credits: all of the facility's Out Energy", credits_wh, "IV.A")
        elif credits_wh:
            yield _Step("Credits: the facility's Out Energy less its In Energy", credits_wh, "I")
        else:
            yield _Step("No credits: the facility's Out did not exceed its In", 0, "I")
        yield _Step(self._share_text(), self.line.allocated_wh, "IV.A", self._allocation_version())

    def _share_text(self) -> str:
        account, allocation, number = self.account, self.allocation, self.close.closed.request
        under = "the agreement's allocation"
        if number:
            under = f"the allocation accepted on {self.book.state.requests[number - 1].accepted}"
        if allocation.is_cascade and account == self.facility:
            return f"{account} holds them all and passes them down the cascade, under {under}"
        if account not in allocation.accounts:
            return f"{account} has no share under {under}"
        if allocation.is_cascade:
            place = allocation.accounts.index(account) + 1
            return (
                f"{account} holds none itself: it is number {place} in the cascade, under {under}"
            )
        return f"{account}'s share is {allocation.percent_of(account)}%, under {under}"

    def _allocation_version(self) -> int:
        number = self.close.closed.request
        for version, event in enumerate(self.book.events, 1):
            if isinstance(event, facts.AllocationRequested) and event.request == number:
                return version
        return 1

    def true_ups(self) -> Iterator[_Step]:
        causes: tuple[int, ...] = ()
        for version, posting in self.postings:
            if isinstance(posting, postings.PeriodRecomputed):
                causes = posting.causes
            elif isinstance(posting, postings.TrueUp) and self._is_own(posting):
                yield from map(self._cause, causes)
                causes = ()
                text = f"{_true_up_text(posting)} in the period that ended {posting.period_end}"
                yield _Step(text, posting.wh, "VIII", version)

    def _is_own(self, true_up: postings.TrueUp) -> bool:
        return self.account in (true_up.account, getattr(true_up, "usage_of", None))

    def _cause(self, version: int) -> _Step:
        fact = self.book.events[version - 1]
        if isinstance(fact, facts.ReadCorrected):
            text = f"Correction for {fact.account}, identified {fact.identified}: {detail(fact)}"
        elif isinstance(fact, facts.AllocationAccepted):
            text = f"An allocation change accepted on {fact.effective} was recorded late"
        elif isinstance(fact, facts.AgreementTerminated):
            text = f"The termination of {fact.effective} was recorded late"
        else:
            text = f"New meter data for {getattr(fact, 'account', '')}: {detail(fact)}"
        return _Step(text, None, "VIII", version)

    def bill(self) -> Iterator[_Step]:
        yield _Step(f"Usage at {self.account}", self.line.usage_wh, "IV.B")
        billed_version = None
        for version, posting in self.postings:
            if getattr(posting, "account", None) != self.account:
                continue
            if isinstance(posting, postings.CreditsApplied):
                whose = "" if posting.holder == self.account else f", from {posting.holder}"
                yield _Step(
                    f"Covered by this period's credits{whose}", -posting.wh, "IV.C", version
                )
            elif isinstance(posting, postings.CreditsDrawn):
                whose = "" if posting.holder == self.account else f" at {posting.holder}"
                text = f"Drawn, oldest first, from {self._lot(posting.lot)}{whose}"
                yield _Step(text, -posting.wh, "IV.C", version)
            elif isinstance(posting, postings.UsageBilled):
                billed_version = version
        yield _Step("Billed as Excess Usage", self.line.billed_wh, "IV.B", billed_version)

    def bank(self) -> Iterator[_Step]:
        account, close = self.account, self.close
        opening_wh = sum(
            lot.accrued_wh - sum(m.wh for at, m in lot.movements if at < close.first_version)
            for lot in self.lots.values()
            if lot.account == account and lot.version < close.first_version
        )
        yield _Step("In the bank at the start", opening_wh, "IV.C")
        for version, posting in self.postings:
            if isinstance(posting, postings.CreditsDrawn) and posting.holder == account:
                use = "" if posting.account == account else f", for {posting.account}"
                yield _Step(
                    f"Drawn from {self._lot(posting.lot)}{use}", -posting.wh, "IV.C", version
                )
            elif getattr(posting, "account", None) == account:
                yield from self._bank_movement(posting, version)
        yield _Step("In the bank at the end", close.banks_wh[account], "IV.C", self.closed_version)
        if close.owed_wh[account]:
            yield _Step("Still owed, to come out of later credits", close.owed_wh[account], "VIII")

    def _bank_movement(self, posting: object, version: int) -> Iterator[_Step]:
        if isinstance(posting, postings.CreditsTakenBack) and posting.lot is None:
            text = f"{kwh_text(posting.wh)} owed came out of this period's credits"
            yield _Step(text, None, "VIII", version)
        elif isinstance(posting, postings.CreditsTakenBack) and posting.lot is not None:
            yield _Step(f"Taken back from {self._lot(posting.lot)}", -posting.wh, "VIII", version)
        elif isinstance(posting, postings.CreditsAccrued):
            anniversary = self.lots[posting.lot].anniversary
            text = f"Unused Credits banked as lot {posting.lot}, anniversary {anniversary}"
            yield _Step(text, posting.wh, "IV.A", version)
        elif isinstance(posting, postings.CreditsExpired) and posting.cause == "term":
            text = f"Eliminated as the Delivery Period ended: {self._lot(posting.lot)}"
            yield _Step(text, -posting.wh, "III", version)
        elif isinstance(posting, postings.CreditsExpired):
            yield _Step(f"Expired: {self._lot(posting.lot)}", -posting.wh, "IV.C", version)

    def _lot(self, number: int) -> str:
        return f"lot {number} of {self.lots[number].accrued}"

    def later_true_ups(self) -> Iterator[_Step]:
        for version, event in enumerate(self.book.events, 1):
            if not isinstance(event, postings.TrueUp) or event.effective > self.as_of:
                continue
            if event.period_end == self.close.closed.effective and self._is_own(event):
                text = f"{_true_up_text(event)}; posted on {event.effective}"
                yield _Step(text, event.wh, "VIII", version)


def _true_up_text(true_up: postings.TrueUp) -> str:
    if isinstance(true_up, postings.TrueUpCredited) and true_up.usage_of:
        return f"Credited to {true_up.account}: usage at {true_up.usage_of} was read too high"
    return {
        postings.TrueUpCredited: "Credited: the share was too low",
        postings.TrueUpDebited: "Debited: the share was too high",
        postings.UsageTruedUp: "Added to usage: it was read too low",
        postings.UsageRefunded: "Refunded: billed usage was read too high",
    }[type(true_up)]
