"""What a span adds to a series: news, repeats and contradictions, at any two resolutions."""

from collections.abc import Iterator, Sequence
from math import gcd

from msgspec import Struct

from ledger.domain.spans import Span, overlapping, total_milliwh

KWH = 1_000_000  # In thousandths of a watt-hour, as everything here.
HUNDREDTH_KWH = KWH // 100


class Conflict(Struct, frozen=True):
    """A stretch of time for which the series and the incoming span tell different stories."""

    start: int
    stop: int
    recorded_milliwh: int
    incoming_milliwh: int
    # False when the incoming intervals cover only part of a recorded one. To replace that one
    # would lose the rest of its energy, so they are not in `changed`: refuse such a correction.
    correctable: bool = True


class Merge(Struct, frozen=True):
    new: list[Span]  # To record on top of the series.
    repeated: int  # Intervals whose energy the series already holds.
    conflicts: list[Conflict]
    changed: list[Span]  # The intervals of the correctable conflicts, to record as a correction.
    absorbed: int = 0  # Of the repeated: those in part of a longer interval, so not comparable.


class _Tally:
    """Gathers the verdicts on the incoming intervals, by their numbers."""

    def __init__(self, incoming: Span) -> None:
        self.incoming = incoming
        self.new: list[range] = []
        self.changed: list[range] = []
        self.conflicts: list[Conflict] = []
        self.repeated = 0
        self.absorbed = 0

    def add_conflict(self, numbers: range, conflict: Conflict) -> None:
        self.conflicts.append(conflict)
        if conflict.correctable:
            self.changed.append(numbers)

    def result(self) -> Merge:
        new, changed = self._spans(self.new), self._spans(self.changed)
        return Merge(new, self.repeated, self.conflicts, changed, self.absorbed)

    def _spans(self, runs: list[range]) -> list[Span]:
        joined: list[range] = []
        for run in filter(None, runs):
            if joined and joined[-1].stop == run.start:
                run = range(joined.pop().start, run.stop)
            joined.append(run)
        return [self.incoming.cut(run.start, run.stop) for run in joined]


def merge(series: Sequence[Span], incoming: Span) -> Merge:
    """Compares the incoming intervals with those of the series that share their time.

    Two figures for the same interval must be equal. Two resolutions agree when the finer adds up
    to the coarser within the rounding of the figures. The finer is then kept, unless it covers
    only part of the coarser.
    """
    tally = _Tally(incoming)
    judged_to = 0
    for numbers, recorded in _meetings(series, incoming):
        tally.new.append(range(judged_to, numbers.start))
        if len(recorded) == 1 and _same_grid(recorded[0], incoming):
            _compare_one_to_one(tally, numbers, recorded[0])
        else:
            _compare_sums(tally, numbers, recorded)
        judged_to = numbers.stop
    tally.new.append(range(judged_to, len(incoming.milliwh)))
    return tally.result()


def _same_grid(one: Span, other: Span) -> bool:
    return one.seconds == other.seconds and (one.start - other.start) % one.seconds == 0


def _meetings(series: Sequence[Span], incoming: Span) -> Iterator[tuple[range, list[Span]]]:
    """Groups of incoming intervals, each with the recorded intervals that overlap it alone."""
    numbers = range(0)
    recorded: list[Span] = []
    for piece in _pieces(series, incoming):
        first = max(incoming.number_at(piece.start), 0)
        stop = min(incoming.number_from(piece.stop), len(incoming.milliwh))
        if first < numbers.stop:
            first = numbers.start
        elif recorded:
            yield numbers, recorded
            recorded = []
        numbers = range(first, stop)
        recorded.append(piece)
    if recorded:
        yield numbers, recorded


def _pieces(series: Sequence[Span], incoming: Span) -> Iterator[Span]:
    """The recorded intervals that overlap the incoming, cut wherever the two share a boundary."""
    for whole in series[overlapping(series, incoming.start, incoming.stop)]:
        span = whole.cut(whole.number_at(incoming.start), whole.number_from(incoming.stop))
        if _same_grid(span, incoming):
            yield span
            continue
        first = 0
        for number, start in enumerate(range(span.start, span.stop, span.seconds)):
            if number and (start - incoming.start) % incoming.seconds == 0:
                yield span.cut(first, number)
                first = number
        yield span.cut(first, len(span.milliwh))


def _compare_one_to_one(tally: _Tally, numbers: range, recorded: Span) -> None:
    incoming = tally.incoming.cut(numbers.start, numbers.stop)
    if incoming.milliwh == recorded.milliwh:
        tally.repeated += len(numbers)
        return
    for number, old, new in zip(numbers, recorded.milliwh, incoming.milliwh, strict=True):
        if old == new:
            tally.repeated += 1
        else:
            start = tally.incoming.start + number * incoming.seconds
            conflict = Conflict(start, start + incoming.seconds, old, new)
            tally.add_conflict(range(number, number + 1), conflict)


def _compare_sums(tally: _Tally, numbers: range, recorded: list[Span]) -> None:
    incoming = tally.incoming.cut(numbers.start, numbers.stop)
    start, stop = min(recorded[0].start, incoming.start), max(recorded[-1].stop, incoming.stop)
    old = [milliwh for span in recorded for milliwh in span.milliwh]
    new = incoming.milliwh
    recorded_is_whole = sum(span.stop - span.start for span in recorded) == stop - start
    incoming_is_whole = (incoming.start, incoming.stop) == (start, stop)
    incoming_is_finer = len(new) > len(old)
    slack = _rounding(new, old) if incoming_is_finer else _rounding(old, new)
    surplus = sum(new) - sum(old)

    if recorded_is_whole and incoming_is_whole and abs(surplus) <= slack:
        if incoming_is_finer:
            tally.new.append(numbers)
        else:
            tally.repeated += len(new)
    elif incoming_is_whole and not recorded_is_whole and len(new) == 1 and -surplus <= slack:
        tally.new.append(numbers)
    elif recorded_is_whole and not incoming_is_whole and len(old) == 1 and surplus <= slack:
        tally.repeated += len(new)
        tally.absorbed += len(new)
    else:
        conflict = Conflict(start, stop, total_milliwh(recorded), sum(new), incoming_is_whole)
        tally.add_conflict(numbers, conflict)


def _rounding(fine: Sequence[int], coarse: Sequence[int]) -> int:
    """How far apart rounding alone can put the two sums: half a last digit for each figure."""
    # Round figures may be exact, so beyond hundredths of a kWh they excuse only half a percent.
    most = max(len(fine) * HUNDREDTH_KWH, sum(coarse) // 100)
    return (min(len(fine) * _last_digit(fine), most) + len(coarse) * _last_digit(coarse)) // 2


def _last_digit(figures: Sequence[int]) -> int:
    """The largest power of ten, up to a kWh, that divides every figure."""
    divisor = gcd(*figures)
    digit = KWH
    while divisor % digit:
        digit //= 10
    return digit
