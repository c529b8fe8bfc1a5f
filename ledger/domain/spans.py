"""Interval data, packed as runs of equal intervals, and the arithmetic on them.

A *series* is a list of one channel's spans, in order and without overlap.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

from msgspec import Struct

Channel = Literal["in", "out"]
MAX_SPAN_INTERVALS = 3000  # A month of quarter hours.
HOUR = 3600
SHORTEST_DAY = 23 * HOUR
LONGEST_DAY = 25 * HOUR


class Span(Struct, frozen=True, gc=False):
    """Back-to-back intervals of one length. A 23- or 25-hour day is a span of its own."""

    channel: Channel
    start: int  # Unix time.
    seconds: int
    milliwh: tuple[int, ...]  # Thousandths of a watt-hour, since meters and mean kW give them.

    @property
    def stop(self) -> int:
        return self.start + self.seconds * len(self.milliwh)

    def cut(self, first: int, stop: int) -> "Span":
        """The intervals numbered `first` up to `stop`, of those that it has."""
        first = max(first, 0)
        milliwh = self.milliwh[first : max(stop, first)]
        return Span(self.channel, self.start + first * self.seconds, self.seconds, milliwh)

    def number_at(self, instant: int) -> int:
        """The number of the interval that holds the instant, were the span endless."""
        return (instant - self.start) // self.seconds

    def number_from(self, instant: int) -> int:
        """The number of the first interval that starts at or after the instant."""
        return -((self.start - instant) // self.seconds)


def overlapping(series: Sequence[Span], start: int, stop: int) -> slice:
    """Where in the series the spans lie that share any time with [start, stop)."""
    first = bisect_right(series, start, key=lambda span: span.stop)
    return slice(first, bisect_left(series, stop, lo=first, key=lambda span: span.start))


def lay(series: list[Span], span: Span) -> None:
    """Puts the span into the series, in place of every interval that it overlaps."""
    if not span.milliwh:
        return
    place = overlapping(series, span.start, span.stop)
    pieces = [span]
    if covered := series[place]:
        first, last = covered[0], covered[-1]
        before = first.cut(0, first.number_at(span.start))
        after = last.cut(last.number_from(span.stop), len(last.milliwh))
        pieces = [piece for piece in (before, span, after) if piece.milliwh]
    series[place] = pieces


def overlay(spans: Iterable[Span]) -> list[Span]:
    """One channel's spans, in recorded order, as a series: the later replaces the earlier."""
    series: list[Span] = []
    for span in spans:
        lay(series, span)
    return series


def within(series: Sequence[Span], start: int, stop: int) -> list[Span]:
    """The intervals that start in [start, stop)."""
    pieces = (
        span.cut(span.number_from(start), span.number_from(stop))
        for span in series[overlapping(series, start, stop)]
    )
    return [piece for piece in pieces if piece.milliwh]


def total_milliwh(spans: Iterable[Span]) -> int:
    return sum(sum(span.milliwh) for span in spans)


def holes(series: Sequence[Span], start: int, stop: int) -> list[tuple[int, int]]:
    """The stretches of [start, stop) that no interval covers.

    An interval belongs to the day on which it starts, so daily data cut at 03:00 leaves no hole
    before its first interval. A missing day is a hole even when the next day is an hour longer.
    """
    spans = series[overlapping(series, start, stop)]
    covered_to = start
    if spans and spans[0].start - start < min(spans[0].seconds, SHORTEST_DAY):
        covered_to = spans[0].start
    found = []
    for span in spans:
        if span.start > covered_to:
            found.append((covered_to, span.start))
        covered_to = span.stop
    if covered_to < stop:
        found.append((covered_to, stop))
    return found


def hourly_only(series: Iterable[Span]) -> list[Span]:
    """The series less the intervals that do not lie inside one clock hour."""
    return [piece for span in series for piece in _inside_clock_hours(span)]


def hourly_milliwh(series: Sequence[Span], start: int, stop: int) -> dict[int, int]:
    """Sums by the Unix time of the clock hour, of the intervals that lie inside one."""
    sums: dict[int, int] = {}
    for span in hourly_only(within(series, start, stop)):
        first = 0
        for hour in range(span.start - span.start % HOUR, span.stop, HOUR):
            following = span.number_from(hour + HOUR)
            sums[hour] = sums.get(hour, 0) + sum(span.milliwh[first:following])
            first = following
    return sums


def _inside_clock_hours(span: Span) -> Iterator[Span]:
    # Maine is a whole number of hours from UTC, so its clock hours are those of Unix time.
    if span.seconds > HOUR:
        return
    first = 0
    if HOUR % span.seconds or span.start % span.seconds:
        for number, start in enumerate(range(span.start, span.stop, span.seconds)):
            if start % HOUR + span.seconds > HOUR:
                if number > first:
                    yield span.cut(first, number)
                first = number + 1
    if first < len(span.milliwh):
        yield span.cut(first, len(span.milliwh))
