"""Charts over the closed periods: energy against usage, and a bank."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from neb.web.charts.scales import Days, Energy, Tick
from neb.web.render import figure
from projections.explorer.periods import PeriodRow
from projections.statements import StatementRow

Periods = Sequence[PeriodRow | StatementRow]
BAR_GAP = 0.14  # Of a period's width, on each side.


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    tip: str = ""


class Mark(NamedTuple):
    x: float
    y: float
    shape: str
    is_raised: bool = False  # Above another on the same spot.


class Chart(NamedTuple):
    summary: str  # For those who cannot see it.
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    paths: list[tuple[str, str]]  # Each a CSS class and its path data.
    tips: list[Box]
    bars: Sequence[Box] = ()
    marks: Sequence[Mark] = ()


def generation_chart(periods: Sequence[PeriodRow]) -> Chart:
    ahead = sum(row.out_kwh > row.in_kwh for row in periods)
    summary = f"Generation exceeded usage in {ahead} of {len(periods)} periods."
    return _against_usage(summary, periods, "generation", [(r.out_kwh, r.in_kwh) for r in periods])


def cover_chart(rows: Sequence[StatementRow]) -> Chart:
    pairs = [(row.applied_kwh + row.drawn_kwh, row.usage_kwh) for row in rows]
    whole = sum(covered == usage for covered, usage in pairs)
    summary = f"Credits covered all of the usage in {whole} of {len(rows)} periods."
    return _against_usage(summary, rows, "covered by credits", pairs)


def _against_usage(
    summary: str,
    periods: Periods,
    bar_name: str,
    pairs_kwh: Sequence[tuple[Decimal, Decimal]],
) -> Chart:
    """For each period, the first of a pair as a bar and the second as a level line."""
    days = bank_days(periods)  # So that it lines up with a bank's chart.
    energy = Energy(kwh for pair in pairs_kwh for kwh in pair)
    bars, tips, line = [], [], []
    for row, (bar_kwh, usage_kwh) in zip(periods, pairs_kwh, strict=True):
        left, right = days.at(row.period_start), days.at(row.period_end)
        gap = (right - left) * BAR_GAP
        width = round(right - left - 2 * gap, 2)
        bars.append(Box(round(left + gap, 2), energy.at(bar_kwh), width, energy.share(bar_kwh)))
        line.append(f"{left},{energy.at(usage_kwh)}H{right}")
        tip = f"{bar_name} {figure(bar_kwh)} kWh, usage {figure(usage_kwh)} kWh"
        tips.append(_tip(left, right, f"{row.period_start} to {row.period_end}: {tip}"))
    paths = [("usage", "M" + "L".join(line))]
    return Chart(summary, days.ticks(), energy.ticks(), paths, tips, bars)


def bank_energy(rows: Sequence[StatementRow]) -> Energy:
    return Energy(kwh for row in rows for kwh in (row.opening_kwh, row.bank_kwh))


def bank_days(periods: Periods) -> Days:
    """With room after the last close, to show the bank that it left."""
    first, last = periods[0].period_start, periods[-1].period_end
    return Days(first, last + max((last - periods[-1].period_start) // 2, (last - first) // 60))


def bank_chart(
    rows: Sequence[StatementRow], true_ups: Collection[date], days: Days, energy: Energy
) -> Chart:
    line = _steps(rows, rows[0].opening_kwh, days, energy)
    marks, tips = [], []
    for row, until in zip(rows, [*(r.period_end for r in rows[1:]), days.last], strict=True):
        x, y = days.at(row.period_end), energy.at(max(row.bank_kwh, row.opening_kwh))
        tip = f"{row.period_end}: {figure(row.bank_kwh)} kWh banked"
        if row.expired_kwh:
            marks.append(Mark(x, y, "expiry"))
            tip += f", {figure(row.expired_kwh)} kWh expired"
        if row.period_end in true_ups:
            marks.append(Mark(x, y, "true-up", is_raised=bool(row.expired_kwh)))
            tip += ", a true-up posted"
        tips.append(_tip(x, days.at(until), tip))
    peak = max(rows, key=lambda row: row.bank_kwh)
    summary = (
        f"The bank of {peak.account} peaked at {figure(peak.bank_kwh)} kWh on {peak.period_end} "
        f"and ended at {figure(rows[-1].bank_kwh)} kWh. Credits expired at "
        f"{sum(bool(row.expired_kwh) for row in rows)} closes; {len(true_ups)} had true-ups."
    )
    area = f"{line}V100H{days.at(rows[0].period_start)}Z"
    paths = [("bank-area", area), ("bank", line)]
    return Chart(summary, days.ticks(), energy.ticks(), paths, tips, marks=marks)


def two_banks_chart(books: Sequence[PeriodRow], other: Sequence[PeriodRow]) -> Chart:
    days = bank_days(books)
    other = [row for row in other if row.period_end <= books[-1].period_end]
    energy = Energy(row.bank_kwh for row in (*books, *other))
    replayed: Mapping[date, Decimal] = {row.period_end: row.bank_kwh for row in other}
    tips = [
        _tip(
            days.at(row.period_end),
            days.at(until),
            f"{row.period_end}: {figure(row.bank_kwh)} kWh in the books, "
            f"{figure(replayed[row.period_end])} kWh in the what-if",
        )
        for row, until in zip(books, [*(r.period_end for r in books[1:]), days.last], strict=True)
        if row.period_end in replayed
    ]
    paths = [
        (style, _steps(rows, None, days, energy))
        for style, rows in (("bank", books), ("other-bank", other))
        if rows
    ]
    differing = sum(replayed.get(row.period_end) != row.bank_kwh for row in books)
    summary = f"The two banks differ after {differing} of {len(books)} closes."
    return Chart(summary, days.ticks(), energy.ticks(), paths, tips)


def _steps(rows: Periods, opening_kwh: Decimal | None, days: Days, energy: Energy) -> str:
    """A bank holds still between closes, so its line is level until each."""
    first = rows[0]
    start = f"M{days.at(first.period_end)},{energy.at(first.bank_kwh)}"
    if opening_kwh is not None:
        start = f"M{days.at(first.period_start)},{energy.at(opening_kwh)}"
    steps = "".join(f"H{days.at(row.period_end)}V{energy.at(row.bank_kwh)}" for row in rows)
    return f"{start}{steps}H100"


def _tip(left: float, right: float, text: str) -> Box:
    return Box(left, 0, round(right - left, 2), 100, text)
