"""What each close leaves to be priced: an account's reads, its billed kWh, and true-ups."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain import facts, postings
from ledger.domain.days import DAY, add_months, midnight
from ledger.domain.event import Event
from ledger.domain.history import History, ReadHistory
from ledger.domain.money.amounts import half_up
from ledger.domain.summing import summed_wh
from ledger.domain.true_up import corrected_read

# A Billing Period is "approximately thirty days" (Article I).
USUAL_DAYS = 30
FEWEST_DAYS = 20
MOST_DAYS = 45
SHORTEST_MONTH = 28
MOST_DAYS_IN_PARTS = 35  # Reads that together are no longer were cut by an off-cycle read.

_FOLDED = frozenset(
    (
        postings.PeriodClosed,
        postings.ReadsSettled,
        postings.UsageBilled,
        postings.UsageRefunded,
        facts.UsageHandedOn,
    )
)


class Served(Struct, frozen=True):
    """One read's days of service, from `since` up to `until`, and its billing determinants."""

    since: date
    until: date
    months: Fraction  # How many monthly charges it bears, and how many times each block.
    in_wh: int = 0
    demand_w: int | None = None
    time_of_use_wh: tuple[int, int, int] | None = None
    handed_wh: int | None = None  # Set when an earlier arrangement served it first (IV.F).
    corrected_through: date = date.min  # Which corrections of its intervals count.
    is_read: bool = True  # Otherwise it only gives days to kWh that came with no read.

    def share(self, since: date, until: date) -> Fraction:
        """Exhibit A prorates by "the percentage of days of service"."""
        return Fraction((until - since).days, (self.until - self.since).days)

    @property
    def offsettable_wh(self) -> int:
        return self.in_wh if self.handed_wh is None else self.handed_wh


class Usage(Struct, frozen=True):
    """One account in one period."""

    account: str
    period_start: date
    period_end: date
    reads: tuple[Served, ...]
    billed_wh: int

    def billed_by_read(self) -> list[tuple[Served, Fraction]]:
        """In proportion to their usage."""
        weights = [read.offsettable_wh for read in self.reads]
        weights = weights if any(weights) else [1] * len(weights)
        return [
            (read, Fraction(self.billed_wh * weight, sum(weights)))
            for read, weight in zip(self.reads, weights, strict=True)
        ]


class Billable(Struct, frozen=True):
    """A period's usage, and each earlier period that its close revised: before, and after."""

    usage: Usage
    revised: tuple[tuple[Usage, Usage], ...]

    @property
    def is_empty(self) -> bool:
        usage = self.usage
        return not (usage.billed_wh or self.revised or any(read.is_read for read in usage.reads))


def billables(history: History, account: str) -> Iterator[Billable]:
    """One for each close that settled the account, in order."""
    reads = _Reads(history, account)
    standing: dict[date, Usage] = {}
    starts: tuple[date, ...] | None = None
    billed_wh, refunds_wh = 0, dict[date, int]()
    for version, event in enumerate(history.events, 1):
        if type(event) not in _FOLDED:
            continue
        if isinstance(event, postings.PeriodClosed):
            if starts is not None:
                revised = []
                if refunds_wh or _corrects(history.events, event, account):
                    revised = list(_revise(standing, reads, refunds_wh, version, event.effective))
                served = tuple(reads.as_settled(start) for start in starts)
                unread = Served(event.hours_from, event.hours_to, Fraction(1), is_read=False)
                usage = Usage(account, event.start, event.effective, served or (unread,), billed_wh)
                standing[event.effective] = usage
                yield Billable(usage, tuple(revised))
            starts, billed_wh, refunds_wh = None, 0, {}
        elif getattr(event, "account", None) != account:
            continue
        elif isinstance(event, postings.ReadsSettled):
            starts = event.reads
        elif isinstance(event, postings.UsageBilled):
            billed_wh = event.wh
        elif isinstance(event, postings.UsageRefunded):
            refunds_wh[event.period_end] = event.wh
        elif isinstance(event, facts.UsageHandedOn):
            reads.handed.setdefault(event.start, []).append(event)


def _corrects(events: Sequence[Event], closed: postings.PeriodClosed, account: str) -> bool:
    return any(getattr(events[v - 1], "account", None) == account for v in closed.resolved)


def _revise(
    standing: dict[date, Usage],
    reads: "_Reads",
    refunds_wh: dict[date, int],
    version: int,
    day: date,
) -> Iterator[tuple[Usage, Usage]]:
    for end, before in standing.items():
        starts = reads.history.periods[end].reads[before.account]
        served = tuple(reads.as_corrected(start, version, day) for start in starts)
        billed_wh = before.billed_wh - refunds_wh.get(end, 0)
        after = replace(before, reads=served or before.reads, billed_wh=billed_wh)
        if after != before:
            standing[end] = after
            yield before, after


class _Reads:
    """An account's reads, as a close knew them."""

    def __init__(self, history: History, account: str) -> None:
        self.history, self.account = history, account
        self.entries = history.reads.get(account, {})
        self.handed: dict[date, list[facts.UsageHandedOn]] = {}  # As far as the fold has come.
        self.days = _days_of_service(self.entries)

    def as_settled(self, start: date) -> Served:
        entry, handed = self.entries[start], self.handed.get(start)
        first = entry.first
        served = replace(self.days[start], in_wh=self._in_wh(entry, entry.read.in_wh, date.min))
        served = _with_determinants(served, entry, first[0] if first else 0)
        return replace(served, handed_wh=handed[0].wh if handed else None)

    def as_corrected(self, start: date, version: int, day: date) -> Served:
        entry, days = self.entries[start], self.days[start]
        versions = [known for known in entry.versions if known[0] < version]
        known = ReadHistory(entry.read, versions, self.handed.get(start, []))
        read, standing = corrected_read(self.history, self.account, known, day), known.standing(day)
        served = replace(
            days,
            in_wh=self._in_wh(entry, read.in_wh, day),
            handed_wh=read.handed_wh,
            corrected_through=self._intervals_corrected(days, day),
        )
        return _with_determinants(served, entry, standing[0] if standing else 0)

    def _in_wh(self, entry: ReadHistory, read_wh: int, through: date) -> int:
        """Of a read that was only handed on, the whole is in the intervals it was summed from."""
        if entry.versions:
            return read_wh
        days = self.days[entry.read.start]
        series = self.history.series(self.account, "in", days.since, days.until, through)
        return max(read_wh, summed_wh(series, days.since, days.until))

    def _intervals_corrected(self, served: Served, day: date) -> date:
        start, stop = midnight(served.since), midnight(served.until)
        identified = (
            recorded.identified
            for recorded in self.history.intervals.get(self.account, ())
            if recorded.identified and recorded.identified <= day
            if recorded.span.start < stop and recorded.span.stop > start
        )
        return max(identified, default=date.min)


def _with_determinants(served: Served, entry: ReadHistory, version: int) -> Served:
    """One version's demand and time of use. What it leaves out, another may give."""
    earlier = [figures for number, figures in entry.versions if number <= version]
    later = [figures for number, figures in entry.versions if number > version]
    bills = [f for f in (*reversed(earlier), *later) if not isinstance(f, postings.IntervalsSummed)]
    return replace(
        served,
        demand_w=next((b.demand_w for b in bills if b.demand_w is not None), None),
        time_of_use_wh=next((b.time_of_use_wh for b in bills if b.time_of_use_wh), None),
    )


def _days_of_service(entries: dict[date, ReadHistory]) -> dict[date, Served]:
    """By a read's start. The parts of one billing cycle share its month by days."""
    cycles: list[dict[date, date]] = []
    previous_end, cycle_start = None, date.min
    for start, entry in sorted(entries.items()):
        if previous_end is None and start.day >= SHORTEST_MONTH:
            previous_end = start  # Read at each month's end, so its end is not written inclusively.
        until, previous_end = entry.read.hours_to(previous_end), entry.read.end
        if (until - cycle_start).days > MOST_DAYS_IN_PARTS:
            cycles.append({})
            cycle_start = start
        cycles[-1][start] = max(until, start + DAY)
    return {part.since: part for cycle in cycles for part in _parts(tuple(cycle.items()))}


@lru_cache(maxsize=4096)
def _parts(cycle: tuple[tuple[date, date], ...]) -> tuple[Served, ...]:
    days = sum((until - since).days for since, until in cycle)
    months = _months(cycle[0][0], days)
    return tuple(
        Served(since, until, months * Fraction((until - since).days, days))
        for since, until in cycle
    )


def _months(since: date, days: int) -> Fraction:
    if days < FEWEST_DAYS:
        return Fraction(days, (add_months(since, 1) - since).days)
    return Fraction(1 if days <= MOST_DAYS else half_up(Fraction(days, USUAL_DAYS)))
