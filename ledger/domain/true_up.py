"""Article VIII: a closed period is never rewritten; it is recomputed and the difference posted."""

from collections.abc import Iterator
from datetime import date

from msgspec.structs import replace

from ledger.domain import postings
from ledger.domain.book import Book
from ledger.domain.days import midnight
from ledger.domain.event import Posting
from ledger.domain.history import ClosedPeriod, History, ReadHistory
from ledger.domain.metering import Metered, meter
from ledger.domain.period import Period
from ledger.domain.spans import Channel, holes
from ledger.domain.state import Adjustment, Read, State
from ledger.domain.summing import summed_wh


def due_adjustments(state: State, closing: Period) -> list[Adjustment]:
    """Those identified by the end of the closing period that concern an earlier one."""
    if not state.adjustments or state.last_period is None:
        return []
    closed_to = state.last_period.hours_to
    return [
        adjustment
        for adjustment in state.adjustments
        if (adjustment.identified or date.min) <= closing.end
        if _concerns_closed_period(state, adjustment, closed_to)
    ]


def resolved_versions(state: State, due: list[Adjustment]) -> tuple[int, ...]:
    """Corrected intervals that run on into an open period stay due for that one."""
    closed_to = state.last_period.hours_to if state.last_period else date.min
    return tuple(a.version for a in due if a.until is None or a.until < closed_to)


def periods_to_recompute(
    book: Book, due: list[Adjustment]
) -> list[tuple[ClosedPeriod, tuple[int, ...]]]:
    """Each with the versions of the facts that call for it."""
    if not due:
        return []
    history = book.history
    called_for = (
        (closed, tuple(a.version for a in due if _concerns(history, a, closed)))
        for closed in history.periods.values()
    )
    return [(closed, causes) for closed, causes in called_for if causes]


def true_ups(book: Book, due: list[Adjustment], day: date) -> Iterator[Posting]:
    state = book.state
    for closed, causes in periods_to_recompute(book, due):
        period = closed.period
        request = state.governing(period.start)
        metered = recompute(book, closed, day)
        differences = list(_differences(state, closed, request, metered, day))
        if differences or request != closed.request:
            yield postings.PeriodRecomputed(
                day, period.end, causes, request, metered.shares_wh, metered.usages_wh
            )
            yield from differences


def corrected_read(history: History, account: str, entry: ReadHistory, through: date) -> Read:
    """The read once everything identified by a day is taken into account."""
    read = entry.read
    if standing := entry.standing(through):
        figures = standing[1]
        read = replace(read, in_wh=figures.in_wh, out_wh=figures.out_wh)
        if isinstance(figures, postings.IntervalsSummed):
            in_wh = _summed_again(history, account, "in", figures, through)
            out_wh = _summed_again(history, account, "out", figures, through)
            read = replace(read, in_wh=in_wh, out_wh=out_wh)
    handed = [h for index, h in enumerate(entry.handed) if index == 0 or h.effective <= through]
    return replace(read, handed_wh=handed[-1].wh if handed else None)


def _concerns_closed_period(state: State, adjustment: Adjustment, closed_to: date) -> bool:
    if adjustment.account is not None and adjustment.read is not None:
        return state.accounts[adjustment.account].unsettled_index(adjustment.read) is None
    return adjustment.since < closed_to


def _concerns(history: History, adjustment: Adjustment, closed: ClosedPeriod) -> bool:
    period, account = closed.period, adjustment.account
    if account is None:
        return period.start >= adjustment.since
    starts = closed.reads.get(account, ())
    if adjustment.until is None:
        return adjustment.read in starts
    reads = [history.reads[account][start].read for start in starts]
    since = min([period.hours_from, *starts])
    until = max([period.hours_to, *(read.summed_to or read.end for read in reads)])
    return adjustment.since < until and adjustment.until >= since


def _summed_again(
    history: History, account: str, channel: Channel, summed: postings.IntervalsSummed, day: date
) -> int:
    since, until = summed.hours_from, summed.hours_to
    series = history.series(account, channel, since, until, day)
    if holes(series, midnight(since), midnight(until)):
        return summed.in_wh if channel == "in" else summed.out_wh
    return summed_wh(series, since, until)


def recompute(book: Book, closed: ClosedPeriod, day: date) -> Metered:
    """Steps 1 to 3 again, with all that was identified by a day."""
    state, history, period = book.state, book.history, closed.period
    reads = {
        name: [corrected_read(history, name, history.reads[name][start], day) for start in starts]
        for name, starts in closed.reads.items()
    }
    facility = state.agreement.facility
    out_series = history.series(facility, "out", period.hours_from, period.hours_to, day)
    allocation = state.allocation(state.governing(period.start))
    return meter(
        state.agreement, allocation, period, reads, out_series, in_term=state.in_term(period)
    )


def _differences(
    state: State, closed: ClosedPeriod, request: int, metered: Metered, day: date
) -> Iterator[postings.TrueUp]:
    allocation, end = state.allocation(request), closed.period.end
    for name in state.accounts:
        share_wh = metered.shares_wh.get(name, 0) - closed.shares_wh.get(name, 0)
        if share_wh > 0:
            yield postings.TrueUpCredited(day, name, share_wh, end)
        elif share_wh < 0:
            yield postings.TrueUpDebited(day, name, -share_wh, end)

        usage_wh = metered.usages_wh.get(name, 0) - closed.usages_wh.get(name, 0)
        if usage_wh > 0:
            yield postings.UsageTruedUp(day, name, usage_wh, end)
        elif usage_wh < 0:
            refund_wh = min(-usage_wh, closed.billed_wh.get(name, 0))
            if refund_wh:
                yield postings.UsageRefunded(day, name, refund_wh, end)
            if returned_wh := -usage_wh - refund_wh:
                in_cascade = allocation.is_cascade and name in allocation.accounts
                holder = state.agreement.facility if in_cascade else name
                yield postings.TrueUpCredited(day, holder, returned_wh, end, usage_of=name)
