"""The facts as they would have been recorded, had every correction been known from the start."""

from collections.abc import Iterator
from datetime import date
from typing import TypeVar

from msgspec.structs import replace

from ledger.domain import facts
from ledger.domain.book import Book
from ledger.domain.days import midnight
from ledger.domain.event import Event
from ledger.domain.postings import IntervalsSummed, PeriodClosed
from ledger.domain.spans import within
from ledger.domain.true_up import corrected_read

F = TypeVar("F", facts.MeterRead, facts.ReadCorrected, IntervalsSummed)


class Restatement:
    # Recorded late, these are errors under Article VIII like any other.
    KNOWN_FROM_THE_START = (facts.AllocationAccepted, facts.AgreementTerminated)

    def __init__(self, books: Book) -> None:
        self._history, self._facility = books.history, books.state.agreement.facility
        self._corrected_intervals = {
            name: sorted(
                (intervals for intervals in recorded if intervals.identified),
                key=lambda intervals: intervals.identified or date.min,
            )
            for name, recorded in self._history.intervals.items()
        }

    def restated(self, fact: Event) -> Iterator[Event]:
        """A correction disappears into the fact that it corrects."""
        if getattr(fact, "supersedes", False):
            return
        match fact:
            case facts.ReadCorrected() | facts.IntervalsRecorded() if fact.identified:
                return
            case facts.MeterRead():
                yield self.corrected(fact)
            case facts.ReadCorrected():
                yield self.corrected(fact)
            case facts.IntervalsRecorded():
                yield fact
                yield from self._corrections_of(fact)
            case facts.UsageHandedOn():
                yield self._history.reads[fact.account][fact.start].handed[-1]
            case _:
                yield fact

    def corrected(self, figures: F) -> F:
        entry = self._history.reads[figures.account][figures.start]
        read = corrected_read(self._history, figures.account, entry, date.max)
        figures = replace(figures, in_wh=read.in_wh, out_wh=read.out_wh)
        standing = entry.standing()
        if standing is None or isinstance(figures, IntervalsSummed):
            return figures
        latest = standing[1]
        if isinstance(latest, IntervalsSummed):
            return figures
        return replace(figures, demand_w=latest.demand_w, time_of_use_wh=latest.time_of_use_wh)

    def learned_since(self, closed: PeriodClosed) -> Iterator[Event]:
        """What a close would have used, but may have been told only afterwards."""
        history, day = self._history, closed.effective
        since, until = closed.hours_from, closed.hours_to
        series = history.series(self._facility, "out", since, until)
        for span in within(series, midnight(since), midnight(until)):
            yield facts.IntervalsRecorded(day, self._facility, span)
        for name, starts in history.periods[day].reads.items():
            for start in starts:
                yield from history.reads[name][start].handed[-1:]

    def _corrections_of(self, intervals: facts.IntervalsRecorded) -> Iterator[Event]:
        span = intervals.span
        for correction in self._corrected_intervals[intervals.account]:
            other = correction.span
            if (
                other.channel == span.channel
                and other.start < span.stop
                and span.start < other.stop
            ):
                yield replace(correction, identified=None)
