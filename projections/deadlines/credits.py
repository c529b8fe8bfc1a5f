"""Articles IV and VIII: credits about to be lost, and changes still to be made."""

from collections.abc import Iterator
from datetime import date, timedelta

from msgspec.structs import replace

from ledger.domain import facts
from ledger.domain.days import DAY, MAINE
from ledger.domain.energy import kwh_text
from ledger.domain.money.amounts import usd_text
from ledger.domain.money.bank import dollar_lots, remaining_cents
from ledger.domain.postings import PeriodClosed
from ledger.domain.requests import authorised
from ledger.domain.standing.record import Record
from ledger.domain.state import Adjustment, State
from ledger.domain.terms import NOTICES_ARTICLE
from ledger.store.chain import Stream
from projections.deadlines.rows import Deadline, arrival_status, duty_status
from projections.lots import lot_lives

EXPIRY_WARNING = timedelta(90)
BILLING_PERIOD = timedelta(30)  # Article I.


def expiring(record: Record) -> Iterator[Deadline]:
    for due, article, what, account in _live_lots(record):
        if due < record.day:
            what += ", less any draws in periods that are not closed yet"
            yield Deadline(due, article, what, "passed", account)
        elif due - record.day <= EXPIRY_WARNING:
            yield Deadline(due, article, what, "open", account)


def _live_lots(record: Record) -> Iterator[tuple[date, str, str, str]]:
    """Each one's last day, article, description and account."""
    events = record.book.events
    for lot in lot_lives(events, record.day).values():
        if lot.remaining_wh:
            due = min(lot.anniversary, record.state.last_day or date.max)
            what = f"Lot {lot.number} at {lot.account} expires unless used"
            yield due, "IV.C", f"{what}: {kwh_text(lot.remaining_wh)}", lot.account
    if record.state.has_financial_credits:
        remaining = remaining_cents(events, record.day)
        for dollars in dollar_lots(events):
            if cents := remaining[dollars.number]:
                what = f"Dollar lot {dollars.number} at {dollars.account} expires unless used"
                yield dollars.anniversary, "IV.F", f"{what}: {usd_text(cents)}", dollars.account


def requests(record: Record) -> Iterator[Deadline]:
    for asked in record.state.requests:
        if asked.requested <= record.day < (asked.accepted or asked.denied or date.max):
            what = f"Allocation request {asked.number}, by {asked.requester}, is unanswered"
            yield Deadline(asked.requested, "IV.E", what, "attention")
    for notice in record.of_kind("contact"):
        due = notice.takes_effect or notice.effective
        what = f"Requests come only from {' or '.join(authorised(record.state, due))}"
        article = NOTICES_ARTICLE[record.agreement.form]
        yield Deadline(due, article, what, arrival_status(due, record.day))


def closed_accounts(record: Record) -> Iterator[Deadline]:
    day, noticed = record.day, {notice.account for notice in record.of_kind("account-closed")}
    accepted = [r for r in record.state.requests if r.accepted and r.accepted <= day]
    known = replace(record.state, requests=accepted)
    for name, account in record.state.accounts.items():
        last_day = account.last_day
        if last_day is None or (last_day > day and name not in noticed):
            continue
        since = max(last_day, day + DAY)
        later = [start for r in accepted if (start := r.governs_from) and start > since]
        for start in (since, *later) if day < (record.state.last_day or date.max) else ():
            allocation = record.state.allocation(known.governing(start))
            is_listed = name in allocation.accounts and not allocation.is_cascade
            if is_listed and (percent := allocation.percent_of(name)):
                what = (
                    f"{name} is closed from this day, but is still allocated {percent}% of credits"
                )
                yield Deadline(last_day, "IV.E", what, "attention", name)
                break


def corrections(record: Record, stream: Stream) -> Iterator[Deadline]:
    closes = [event for event in record.book.events if isinstance(event, PeriodClosed)]
    trued_up = {version: close.effective for close in closes for version in close.resolved}
    pending = {a.version for a in record.state.adjustments if _can_fall_due(record.state, a)}
    for version in sorted(pending | trued_up.keys()):
        entry, done = stream.entries[version - 1], trued_up.get(version)
        fact, identified = entry.data, getattr(entry.data, "identified", None)
        if isinstance(fact, facts.UsageHandedOn):
            identified = fact.effective
        if _is_for_an_earlier_arrangement(record, fact):
            continue
        if identified is None and done is not None:
            continue  # A late fact has no day of its own, and the next close has dealt with it.
        identified = identified or entry.recorded.astimezone(MAINE).date()
        if identified <= record.day:
            due = identified + BILLING_PERIOD
            first_close = next((c.effective for c in closes if c.effective >= identified), None)
            status = duty_status(due, done, record.day)
            if status == "late" and done == first_close:
                status = "met"  # It was within one Billing Period, which ran longer than most.
            what = f"True-up for {_error(fact)}, identified on {identified}"
            yield Deadline(due, "VIII", what, status, getattr(fact, "account", None))


def _is_for_an_earlier_arrangement(record: Record, fact: object) -> bool:
    """It reaches these books as a revision of what that one hands on (IV.F)."""
    if not isinstance(fact, facts.ReadCorrected) or fact.account == record.agreement.facility:
        return False
    return bool(record.book.history.reads[fact.account][fact.start].handed)


def _can_fall_due(state: State, adjustment: Adjustment) -> bool:
    """Not so for a read from before its account joined, which is never settled."""
    if adjustment.account is None or adjustment.read is None:
        return True
    account = state.accounts[adjustment.account]
    index = account.unsettled_index(adjustment.read)
    if index is None or account.first_period is None:
        return index is None or state.last_period is None
    return account.unsettled[index].end > account.first_period.middle


def _error(fact: object) -> str:
    match fact:
        case facts.ReadCorrected() | facts.MeterRead() | facts.UsageHandedOn():
            return f"{fact.account}'s read of {fact.start} to {fact.end}"
        case facts.IntervalsRecorded():
            return f"{fact.account}'s interval data"
        case facts.AgreementTerminated():
            return "a termination that was recorded late"
    return "an allocation change that was recorded late"
