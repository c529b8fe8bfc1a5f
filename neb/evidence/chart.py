"""Each account's bank over time, with its expiries marked."""

from collections.abc import Sequence
from datetime import date
from itertools import count

from ledger.domain.days import add_months
from ledger.domain.disputes import DisputeOpened
from ledger.domain.energy import kwh
from neb.evidence.document import Chart, Series
from projections.statements import Close

SCALE = 10_000
MAX_LINES = 6
MAX_Y_STEPS, MAX_X_TICKS = 6, 9
LONGEST_LABEL = 40


def bank_chart(closes: Sequence[Close], dispute: DisputeOpened | None) -> Chart | None:
    """None when nothing was ever banked. Beyond a few accounts, the smallest share a line."""
    peaks_wh: dict[str, int] = {}
    for close in closes:
        for name, wh in close.banks_wh.items():
            peaks_wh[name] = max(peaks_wh.get(name, 0), wh)
    banked = [name for name, wh in peaks_wh.items() if wh]
    if not banked:
        return None
    first_accounts = dispute.accounts if dispute else ()
    banked.sort(key=lambda name: (name not in first_accounts, -peaks_wh[name]))
    apart = banked if len(banked) <= MAX_LINES else banked[: MAX_LINES - 1]
    groups = [(name[:LONGEST_LABEL], [name]) for name in apart]
    if rest := banked[len(apart) :]:
        groups.append((f"{len(rest):,} other accounts", rest))

    def bank_wh(close: Close, names: list[str]) -> int:
        return sum(close.banks_wh.get(name, 0) for name in names)

    highest_wh = max(bank_wh(close, names) for close in closes for _, names in groups)
    steps_wh = (digit * 10**power for power in count() for digit in (1, 2, 5))
    step_wh = next(step for step in steps_wh if step * MAX_Y_STEPS >= highest_wh)
    top_wh = -(-highest_wh // step_wh) * step_wh
    first, last = closes[0].closed.start, closes[-1].closed.effective

    def x_of(day: date) -> int:
        return (day - first).days * SCALE // max((last - first).days, 1)

    band = None
    if dispute is not None and dispute.names_periods:
        since, until = dispute.since or date.min, dispute.until or date.max
        if disputed := [c.closed for c in closes if since <= c.closed.effective <= until]:
            band = x_of(disputed[0].start), x_of(disputed[-1].effective)
    series = []
    for label, names in groups:
        since_joining = [c for c in closes if not c.banks_wh.keys().isdisjoint(names)]
        points = [
            (x_of(c.closed.effective), bank_wh(c, names) * SCALE // top_wh) for c in since_joining
        ]
        marks = [
            point
            for point, close in zip(points, since_joining, strict=True)
            if any(name in close.lines and close.lines[name].expired_wh for name in names)
        ]
        series.append(Series(label, points, marks))
    return Chart(
        SCALE,
        "kWh",
        [(x_of(day), f"{day:%b %Y}") for day in _month_ticks(first, last)],
        [(wh * SCALE // top_wh, f"{kwh(wh):,}") for wh in range(0, top_wh + 1, step_wh)],
        series,
        band,
    )


def _month_ticks(first: date, last: date) -> list[date]:
    months = (last.year - first.year) * 12 + last.month - first.month + 1
    every = next((n for n in (1, 2, 3, 6, 12, 24, 36, 60) if months <= n * MAX_X_TICKS), 360)
    days = (add_months(date(first.year, 1, 1), n) for n in range(0, months + 12, every))
    return [day for day in days if first <= day <= last]
