"""What one arrangement leaves billed of a shared account, for the next to offset (IV.F)."""

from datetime import date

from msgspec.structs import replace

from ledger.domain import postings
from ledger.domain.book import Book
from ledger.domain.days import DAY
from ledger.domain.facts import UsageHandedOn
from ledger.domain.true_up import recompute

# By a read's start: what its close left billed of it, then each later revision.
LeftBilled = dict[date, list[UsageHandedOn]]


def left_billed(book: Book, name: str) -> LeftBilled:
    """Closes after the Delivery Period offset nothing and may never be made, so none counts."""
    fold, last_day = _Fold(book, name), book.state.last_day or date.max
    final_day = date.min
    for closed in (event for event in book.events if isinstance(event, postings.PeriodClosed)):
        if closed.in_term or closed.start < last_day:
            final_day = closed.effective
    for event in book.events:
        if event.effective <= final_day:
            fold.take(event)
    if final_day >= last_day:
        fold.revise_after(final_day)
    return fold.left


class _Fold:
    def __init__(self, book: Book, name: str) -> None:
        self.book, self.name, self.history = book, name, book.history
        self.left: LeftBilled = {}
        self.usages_wh: dict[date, int] = {}  # Accounted for, by period.
        self._starts: tuple[date, ...] = ()
        self._billed_wh = 0

    def take(self, event: object) -> None:
        if isinstance(event, postings.PeriodClosed):
            self._close(event.effective)
        elif isinstance(event, postings.PeriodRecomputed):
            self.usages_wh[event.period_end] = event.usages_wh.get(self.name, 0)
        elif getattr(event, "account", None) != self.name:
            return
        elif isinstance(event, postings.ReadsSettled):
            self._starts, self.usages_wh[event.effective] = event.reads, event.usage_wh
        elif isinstance(event, postings.UsageBilled):
            self._billed_wh = event.wh
        elif isinstance(event, postings.UsageRefunded):
            self._change(event.effective, event.period_end, -event.wh)

    def revise_after(self, final_day: date) -> None:
        """Corrections that came too late for the last close still change what is left billed."""
        identified = {
            event.effective
            if isinstance(event, UsageHandedOn)
            else getattr(event, "identified", None)
            for event in self.book.events
        }
        days = sorted({max(day or final_day, final_day + DAY) for day in identified})
        for end, accounted_wh in self.usages_wh.items():
            closed = self.history.periods[end]
            starts = closed.reads.get(self.name, ())
            covered_wh = accounted_wh - self._left_wh(starts)
            for day in days if starts else ():
                usage_wh = recompute(self.book, closed, day).usages_wh[self.name]
                self._change(day, end, max(usage_wh - covered_wh, 0) - self._left_wh(starts))

    def _left_wh(self, starts: tuple[date, ...]) -> int:
        return sum(self.left[start][-1].wh for start in starts)

    def _close(self, day: date) -> None:
        # Credits cover the oldest read first, so what is billed falls on the newest.
        for start in reversed(self._starts):
            read = self.history.reads[self.name][start].read
            wh = min(self._billed_wh, read.in_wh)
            summed = (read.summed_to, read.in_wh) if read.summed_to else None
            self.left[start] = [UsageHandedOn(day, self.name, start, read.end, wh, summed)]
            self._billed_wh -= wh
        if self._billed_wh and self.left:  # Usage that a true-up brought into this period.
            self._revise(day, max(self.left), self._billed_wh)
        self._starts, self._billed_wh = (), 0

    def _change(self, day: date, period_end: date, change_wh: int) -> None:
        for start in reversed(self.history.periods[period_end].reads.get(self.name, ())):
            if wh := max(change_wh, -self.left[start][-1].wh):
                self._revise(day, start, wh)
                change_wh -= wh

    def _revise(self, day: date, start: date, change_wh: int) -> None:
        latest = self.left[start][-1]
        if latest.effective == day:
            self.left[start].pop()
        self.left[start].append(replace(latest, effective=day, wh=latest.wh + change_wh))
