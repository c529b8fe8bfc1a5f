"""Intervals stand in for a missing bill: whole periods only, and no hole is ever filled."""

from datetime import date, timedelta

from ledger.domain.book import Book
from ledger.domain.days import DAY, add_months, day_of, midnight
from ledger.domain.energy import milliwh_to_wh
from ledger.domain.period import Period
from ledger.domain.postings import IntervalsSummed
from ledger.domain.spans import Channel, Span, holes, overlay, total_milliwh, within
from ledger.domain.state import Account, Read
from ledger.domain.waiting import Waiting, holes_text

# Days left before the next bill that are too few to be a period of their own.
STUB = timedelta(15)


def open_series(account: Account, channel: Channel, since: date, until: date) -> list[Span]:
    """The intervals around some days that no closed period covers."""
    if not account.spans:
        return []
    start, stop = midnight(since), midnight(until)
    return overlay(
        span
        for span in account.spans
        if span.channel == channel and span.stop >= start and span.start <= stop
    )


def known_series(
    book: Book, name: str, channel: Channel, since: date, until: date, through: date = date.max
) -> list[Span]:
    """The intervals around some days, looking back at the history only where it must."""
    state = book.state
    is_corrected = through > date.min and any(a.account == name for a in state.adjustments)
    is_closed = state.last_period is not None and since < state.last_period.hours_to
    if is_corrected or is_closed or state.accounts[name].is_battery:
        return book.history.series(name, channel, since, until, through)
    return open_series(state.accounts[name], channel, since, until)


def summed_wh(series: list[Span], since: date, until: date) -> int:
    return milliwh_to_wh(total_milliwh(within(series, midnight(since), midnight(until))))


def as_read(summed: IntervalsSummed) -> Read:
    return Read(summed.start, summed.end, summed.in_wh, summed.out_wh, summed.hours_to)


def sum_facility(book: Book) -> IntervalsSummed | Waiting | None:
    """The facility's next period where no bill gives it: a month cut at the read day."""
    state = book.state
    name, read_day, last = state.agreement.facility, state.agreement.read_day, state.last_period
    account = state.accounts[name]
    if not account.spans:
        return None
    bill = account.unsettled[0] if account.unsettled else None
    if bill and last and bill.start <= last.end + DAY:
        return None
    was_billed = account.last_settled is not None and account.last_settled.summed_to is None
    is_gap = bill is not None and last is not None
    if (bill or was_billed) and not is_gap and read_day is None:
        return None  # Bills drift, so a guessed month would not match the one that comes.

    since = last.hours_to if last else _first_whole_month(account, read_day or 1)
    until = _next_cut(since + STUB - DAY, read_day or 1)
    if bill and bill.start < until + STUB:
        until = bill.start
    if until <= since:
        return None
    summed = _sum(book, name, Period(since, until, since, until), until)
    if isinstance(summed, Waiting) and not bill and _runs_out(account, until):
        return Waiting(name, None, summed.reason, routine=True)
    return summed


def sum_account(
    book: Book, name: str, period: Period, first_period: Period
) -> list[IntervalsSummed] | Waiting:
    """Reads for the days up to the period's middle that no bill covers."""
    account = book.state.accounts[name]
    previous = account.last_settled
    reached = previous.hours_to(account.previous_end) if previous else None
    sums = []
    for bill in (*account.unsettled, None):
        if previous and previous.end > period.middle:
            break
        if bill and previous and bill.start < previous.start:
            continue
        if _lacks_bill(previous, reached, bill, period, first_period):
            since = max(reached or first_period.hours_from, first_period.hours_from)
            until = bill.start if bill and bill.start < period.hours_to + STUB else period.hours_to
            until = min(until, _closes_at(account))
            if until <= since:
                break
            start = period.start if since == period.hours_from else since
            end = period.end if until == period.hours_to else until
            summed = _sum(book, name, Period(start, end, since, until), period.end)
            if isinstance(summed, IntervalsSummed):
                sums.append(summed)
                previous, reached = as_read(summed), until
            elif previous or bill is None or _has_intervals(account, since, until):
                return summed
        if bill and not (previous and previous.end > period.middle):
            previous, reached = bill, bill.hours_to(previous.end if previous else None)
    return sums


def _closes_at(account: Account) -> date:
    """The midnight after its last day, or the one before if the meter was read out by then."""
    last_day = account.last_day
    if last_day is None:
        return date.max
    return last_day + DAY if _has_intervals(account, last_day, last_day + DAY) else last_day


def _lacks_bill(
    previous: Read | None, reached: date | None, bill: Read | None, period: Period, first: Period
) -> bool:
    if bill is not None:
        if previous is None:
            return bill.start > period.middle
        return bill.start > previous.end + DAY and bill.start > first.middle
    if previous is None or previous.summed_to is not None:
        return True
    # An account billed on a cycle of its own waits for its bill, which would overlap a sum.
    on_cycle = reached == period.hours_from or previous.end in (period.start, period.start - DAY)
    return on_cycle or previous.end < first.start - 2 * STUB


def _sum(book: Book, name: str, days: Period, effective: date) -> IntervalsSummed | Waiting:
    since, until = days.hours_from, days.hours_to
    totals_wh = {"in": 0, "out": 0}
    for channel in book.state.accounts[name].channels:
        series = known_series(book, name, channel, since, until, through=date.min)
        if missing := holes(series, midnight(since), midnight(until)):
            return Waiting(
                name,
                effective,
                f"{name} has no bill for {days.start} to {days.end}, and its intervals of "
                f"{channel.title()} Energy are missing from {holes_text(missing)}.",
            )
        totals_wh[channel] = summed_wh(series, since, until)
    return IntervalsSummed(
        effective, name, days.start, days.end, since, until, totals_wh["in"], totals_wh["out"]
    )


def _has_intervals(account: Account, since: date, until: date) -> bool:
    start, stop = midnight(since), midnight(until)
    return any(span.start < stop and span.stop > start for span in account.spans)


def _runs_out(account: Account, until: date) -> bool:
    return max(span.stop for span in account.spans) < midnight(until)


def _first_whole_month(account: Account, read_day: int) -> date:
    first = min(account.spans, key=lambda span: span.start)
    day_before_first_whole = day_of(first.start - first.seconds)
    return _next_cut(day_before_first_whole, read_day)


def _next_cut(after: date, read_day: int) -> date:
    """The first read day after a day. In a short month it falls on the last."""
    in_january = date(after.year, 1, read_day)
    cut = add_months(in_january, after.month - 1)
    return cut if cut > after else add_months(in_january, after.month)
