"""Which period closes next, which reads it takes, and what it still waits for."""

from collections.abc import Callable
from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.days import DAY, midnight
from ledger.domain.period import Period
from ledger.domain.postings import IntervalsSummed
from ledger.domain.spans import Span, holes, hourly_only
from ledger.domain.state import Account, Adjustment, Read, State
from ledger.domain.summing import as_read, open_series, sum_account, sum_facility
from ledger.domain.terms import CAPACITY_LIMIT_KW
from ledger.domain.true_up import due_adjustments, periods_to_recompute
from ledger.domain.waiting import Waiting, holes_text

# Names the earlier arrangement that has yet to settle an account's read (IV.F), if any.
Awaited = Callable[[str, Read], str | None]


class Ready(Struct, frozen=True):
    period: Period
    request: int
    in_term: bool
    summed: list[IntervalsSummed]
    reads: dict[str, list[Read]]  # The facility, then the allocation's order, then the dropped.
    out_series: list[Span]
    first_periods: dict[str, Period]
    due: list[Adjustment]


def next_period(
    book: Book, through: date = date.max, awaited: Awaited | None = None
) -> Ready | list[Waiting]:
    """Waits for nothing, with an empty list, when the next period ends after `through`."""
    state = book.state
    facility = state.agreement.facility
    found = _facility_read(book)
    if isinstance(found, Waiting):
        reached = state.last_period is not None and state.last_period.end >= through
        return [] if reached or (found.period_end or date.min) > through else [found]
    read, summed = found
    last = state.last_period
    hours_from = last.hours_to if last else read.start
    period = Period(read.start, read.end, hours_from, read.hours_to(last.end if last else None))
    if period.end > through:
        return []

    request, in_term = state.governing(period.start), state.in_term(period)
    listed = dict.fromkeys((facility, *state.allocation(request).accounts))
    due = due_adjustments(state, period)
    first_periods = _first_periods(book, period, listed, due)
    out_series = open_series(state.accounts[facility], "out", hours_from, period.hours_to)
    waiting = _facility_waits(state, period, out_series, in_term=in_term)

    reads, middle = {facility: [read]}, period.middle
    for name in listed | state.accounts:
        account = state.accounts[name]
        first_period = first_periods.get(name) or account.first_period
        if name == facility or first_period is None:
            continue
        is_needed = name in listed and (account.last_day is None or account.last_day > middle)
        unsettled = account.unsettled
        if account.channels and (is_needed or account.spans):
            sums = sum_account(book, name, period, first_period)
            if isinstance(sums, list):
                summed += sums
                unsettled = sorted([*unsettled, *map(as_read, sums)], key=lambda read: read.start)
            elif is_needed:
                waiting.append(sums)
                continue
        if is_needed and not _reaches_past(account, unsettled, middle):
            waiting.append(_awaits_read(name, account, period))
        reads[name] = _taken(unsettled, first_period.middle, middle)

    if awaited is not None and not waiting:
        waiting = _awaits_earlier(reads, period, awaited)
    return waiting or Ready(period, request, in_term, summed, reads, out_series, first_periods, due)


def _facility_read(book: Book) -> tuple[Read, list[IntervalsSummed]] | Waiting:
    facility, last = book.state.agreement.facility, book.state.last_period
    summed = sum_facility(book)
    if isinstance(summed, IntervalsSummed):
        return as_read(summed), [summed]
    if summed is not None:
        return summed
    unsettled = book.state.accounts[facility].unsettled
    if unsettled and (last is None or unsettled[0].start <= last.end + DAY):
        return unsettled[0], []
    last_day = book.state.last_day or date.max
    if last is not None and last.end >= last_day:
        reason = f"The agreement ended on {last_day}."
        is_done = not due_adjustments(book.state, replace(last, end=date.max))
        if not is_done:
            reason += (
                " Its books are not final: the true-ups that remain (Article VIII) are posted by "
                f"a close, which needs the accounts' bills from {last.end}."
            )
        return Waiting(facility, None, reason, routine=is_done)
    wanted = f"read from {last.end}" if last else "first read"
    return Waiting(facility, None, f"{facility}, the facility, has no {wanted} yet.", routine=True)


def _first_periods(
    book: Book, period: Period, listed: dict[str, None], due: list[Adjustment]
) -> dict[str, Period]:
    """Accounts that join now, or that a late-recorded allocation shows to have joined earlier."""
    state = book.state
    joining = {
        name: period
        for name, account in state.accounts.items()
        if account.first_period is None and (name in listed or account.lots)
    }
    for closed, _ in periods_to_recompute(book, due):
        earlier = closed.period
        for name in state.allocation(state.governing(earlier.start)).accounts:
            known = joining.get(name) or state.accounts[name].first_period
            if known is None or earlier.start < known.start:
                joining[name] = earlier
    return joining


def _facility_waits(
    state: State, period: Period, out_series: list[Span], *, in_term: bool
) -> list[Waiting]:
    agreement = state.agreement
    reason = None
    if state.first_day is None and state.terminated is None:
        reason = "The facility has no Commercial Operation Date yet (Article III)."
    elif in_term and state.needs_hourly_data(period.start):
        start, stop = midnight(period.hours_from), midnight(period.hours_to)
        if missing := holes(hourly_only(out_series), start, stop):
            reason = (
                f"{agreement.facility} is above {CAPACITY_LIMIT_KW:,} kW and needs hourly Out "
                f"Energy (Article IV.A), which is missing from {holes_text(missing)}."
            )
    return [] if reason is None else [Waiting(agreement.facility, period.end, reason)]


def _reaches_past(account: Account, unsettled: list[Read], middle: date) -> bool:
    if unsettled and unsettled[-1].end > middle:
        return True
    return account.last_settled is not None and account.last_settled.end > middle


def _taken(unsettled: list[Read], first_middle: date, middle: date) -> list[Read]:
    taken = []
    for read in unsettled:
        if read.start > middle:
            break
        if read.end > first_middle:
            taken.append(read)
    return taken


def _awaits_read(name: str, account: Account, period: Period) -> Waiting:
    so_far = f"its reads stop at {account.last_end}" if account.last_end else "it has none"
    return Waiting(
        name,
        period.end,
        f"The period {period.start} to {period.end} needs a read of {name} that ends after "
        f"{period.middle}; {so_far}.",
    )


def _awaits_earlier(
    reads: dict[str, list[Read]], period: Period, awaited: Awaited
) -> list[Waiting]:
    return [
        Waiting(
            name,
            period.end,
            f"Agreement {earlier} serves {name} first (Article IV.F), and has not yet settled "
            f"its read of {read.start} to {read.end}.",
        )
        for name, taken in reads.items()
        for read in taken
        if read.handed_wh is None and (earlier := awaited(name, read))
    ]
