"""Which rates, taxes and bids hold on which days."""

from bisect import bisect, bisect_left
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Generic, TypeVar

from msgspec import Struct

from ledger.domain.days import DAY, add_months
from ledger.domain.event import Event
from ledger.domain.money.events import Scheduled
from ledger.domain.money.prices import Prices, Rate

S = TypeVar("S", bound=Scheduled)


class Stretch(Struct, Generic[S], frozen=True):
    """The days from `since` up to, and not including, `until`."""

    since: date
    until: date
    fact: S


class Schedule:
    """The facts that stand once corrections are made. It keeps up with a growing list."""

    def __init__(self, events: Sequence[Event]) -> None:
        self._events, self._folded = events, 0
        self._by_account: dict[str, dict[str, list[Scheduled]]] = {}  # Then by subject, in order.

    def has(self, kind: type[Scheduled]) -> bool:
        subjects = (facts for own in self._standing().values() for facts in own.values())
        return any(facts and isinstance(facts[0], kind) for facts in subjects)

    def stretches(self, kind: type[S], account: str, since: date, until: date) -> list[Stretch[S]]:
        """By subject, then by day. Days that nothing covers are left out."""
        found = []
        for _, facts in sorted(self._standing().get(account, {}).items()):
            for index in range(max(bisect_left(facts, since, key=_day) - 1, 0), len(facts)):
                fact = facts[index]
                if not isinstance(fact, kind) or fact.effective >= until:
                    break
                stop = min([until, *map(_day, facts[index + 1 : index + 2])])
                stop = min(stop, fact.until + DAY) if fact.until else stop
                if (start := max(since, fact.effective)) < stop:
                    found.append(Stretch(start, stop, fact))
        return found

    def _standing(self) -> dict[str, dict[str, list[Scheduled]]]:
        for fact in self._events[self._folded :]:
            if isinstance(fact, Scheduled):
                facts = self._by_account.setdefault(fact.account, {}).setdefault(fact.subject, [])
                start, stop = (at(facts, fact.effective, key=_day) for at in (bisect_left, bisect))
                facts[start:stop] = [] if fact.withdrawn else [fact]
        self._folded = len(self._events)
        return self._by_account


def _day(fact: Scheduled) -> date:
    return fact.effective


def uncovered(stretches: Iterable[Stretch[S]], since: date, until: date) -> list[tuple[date, date]]:
    """The days that none of some stretches covers. They must be in order."""
    gaps = []
    for stretch in stretches:
        gaps.append((since, min(stretch.since, until)))
        since = max(since, stretch.until)
    return [(start, stop) for start, stop in [*gaps, (since, until)] if start < stop]


def seasons(rate: Rate, since: date, until: date) -> Iterator[tuple[date, date, Prices]]:
    """Some days, cut wherever the rate's prices change with the month."""
    month = since.replace(day=1)
    while rate.seasons and (month := add_months(month, 1)) < until:
        if rate.prices_on(month) != rate.prices_on(since):
            yield since, month, rate.prices_on(since)
            since = month
    yield since, until, rate.prices_on(since)
