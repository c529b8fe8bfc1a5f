"""Demand and time of use: from the read if it gives them, and otherwise from intervals."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from fractions import Fraction
from typing import NoReturn

from ledger.domain.days import MAINE, clock_text, midnight
from ledger.domain.history import History
from ledger.domain.money.prices import Hours
from ledger.domain.money.usage import Served
from ledger.domain.spans import HOUR, Span, holes, within
from ledger.domain.standing.holidays import SATURDAY, maine_holidays
from ledger.domain.waiting import holes_text

QUARTER_HOUR = 900  # Times of use begin on one, and demand is never taken over less.
PEAK, SHOULDER, OFF_PEAK = range(3)


class Unpriced(Exception):
    """A rate or a determinant is missing. The message is a sentence that names it."""


class Determinants:
    """Those of one read. Each raises Unpriced unless it is known."""

    def __init__(self, history: History, account: str, read: Served) -> None:
        self._history, self._account, self._read = history, account, read
        self._usage: dict[Hours | None, Sequence[int]] = {}

    def usage_by_time(self, hours: Hours | None) -> list[Fraction]:
        """The shares of its In Energy that were peak, shoulder and off-peak."""
        if hours not in self._usage:
            self._usage[hours] = self._read.time_of_use_wh or self._summed_by_time(hours)
        usage = self._usage[hours]
        if not any(usage):
            self._lacks("time-of-use kWh", "those that it has add up to nothing")
        return [Fraction(part, sum(usage)) for part in usage]

    def demand_kw(self, minutes: int | None) -> Fraction:
        if self._read.demand_w is not None:
            return Fraction(self._read.demand_w, 1000)
        return max((kw for _, _, kw in self._demands("demand", minutes)), default=Fraction(0))

    def demand_by_time(self, hours: Hours | None, minutes: int | None) -> list[Fraction]:
        """A read gives one demand, so these come only from intervals."""
        wanted, highest = "demand by time of use", [Fraction(0)] * 3
        for start, seconds, kw in self._demands(wanted, minutes):
            time = self._time_of_use(wanted, hours, start, seconds)
            highest[time] = max(highest[time], kw)
        return highest

    def _summed_by_time(self, hours: Hours | None) -> list[int]:
        wanted, sums = "time-of-use kWh", [0, 0, 0]
        for span in self._intervals(wanted):
            for start, milliwh in _each(span):
                sums[self._time_of_use(wanted, hours, start, span.seconds)] += milliwh
        return sums

    def _demands(self, wanted: str, minutes: int | None) -> list[tuple[int, int, Fraction]]:
        """Mean kW in each window of the clock, with its start and length."""
        spans = self._intervals(wanted)
        longest = max((span.seconds for span in spans), default=QUARTER_HOUR)
        window = minutes * 60 if minutes else max(longest, QUARTER_HOUR)
        sums: dict[int, int] = {}
        for span in spans:
            if window % span.seconds or span.start % span.seconds:
                self._lacks(wanted, f"its intervals do not fit the clock's {window // 60} minutes")
            for start, milliwh in _each(span):
                sums[start - start % window] = sums.get(start - start % window, 0) + milliwh
        return [(start, window, Fraction(s * HOUR, window * 10**6)) for start, s in sums.items()]

    def _intervals(self, wanted: str) -> list[Span]:
        read = self._read
        start, stop = midnight(read.since), midnight(read.until)
        series = self._history.series(
            self._account, "in", read.since, read.until, read.corrected_through
        )
        spans = within(series, start, stop)
        if not spans:
            self._lacks(wanted, "neither its read nor intervals give it")
        if missing := holes(series, start, stop):
            self._lacks(wanted, f"its intervals are missing from {holes_text(missing)}")
        if any(span.seconds > HOUR for span in spans):
            self._lacks(wanted, "its intervals are longer than an hour")
        return spans

    def _time_of_use(self, wanted: str, hours: Hours | None, start: int, seconds: int) -> int:
        if hours is None:
            self._lacks(wanted, "its rate gives no `hours` by which to sort its intervals")
        instants = (*range(start, start + seconds, QUARTER_HOUR), start + seconds - 1)
        times = {_time_at(hours, instant) for instant in instants}
        if len(times) > 1:
            self._lacks(wanted, f"its interval of {clock_text(start)} lies in two times of use")
        return times.pop()

    def _lacks(self, wanted: str, why: str) -> NoReturn:
        read = self._read
        raise Unpriced(f"{self._account} has no {wanted} for {read.since} to {read.until}: {why}.")


def _each(span: Span) -> Iterator[tuple[int, int]]:
    return zip(range(span.start, span.stop, span.seconds), span.milliwh, strict=True)


def _time_at(hours: Hours, instant: int) -> int:
    clock = datetime.fromtimestamp(instant, MAINE)
    holidays = maine_holidays(clock.year) if hours.holidays is None else hours.holidays
    if clock.weekday() >= SATURDAY or clock.date() in holidays:
        windows = {PEAK: hours.weekend_peak, SHOULDER: hours.weekend_shoulder}
    else:
        windows = {PEAK: hours.peak, SHOULDER: hours.shoulder}
    minute = clock.hour * 60 + clock.minute
    inside = (
        time for time, own in windows.items() for start, stop in own if start <= minute < stop
    )
    return next(inside, OFF_PEAK)
