"""Which rates, taxes and bids hold on which days."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Generic, TypeVar

from msgspec import Struct

from ledger.domain.days import DAY, add_months
from ledger.domain.event import Event
from ledger.domain.money.events import MoneyFact, Scheduled
from ledger.domain.money.prices import Prices, Rate

S = TypeVar("S", bound=Scheduled)


class Stretch(Struct, Generic[S], frozen=True):
    """The days from `since` up to, and not including, `until`."""

    since: date
    until: date
    fact: S


class Schedule:
    """The facts that stand once corrections are made."""

    def __init__(self, events: Iterable[Event]) -> None:
        latest = {event.identity: event for event in events if isinstance(event, MoneyFact)}
        self._by_account: dict[str, dict[str, list[Scheduled]]] = {}
        for fact in sorted(latest.values(), key=lambda fact: fact.effective):
            if isinstance(fact, Scheduled) and not fact.withdrawn:
                subjects = self._by_account.setdefault(fact.account, {})
                subjects.setdefault(fact.subject, []).append(fact)

    def has(self, kind: type[Scheduled]) -> bool:
        subjects = (facts for own in self._by_account.values() for facts in own.values())
        return any(isinstance(facts[0], kind) for facts in subjects)

    def stretches(self, kind: type[S], account: str, since: date, until: date) -> list[Stretch[S]]:
        """By subject, then by day. Days that nothing covers are left out."""
        found = []
        for _, facts in sorted(self._by_account.get(account, {}).items()):
            for fact, following in zip(facts, [*facts[1:], None], strict=True):
                if not isinstance(fact, kind) or fact.effective >= until:
                    break
                stop = min(until, following.effective if following else until)
                stop = min(stop, fact.until + DAY) if fact.until else stop
                if (start := max(since, fact.effective)) < stop:
                    found.append(Stretch(start, stop, fact))
        return found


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
