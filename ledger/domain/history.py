"""The whole past of an agreement, for true-ups and for reads that are imported again."""

from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain import facts, postings
from ledger.domain.days import midnight
from ledger.domain.event import Event
from ledger.domain.period import Period
from ledger.domain.spans import Channel, Span, overlay
from ledger.domain.state import Read

Figures = facts.MeterRead | facts.ReadCorrected | postings.IntervalsSummed


class ReadHistory(Struct):
    """One read, with everything that was ever said about it."""

    read: Read  # As a close saw it, or will.
    versions: list[tuple[int, Figures]] = []  # In recorded order.
    handed: list[facts.UsageHandedOn] = []
    period_end: date | None = None  # Of the period that settled it.

    def standing(self, through: date = date.max) -> tuple[int, Figures] | None:
        """The figures that hold once the corrections identified by a day are made."""
        return max(
            (entry for entry in self.versions if _identified(entry[1]) <= through),
            key=lambda entry: (_identified(entry[1]), entry[0]),
            default=None,
        )

    def corrected_by(self, identified: date | None, today: date) -> Figures | None:
        """The figures whose place a correction with that `identified` day would take."""
        is_outright = identified is None and self.period_end is None
        found = self.first if is_outright else self.standing(identified or today)
        return found[1] if found else None

    @property
    def first(self) -> tuple[int, Figures] | None:
        """The figures that its own close took, or will take."""
        taken = [
            (version, figures)
            for version, figures in self.versions
            if _identified(figures) == date.min
            if not (isinstance(figures, facts.MeterRead) and figures.supersedes)
        ]
        return taken[-1] if taken else None


def _identified(figures: Figures) -> date:
    return (isinstance(figures, facts.ReadCorrected) and figures.identified) or date.min


class ClosedPeriod(Struct):
    """What has been accounted for in a period so far, true-ups included."""

    period: Period
    request: int
    reads: dict[str, tuple[date, ...]]
    shares_wh: dict[str, int]
    usages_wh: dict[str, int]
    billed_wh: dict[str, int]  # Less refunds.


class History:
    def __init__(self, events: list[Event]) -> None:
        self.events = events  # An event's version is its index plus one.
        self.reads: dict[str, dict[date, ReadHistory]] = {}
        self.periods: dict[date, ClosedPeriod] = {}  # By end, in order.
        self.intervals: dict[str, list[facts.IntervalsRecorded]] = {}
        self._folded = 0
        self._closing: list[Event] = []

    def catch_up(self) -> "History":
        """Folds only when asked, since most commands never look back."""
        for event in self.events[self._folded :]:
            self._folded += 1
            self._fold(event)
        return self

    def series(
        self, account: str, channel: Channel, since: date, until: date, through: date = date.max
    ) -> list[Span]:
        """The intervals around some days, with the corrections identified by `through`."""
        start, stop = midnight(since), midnight(until)
        near = [
            recorded
            for recorded in self.intervals.get(account, ())
            if recorded.span.channel == channel
            if recorded.span.stop >= start and recorded.span.start <= stop
            if (recorded.identified or date.min) <= through
        ]
        near.sort(key=lambda recorded: recorded.identified or date.min)
        return overlay(recorded.span for recorded in near)

    def _fold(self, event: Event) -> None:
        match event:
            case facts.MeterRead() | facts.ReadCorrected() | postings.IntervalsSummed():
                self._add_figures(event)
            case facts.UsageHandedOn():
                entry = self._entry(event.account, Read.handed(event))
                entry.handed.append(event)
            case facts.IntervalsRecorded():
                self.intervals.setdefault(event.account, []).append(event)
            case postings.ReadsSettled() | postings.CreditsAllocated() | postings.UsageBilled():
                self._closing.append(event)
            case postings.PeriodRecomputed():
                closed = self.periods[event.period_end]
                closed.request = event.request
                closed.shares_wh, closed.usages_wh = event.shares_wh, event.usages_wh
            case postings.UsageRefunded():
                self.periods[event.period_end].billed_wh[event.account] -= event.wh
            case postings.PeriodClosed():
                self._close(event)

    def _entry(self, account: str, read: Read) -> ReadHistory:
        return self.reads.setdefault(account, {}).setdefault(read.start, ReadHistory(read))

    def _add_figures(self, event: Figures) -> None:
        read = Read(event.start, event.end, event.in_wh, event.out_wh)
        if isinstance(event, postings.IntervalsSummed):
            read = replace(read, summed_to=event.hours_to)
        entry = self._entry(event.account, read)
        entry.versions.append((self._folded, event))
        if entry.period_end is None and _identified(event) == date.min:
            entry.read = read

    def _close(self, event: postings.PeriodClosed) -> None:
        period = Period(event.start, event.effective, event.hours_from, event.hours_to)
        closed = self.periods[period.end] = ClosedPeriod(period, event.request, {}, {}, {}, {})
        for posting in self._closing:
            match posting:
                case postings.ReadsSettled():
                    closed.reads[posting.account] = posting.reads
                    closed.usages_wh[posting.account] = posting.usage_wh
                    for start in posting.reads:
                        self.reads[posting.account][start].period_end = period.end
                case postings.CreditsAllocated():
                    closed.shares_wh[posting.account] = posting.wh
                case postings.UsageBilled():
                    closed.billed_wh[posting.account] = posting.wh
        self._closing.clear()
