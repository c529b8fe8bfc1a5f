"""How each event changes the state. Nothing here decides or refuses."""

from bisect import insort
from collections.abc import Callable
from datetime import date
from typing import Any

from msgspec.structs import replace

from ledger.domain import facts, postings
from ledger.domain.days import DAY, day_of, midnight
from ledger.domain.event import Event
from ledger.domain.money.events import FinancialCreditRecorded
from ledger.domain.period import Period
from ledger.domain.state import Account, Adjustment, Lot, Read, Request, State


def evolve(state: State, event: Event) -> None:
    state.version += 1
    change = _CHANGES.get(type(event))
    if change is not None:
        change(state, event)


def _account_listed(state: State, event: facts.AccountListed) -> None:
    state.accounts[event.account] = Account(is_battery=event.battery)


def _account_closed(state: State, event: facts.AccountClosed) -> None:
    state.accounts[event.account].last_day = event.effective


def _commercial_operation_began(state: State, event: facts.CommercialOperationBegan) -> None:
    state.commercial_operation = event.effective


def _terminated(state: State, event: facts.AgreementTerminated) -> None:
    state.terminated = min(event.effective, state.terminated or event.effective)
    if state.last_period is not None and state.last_period.end >= event.effective:
        state.adjustments.append(Adjustment(state.version, since=event.effective))


def _capacity_changed(state: State, event: facts.CapacityChanged) -> None:
    state.capacities.append(event)


def _contact_changed(state: State, event: facts.ContactChanged) -> None:
    insort(state.contacts, event, key=lambda change: change.effective)


def _financial_credit_recorded(state: State, event: FinancialCreditRecorded) -> None:
    state.has_financial_credits = True


def _requested(state: State, event: facts.AllocationRequested) -> None:
    state.requests.append(
        Request(event.request, event.effective, event.requester, event.allocation)
    )


def _accepted(state: State, event: facts.AllocationAccepted) -> None:
    request = state.requests[event.request - 1]
    request.accepted, request.starts = event.effective, event.starts
    since = event.starts or event.effective + DAY
    if state.last_period is not None and state.last_period.start >= since:
        state.adjustments.append(Adjustment(state.version, since=since))


def _denied(state: State, event: facts.AllocationDenied) -> None:
    request = state.requests[event.request - 1]
    request.denied, request.basis = event.effective, event.basis


def _adjust_read(state: State, account: str, start: date, identified: date | None) -> None:
    state.adjustments.append(Adjustment(state.version, identified, account, start))


def _is_settled(account: Account, start: date) -> bool:
    """For a start that some read has. Settled reads have no unsettled one between them."""
    last = account.last_settled
    return last is not None and start <= last.start and account.unsettled_index(start) is None


def _add_read(account: Account, read: Read) -> None:
    unsettled = account.unsettled
    if not unsettled or unsettled[-1].start < read.start:
        unsettled.append(read)
    elif (index := account.unsettled_index(read.start)) is not None:
        unsettled[index] = replace(read, handed_wh=unsettled[index].handed_wh)
    else:
        insort(unsettled, read, key=lambda other: other.start)


def _meter_read(state: State, event: facts.MeterRead) -> None:
    if event.supersedes:
        _adjust_read(state, event.account, event.start, None)
    else:
        read = Read(event.start, event.effective, event.in_wh, event.out_wh)
        _add_read(state.accounts[event.account], read)


def _read_corrected(state: State, event: facts.ReadCorrected) -> None:
    if event.identified is None:
        read = Read(event.start, event.end, event.in_wh, event.out_wh)
        _add_read(state.accounts[event.account], read)
    else:
        _adjust_read(state, event.account, event.start, event.identified)


def _usage_handed_on(state: State, event: facts.UsageHandedOn) -> None:
    account = state.accounts[event.account]
    index = account.unsettled_index(event.start)
    if index is not None and account.unsettled[index].handed_wh is None:
        account.unsettled[index] = replace(account.unsettled[index], handed_wh=event.wh)
    elif index is not None or _is_settled(account, event.start):
        _adjust_read(state, event.account, event.start, event.effective)
    else:
        _add_read(account, Read.handed(event))


def _intervals_recorded(state: State, event: facts.IntervalsRecorded) -> None:
    account, span = state.accounts[event.account], event.span
    if account.is_battery:
        return
    if span.channel not in account.channels:
        account.channels.append(span.channel)
    if event.identified is None:
        account.spans.append(span)
    since, until = day_of(span.start), day_of(span.stop - span.seconds)
    is_late = state.last_period is not None and since < state.last_period.hours_to
    if is_late or event.identified is not None:
        state.adjustments.append(
            Adjustment(state.version, event.identified, event.account, since=since, until=until)
        )


def _intervals_summed(state: State, event: postings.IntervalsSummed) -> None:
    read = Read(event.start, event.end, event.in_wh, event.out_wh, summed_to=event.hours_to)
    _add_read(state.accounts[event.account], read)


def _reads_settled(state: State, event: postings.ReadsSettled) -> None:
    account = state.accounts[event.account]
    for start in event.reads:
        index = account.unsettled_index(start)
        if index is None:
            raise LookupError(f"no unsettled read of {event.account} starts on {start}")
        read, last = account.unsettled.pop(index), account.last_settled
        if last is not None and read.start < last.start:
            continue
        before = last or (account.unsettled[index - 1] if index else None)
        account.previous_end = before.end if before else None
        account.last_settled = read


def _lot_opened(state: State, event: facts.OpeningLotRecorded | postings.CreditsAccrued) -> None:
    lot = Lot(event.effective, event.lot, state.anniversary(event.effective), event.wh)
    insort(state.accounts[event.account].lots, lot)
    state.lot_count = event.lot


def _reduce_lot(account: Account, number: int, wh: int) -> None:
    lots = account.lots
    for index, lot in enumerate(lots):
        if lot.number == number and lot.wh >= wh:
            if lot.wh == wh:
                del lots[index]
            else:
                lots[index] = Lot(lot.accrued, number, lot.anniversary, lot.wh - wh)
            return
    raise LookupError(f"lot {number} does not hold {wh} Wh")


def _debited(state: State, event: postings.TrueUpDebited) -> None:
    state.accounts[event.account].owed_wh += event.wh


def _taken_back(state: State, event: postings.CreditsTakenBack) -> None:
    account = state.accounts[event.account]
    account.owed_wh -= event.wh
    if event.lot is not None:
        _reduce_lot(account, event.lot, event.wh)


def _drawn(state: State, event: postings.CreditsDrawn) -> None:
    _reduce_lot(state.accounts[event.holder], event.lot, event.wh)


def _expired(state: State, event: postings.CreditsExpired) -> None:
    _reduce_lot(state.accounts[event.account], event.lot, event.wh)


def _period_closed(state: State, event: postings.PeriodClosed) -> None:
    state.last_period = Period(event.start, event.effective, event.hours_from, event.hours_to)
    for name, period in (event.first_periods or {}).items():
        state.accounts[name].first_period = period
    if event.resolved:
        state.adjustments = [a for a in state.adjustments if a.version not in event.resolved]
    for account in state.accounts.values():
        if account.spans:
            closed_to = midnight(event.hours_to)
            account.spans = [span for span in account.spans if span.stop > closed_to]


_CHANGES: dict[type[Event], Callable[[State, Any], None]] = {
    facts.AccountListed: _account_listed,
    facts.AccountClosed: _account_closed,
    facts.OpeningLotRecorded: _lot_opened,
    facts.CommercialOperationBegan: _commercial_operation_began,
    facts.AgreementTerminated: _terminated,
    facts.CapacityChanged: _capacity_changed,
    facts.ContactChanged: _contact_changed,
    facts.AllocationRequested: _requested,
    facts.AllocationAccepted: _accepted,
    facts.AllocationDenied: _denied,
    facts.MeterRead: _meter_read,
    facts.ReadCorrected: _read_corrected,
    facts.IntervalsRecorded: _intervals_recorded,
    facts.UsageHandedOn: _usage_handed_on,
    FinancialCreditRecorded: _financial_credit_recorded,
    postings.IntervalsSummed: _intervals_summed,
    postings.ReadsSettled: _reads_settled,
    postings.TrueUpDebited: _debited,
    postings.CreditsTakenBack: _taken_back,
    postings.CreditsDrawn: _drawn,
    postings.CreditsAccrued: _lot_opened,
    postings.CreditsExpired: _expired,
    postings.PeriodClosed: _period_closed,
}
