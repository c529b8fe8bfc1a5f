"""`statement`: a row for each period and account, footed again as it is read."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.days import Month
from ledger.domain.energy import kwh
from ledger.domain.event import Event, Posting
from ledger.domain.footing import Line, add_up
from ledger.domain.postings import PeriodClosed
from projections.positions import Positions
from projections.scope import Scope


class StatementRow(Struct, frozen=True, gc=False):
    agreement: str
    period_start: date
    period_end: date
    account: str
    in_kwh: Decimal
    out_kwh: Decimal
    uncredited_kwh: Decimal
    usage_kwh: Decimal
    applied_kwh: Decimal
    drawn_kwh: Decimal
    billed_kwh: Decimal
    refunded_kwh: Decimal
    opening_kwh: Decimal
    allocated_kwh: Decimal
    true_up_kwh: Decimal
    spent_kwh: Decimal
    expired_kwh: Decimal
    bank_kwh: Decimal
    owed_kwh: Decimal


class Close(Struct, frozen=True):
    """One close, added up. `first_version` is that of its first posting."""

    closed: PeriodClosed
    first_version: int
    postings: Sequence[Event]
    lines: dict[str, Line]
    openings_wh: dict[str, int]
    banks_wh: dict[str, int]
    owed_wh: dict[str, int]


def period_ends(periods: Iterable[PeriodClosed], named: Month | date) -> list[date]:
    """Of those that end in a month, or of the one that has a day."""
    if isinstance(named, Month):
        return [p.effective for p in periods if (p.effective.year, p.effective.month) == named]
    # A read day is in two periods, and names the one that it ends.
    return [p.effective for p in periods if p.start <= named <= p.effective][:1]


def closes(events: Sequence[Event], as_of: date = date.max) -> Iterator[Close]:
    positions, after_last = Positions(), 0
    openings_wh: dict[str, int] = {}
    for index, closed in positions.closes(events):
        if closed.effective > as_of:
            return
        for lot in positions.openings if not after_last else ():
            openings_wh[lot.account] = openings_wh.get(lot.account, 0) + lot.wh
        first = index
        while first > after_last and _belongs(events[first - 1], closed):
            first -= 1
        postings, after_last = events[first:index], index + 1
        lines = add_up(postings)
        banks_wh = dict(positions.banks_wh)
        owed_wh = {name: positions.owed_wh.get(name, 0) for name in banks_wh}
        openings_wh = {name: openings_wh.get(name, 0) for name in banks_wh}
        for name, bank_wh in banks_wh.items():
            lines[name].check(name, openings_wh[name], bank_wh, owed_wh[name])
        yield Close(closed, first + 1, postings, lines, openings_wh, banks_wh, owed_wh)
        openings_wh = {name: bank_wh - owed_wh[name] for name, bank_wh in banks_wh.items()}


def _belongs(event: Event, closed: PeriodClosed) -> bool:
    return isinstance(event, Posting) and event.effective == closed.effective


def statement_rows(agreement: str, events: Sequence[Event], scope: Scope) -> Iterator[StatementRow]:
    for close in closes(events, scope.as_of):
        for name, line in close.lines.items():
            if scope.covers(name):
                yield StatementRow(
                    agreement,
                    close.closed.start,
                    close.closed.effective,
                    name,
                    kwh(line.in_wh),
                    kwh(line.out_wh),
                    kwh(line.uncredited_wh),
                    kwh(line.usage_wh),
                    kwh(line.applied_wh),
                    kwh(line.drawn_wh),
                    kwh(line.billed_wh),
                    kwh(line.refunded_wh),
                    kwh(close.openings_wh[name]),
                    kwh(line.allocated_wh),
                    kwh(line.true_up_wh),
                    kwh(line.spent_wh),
                    kwh(line.expired_wh),
                    kwh(close.banks_wh[name]),
                    kwh(close.owed_wh[name]),
                )
