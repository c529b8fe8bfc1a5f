"""An account in several arrangements (IV.F): each offsets what the earlier ones left billed."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from msgspec.structs import replace

from ledger.domain import facts
from ledger.domain.book import Book
from ledger.domain.event import Event
from ledger.domain.handing_on import hand_on
from ledger.domain.left_billed import LeftBilled, left_billed
from ledger.domain.money.events import Scheduled
from ledger.domain.state import Read

# A period takes reads that end after its middle day: about half a month before its own end.
HALF_A_PERIOD = timedelta(16)


def serving_order(agreement_id: str, book: Book) -> tuple[date, str]:
    return book.state.agreement.effective, agreement_id


def meter_facts(book: Book, name: str) -> Iterator[Event]:
    """What an agreement that newly lists the account must know: rates and In Energy, never Out."""
    for event in book.events:
        if isinstance(event, facts.MeterRead) and event.account == name:
            yield replace(event, out_wh=0, supersedes=False)
        elif isinstance(event, facts.ReadCorrected) and event.account == name:
            yield replace(event, out_wh=0)
        elif isinstance(event, facts.IntervalsRecorded) and event.account == name:
            if event.span.channel == "in":
                yield event
        elif isinstance(event, facts.AccountClosed) and event.account == name:
            yield replace(event, source=None)
        elif isinstance(event, Scheduled) and event.account == name:
            yield event


class Earlier:
    """The arrangements that serve some of a book's accounts before it does."""

    def __init__(self, books: Mapping[str, Book]) -> None:
        nearest_first = sorted(books.items(), key=lambda pair: serving_order(*pair), reverse=True)
        self._books = dict(nearest_first)

    def hand_on(self, book: Book) -> None:
        """Records in the later book whatever it has not been told yet."""
        for name in book.state.accounts:
            left: LeftBilled = {}
            for earlier in reversed(self._books.values()):
                if name in earlier.state.accounts:
                    left |= left_billed(earlier, name)
            # A nearer arrangement that has yet to take its turn has the figure to wait for.
            final = {
                s: told for s, told in left.items() if not self.awaited(name, Read.handed(told[0]))
            }
            hand_on(book, name, final)

    def awaited(self, name: str, read: Read) -> str | None:
        """The arrangement that has yet to settle a read, if any will."""
        return next(
            (
                agreement_id
                for agreement_id, earlier in self._books.items()
                if name in earlier.state.accounts and _will_settle(earlier, name, read)
            ),
            None,
        )


def _will_settle(book: Book, name: str, read: Read) -> bool:
    """Whether the book has not settled the read yet, and may still offset it."""
    state, account = book.state, book.state.accounts[name]
    entry = book.history.reads.get(name, {}).get(read.start)
    if entry is not None and entry.period_end is not None:
        return False
    first_day, last_day, last = state.first_day, state.last_day, state.last_period
    if first_day is None or last_day is None or (last is not None and last.end >= last_day):
        return False
    if read.start >= last_day + HALF_A_PERIOD:
        return False
    if account.first_period is not None:
        return read.end > account.first_period.middle
    if read.end + HALF_A_PERIOD <= first_day:
        return False
    joins = _joins_from(book, name)
    if joins is None:
        return False
    bills = state.accounts[state.agreement.facility].unsettled
    upcoming = [bill for bill in bills if bill.start >= joins]
    if upcoming:
        return read.end > upcoming[0].start + (upcoming[0].end - upcoming[0].start) // 2
    return read.end > max(joins, first_day, last.end if last else joins)


def _joins_from(book: Book, name: str) -> date | None:
    """The earliest start of a period that lists the account."""
    state = book.state
    agreement = state.agreement
    if name == agreement.facility or name in agreement.allocation.accounts:
        return date.min
    if state.accounts[name].lots:
        return date.min
    days = [r.governs_from for r in state.requests if name in r.allocation.accounts]
    return min(filter(None, days), default=None)
