"""The books made again under other assumptions, by the same rules. Nothing is posted.

The facts are taken in their recorded order, and a period closes where the books closed it. So
a replay with nothing changed gives the books, whatever was recorded late.
"""

from collections import deque
from collections.abc import Mapping
from datetime import date, timedelta

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain import facts
from ledger.domain.allocation import Allocation
from ledger.domain.book import Book
from ledger.domain.days import LAST_DAY
from ledger.domain.event import Event, Posting
from ledger.domain.postings import IntervalsSummed, PeriodClosed
from ledger.domain.refusal import Refused
from ledger.domain.settle import settle
from ledger.domain.waiting import Waiting
from projections.audit.restatement import Restatement

# Known from the start in any replay. In themselves they change no figure.
_NAMING = (facts.AccountListed, facts.AllocationRequested)


class Scenario(Struct, frozen=True, kw_only=True):
    """What to assume in place of the record."""

    restate: bool = False
    terms: Mapping[str, str | int] = {}
    # Each governs the periods that start on or after its day, whatever the record says.
    allocations: tuple[tuple[date, Allocation], ...] = ()
    moved: Mapping[int, date] = {}  # Another day for an accepted request to govern from.


class Stalled(Refused):
    """The scenario needs meter data that the ledger does not have."""


def replay(books: Book, scenario: Scenario, through: date = date.max) -> Book:
    """Every period that the books have closed, up to a day."""
    return _Replay(books, scenario).run(through)


class _Replay:
    def __init__(self, books: Book, scenario: Scenario) -> None:
        self.books, self.scenario = books, scenario
        self.restatement = Restatement(books) if scenario.restate else None
        self.early = _NAMING + (Restatement.KNOWN_FROM_THE_START if scenario.restate else ())
        agreement = books.state.agreement
        terms = replace(agreement.terms, **scenario.terms)
        self.book = Book.opened(replace(agreement, terms=terms))
        # Another allocation may need a read that was recorded later. Its closes wait for it.
        self.due: deque[PeriodClosed] = deque()
        self.waiting: list[Waiting] = []

    def run(self, through: date) -> Book:
        events = self.books.events[1:]
        for event in events:
            if isinstance(event, self.early):
                self._add_fact(event)
        self._add_allocations()
        for event in events:
            if not isinstance(event, Posting):
                if not isinstance(event, self.early):
                    self._add_fact(event)
            elif event.effective > through:
                continue
            elif isinstance(event, IntervalsSummed):
                self._keep_sum(event)
            elif isinstance(event, PeriodClosed):
                if self.restatement:
                    self.book.extend(self.restatement.learned_since(event))
                self.due.append(event)
                self._close_what_is_due()
        self._close_what_is_due()
        if self.due:
            raise Stalled(
                f"The replay cannot close the period that ends {self.due[0].effective}.",
                *(waiting.reason for waiting in self.waiting),
            )
        return self.book

    def _add_fact(self, fact: Event) -> None:
        if isinstance(fact, facts.AllocationAccepted) and fact.request in self.scenario.moved:
            fact = replace(fact, starts=self.scenario.moved[fact.request])
        self.book.extend(self.restatement.restated(fact) if self.restatement else [fact])

    def _add_allocations(self) -> None:
        for rank, (starts, allocation) in enumerate(self.scenario.allocations, 1):
            number = len(self.book.state.requests) + 1
            accepted = LAST_DAY + timedelta(rank)  # The one accepted last governs.
            self.book.add(facts.AllocationRequested(starts, number, "", allocation))
            self.book.add(facts.AllocationAccepted(accepted, number, starts))

    def _keep_sum(self, summed: IntervalsSummed) -> None:
        """The facility's sums are the periods themselves, which no scenario may cut otherwise."""
        state = self.book.state
        kept = self.restatement.corrected(summed) if self.restatement else summed
        last = state.accounts[summed.account].last_settled
        is_open = last is None or last.end <= summed.start
        if summed.account == state.agreement.facility or (is_open and kept != summed):
            self.book.add(kept)

    def _close_what_is_due(self) -> None:
        state = self.book.state
        while self.due:
            closed = self.due[0]
            if self.restatement:
                state.adjustments.clear()  # What was known from the start needs no true-up.
            if self.scenario.allocations or self.scenario.moved:
                # An account that is left out still uses energy, and is billed for it.
                for name, period in (closed.first_periods or {}).items():
                    account = state.accounts[name]
                    account.first_period = account.first_period or period
            self.waiting = settle(self.book, closed.effective)
            if state.last_period is None or state.last_period.end < closed.effective:
                return
            self.due.popleft()
