"""A read's days of service, and how many months of charges they bear."""

from bisect import bisect_left, insort
from datetime import date, timedelta
from fractions import Fraction

from ledger.domain.days import DAY, add_months
from ledger.domain.history import ReadHistory
from ledger.domain.money.amounts import half_up
from ledger.domain.money.usage import Served

# A Billing Period is "approximately thirty days" (Article I).
USUAL_DAYS = 30
FEWEST_DAYS = 20
MOST_DAYS = 45
SHORTEST_MONTH = 28
LONGEST_IN_PARTS = timedelta(35)  # Short reads that span no more were cut by an off-cycle read.

_Cycle = list[tuple[date, date]]  # Each part's first day, and the day after its last.


class Cycles:
    """One account's reads. The parts of a billing cycle share its month by days."""

    def __init__(self) -> None:
        self._entries: dict[date, ReadHistory] = {}
        self._starts: list[date] = []
        self._cycle_starts: list[date] = []
        self._served: dict[date, Served] = {}
        self._stale_from = date.max

    def changed(self, entry: ReadHistory) -> None:
        if (start := entry.read.start) not in self._entries:
            self._entries[start] = entry
            insort(self._starts, start)
        self._stale_from = min(self._stale_from, start)

    def served(self, start: date) -> Served:
        if self._stale_from != date.max:
            self._regroup()
        return self._served[start]

    def _regroup(self) -> None:
        """From the cycle before the earliest change, which a new read may join."""
        kept = max(bisect_left(self._cycle_starts, self._stale_from) - 1, 0)
        first = bisect_left(self._starts, self._cycle_starts[kept]) if kept else 0
        previous_end = self._entries[self._starts[first - 1]].read.end if first else None
        cycles: list[_Cycle] = []
        for start in self._starts[first:]:
            if previous_end is None and start.day >= SHORTEST_MONTH:
                previous_end = start  # Read at each month's end, so its end is not inclusive.
            read = self._entries[start].read
            until, previous_end = max(read.hours_to(previous_end), start + DAY), read.end
            if not (cycles and _continues(cycles[-1], start, until)):
                cycles.append([])
            cycles[-1].append((start, until))
        self._cycle_starts[kept:] = [cycle[0][0] for cycle in cycles]
        self._served |= {part.since: part for cycle in cycles for part in _parts(cycle)}
        self._stale_from = date.max


def _continues(cycle: _Cycle, since: date, until: date) -> bool:
    """A read of a whole month is no part, or a few days beside it would change its bill."""
    are_short = all(
        (stop - start).days < SHORTEST_MONTH for start, stop in (cycle[0], (since, until))
    )
    return are_short and until - cycle[0][0] <= LONGEST_IN_PARTS


def _parts(cycle: _Cycle) -> list[Served]:
    days = sum((until - since).days for since, until in cycle)
    months = _months(cycle[0][0], days)
    return [
        Served(since, until, months * Fraction((until - since).days, days))
        for since, until in cycle
    ]


def _months(since: date, days: int) -> Fraction:
    if days < FEWEST_DAYS:
        return Fraction(days, (add_months(since, 1) - since).days)
    return Fraction(1 if days <= MOST_DAYS else half_up(Fraction(days, USUAL_DAYS)))
