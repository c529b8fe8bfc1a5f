"""From days and kWh to places, and the round values that label an axis."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import count
from typing import NamedTuple

from neb.web.render import figure

MOST_TIME_TICKS = 8
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


class Tick(NamedTuple):
    at: float
    label: str
    is_minor: bool = False  # A narrow chart leaves it out.


class Days:
    def __init__(self, first: date, last: date) -> None:
        self.first, self.last = first, last

    def at(self, day: date) -> float:
        return round(100 * (day - self.first).days / max((self.last - self.first).days, 1), 2)

    def ticks(self) -> list[Tick]:
        first = self.first.year * 12 + self.first.month - (self.first.day == 1)
        months = range(first, self.last.year * 12 + self.last.month)
        steps = (1, 3, 6, 12, 24, 60, 120, 600)
        step = next(step for step in steps if len(months) <= step * MOST_TIME_TICKS)
        chosen = [month for month in months if month % step == 0]
        if not chosen:
            return [Tick(0, self.first.isoformat())]
        return [
            Tick(
                self.at(date(month // 12, month % 12 + 1, 1)),
                _month_label(month, with_year=month == chosen[0]),
                len(chosen) > MOST_TIME_TICKS // 2 and month % (2 * step) != 0,
            )
            for month in chosen
        ]


class Energy:
    """From zero, at the bottom, to a round figure at or above the highest."""

    def __init__(self, amounts_kwh: Iterable[Decimal], most_steps: int = 5) -> None:
        highest = max(amounts_kwh, default=Decimal(0)) or Decimal(1)
        steps = (Decimal(digit).scaleb(power) for power in count(-3) for digit in (1, 2, 5))
        self._step = next(step for step in steps if step * most_steps >= highest)
        self._count = next(n for n in count(1) if n * self._step >= highest)

    def share(self, amount_kwh: Decimal) -> float:
        return round(float(100 * amount_kwh / (self._step * self._count)), 2)

    def at(self, amount_kwh: Decimal) -> float:
        return round(100 - self.share(amount_kwh), 2)

    def ticks(self) -> list[Tick]:
        amounts = (self._step * index for index in range(self._count + 1))
        return [Tick(self.at(amount), figure(amount)) for amount in amounts]


def _month_label(month: int, *, with_year: bool) -> str:
    year, index = divmod(month, 12)
    return str(year) if not index else _MONTHS[index] + (f" {year}" if with_year else "")
