"""Each period's usage, read from the kWh books. Any one is found without pricing the others."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from itertools import takewhile

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain import facts, postings
from ledger.domain.days import DAY, midnight
from ledger.domain.event import Event
from ledger.domain.history import Figures, History, ReadHistory
from ledger.domain.money.cycles import Cycles
from ledger.domain.money.usage import Billable, Served, Usage
from ledger.domain.summing import summed_wh
from ledger.domain.true_up import corrected_read

ReadNews = Figures | facts.UsageHandedOn


class Billables:
    """Keeps up with a history that is still growing."""

    def __init__(self, history: History) -> None:
        self._history, self._folded = history, 0
        self._accounts: dict[str, AccountBillables] = {}
        self._refunded: set[str] = set()  # In the close that is being folded.

    def of(self, account: str) -> "AccountBillables":
        for event in self._history.catch_up().events[self._folded :]:
            self._folded += 1
            self._fold(event)
        return self._account(account)

    def _account(self, name: str) -> "AccountBillables":
        if name not in self._accounts:
            self._accounts[name] = AccountBillables(self._history, name)
        return self._accounts[name]

    def _fold(self, event: Event) -> None:
        version, history = self._folded, self._history
        if isinstance(event, ReadNews):
            self._account(event.account).read_changed(version, event)
        elif isinstance(event, postings.UsageRefunded):
            self._account(event.account).refunded(version, event)
            self._refunded.add(event.account)
        elif isinstance(event, postings.PeriodClosed):
            corrected = {getattr(history.events[v - 1], "account", None) for v in event.resolved}
            for name, starts in history.periods[event.effective].reads.items():
                revises = name in corrected or name in self._refunded
                self._account(name).closed(_Close(version, event, starts), revises)
            self._refunded.clear()


class _Close(Struct, frozen=True):
    version: int
    event: postings.PeriodClosed
    reads: tuple[date, ...]  # The starts of those that it settled.


class AccountBillables:
    def __init__(self, history: History, account: str) -> None:
        self._history, self._account = history, account
        self._cycles = Cycles()
        self._handed = defaultdict[date, list[tuple[int, facts.UsageHandedOn]]](list)
        self._refunds_wh = defaultdict[date, dict[int, int]](dict)  # By period, then version.
        self._closes: list[_Close] = []
        self._revising: list[_Close] = []  # Those that trued up an earlier period of the account.
        self._reach: list[date] = []  # For each close, a day past all the days billed so far.

    def read_changed(self, version: int, event: ReadNews) -> None:
        self._cycles.changed(self._entry(event.start))
        if isinstance(event, facts.UsageHandedOn):
            self._handed[event.start].append((version, event))

    def refunded(self, version: int, event: postings.UsageRefunded) -> None:
        self._refunds_wh[event.period_end][version] = event.wh

    def closed(self, close: _Close, revises: bool) -> None:
        self._closes.append(close)
        self._revising += [close] if revises else []
        ends = (self._entry(start).read.end + DAY for start in close.reads)
        self._reach.append(max([close.event.hours_to, *ends, *self._reach[-1:]]))

    def ends(self, as_of: date = date.max) -> list[date]:
        """Of the periods that settled the account by a day."""
        return list(takewhile(lambda end: end <= as_of, map(_end, self._closes)))

    def through(self, as_of: date) -> Iterator[Billable]:
        return filter(None, map(self.at, self.ends(as_of)))

    def at(self, period_end: date) -> Billable | None:
        index = bisect_left(self._closes, period_end, key=_end)
        if index == len(self._closes) or _end(close := self._closes[index]) != period_end:
            return None
        revised = []
        turn = bisect_left(self._revising, period_end, key=_end)
        if self._revising[turn : turn + 1] == [close]:
            previous = self._revising[turn - 1] if turn else close
            for earlier in self._closes[:index]:
                was_revised = earlier.version < previous.version < close.version
                before = self._usage(earlier, previous if was_revised else earlier)
                if (after := self._usage(earlier, close)) != before:
                    revised.append((before, after))
        return Billable(self._usage(close, close), tuple(revised))

    def first_to_bill(self, day: date) -> date:
        """The end of the first period whose bill may cover the day: a read can outlast its own."""
        index = bisect_right(self._reach, day)
        return _end(self._closes[index]) if index < len(self._closes) else date.max

    def _usage(self, close: _Close, seen_from: _Close) -> Usage:
        """A period, as its own close or a later one knew it."""
        event, end = close.event, _end(close)
        served = tuple(
            self._as_settled(start, close)
            if seen_from is close
            else self._as_corrected(start, seen_from)
            for start in close.reads
        )
        unread = Served(event.hours_from, event.hours_to, Fraction(1), is_read=False)
        # The history has already taken every refund off.
        billed_wh = self._history.periods[end].billed_wh.get(self._account, 0) + sum(
            wh for version, wh in self._refunds_wh[end].items() if version > seen_from.version
        )
        return Usage(self._account, event.start, end, served or (unread,), billed_wh)

    def _entry(self, start: date) -> ReadHistory:
        return self._history.reads[self._account][start]

    def _handed_by(self, start: date, close: _Close) -> list[facts.UsageHandedOn]:
        return [event for version, event in self._handed[start] if version < close.version]

    def _as_settled(self, start: date, close: _Close) -> Served:
        entry, handed = self._entry(start), self._handed_by(start, close)
        first = entry.first
        served = replace(
            self._cycles.served(start),
            in_wh=self._in_wh(entry, entry.read.in_wh, date.min),
            handed_wh=handed[0].wh if handed else None,
        )
        return _with_determinants(served, entry, first[0] if first else 0)

    def _as_corrected(self, start: date, close: _Close) -> Served:
        entry, days, day = self._entry(start), self._cycles.served(start), _end(close)
        versions = [known for known in entry.versions if known[0] < close.version]
        known = ReadHistory(entry.read, versions, self._handed_by(start, close))
        read, standing = (
            corrected_read(self._history, self._account, known, day),
            known.standing(day),
        )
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
        days = self._cycles.served(entry.read.start)
        series = self._history.series(self._account, "in", days.since, days.until, through)
        return max(read_wh, summed_wh(series, days.since, days.until))

    def _intervals_corrected(self, served: Served, day: date) -> date:
        start, stop = midnight(served.since), midnight(served.until)
        identified = (
            recorded.identified
            for recorded in self._history.intervals.get(self._account, ())
            if recorded.identified and recorded.identified <= day
            if recorded.span.start < stop and recorded.span.stop > start
        )
        return max(identified, default=date.min)


def _end(close: _Close) -> date:
    return close.event.effective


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
