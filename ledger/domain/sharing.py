"""An account in several arrangements (IV.F): each offsets what the earlier ones left billed."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from msgspec.structs import replace

from ledger.domain import facts, postings
from ledger.domain.book import Book
from ledger.domain.event import Event
from ledger.domain.state import Read

# A period takes reads that end after its middle day: about half a month before its own end.
HALF_A_PERIOD = timedelta(16)


def serving_order(agreement_id: str, book: Book) -> tuple[date, str]:
    return book.state.agreement.effective, agreement_id


def meter_facts(book: Book, name: str) -> Iterator[Event]:
    """What an agreement that newly lists the account must know of it: In Energy, never Out."""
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


class Earlier:
    """The arrangements that serve some of a book's accounts before it does."""

    def __init__(self, books: Mapping[str, Book]) -> None:
        nearest_first = sorted(books.items(), key=lambda pair: serving_order(*pair), reverse=True)
        self._books = dict(nearest_first)

    def hand_on(self, book: Book) -> None:
        """Records in the later book whatever it has not been told yet."""
        for name in book.state.accounts:
            left: dict[date, list[facts.UsageHandedOn]] = {}
            for earlier in reversed(self._books.values()):
                if name in earlier.state.accounts:
                    left |= _left_billed(earlier, name)
            for start in sorted(left):
                book.extend(_untold(book, name, left[start], self._books))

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


def _untold(
    book: Book, name: str, told: list[facts.UsageHandedOn], earlier: Mapping[str, Book]
) -> list[facts.UsageHandedOn]:
    first = told[0]
    read = Read(first.start, first.end, 0, 0)
    if any(name in b.state.accounts and _will_settle(b, name, read) for b in earlier.values()):
        return []  # A nearer arrangement has its turn first.
    reads = book.history.reads.get(name, {})
    entry = reads.get(first.start)
    if entry is None:
        # The earlier one summed it from intervals. It serves here too, unless it overlaps.
        overlaps = any(
            e.read.start < first.end and first.start < e.read.end for e in reads.values()
        )
        return [] if overlaps else told
    if entry.handed == told[: len(entry.handed)]:
        return told[len(entry.handed) :]
    # The order of arrangements has changed since: only the latest figure matters.
    latest = entry.handed[-1]
    if latest.wh == told[-1].wh:
        return []
    return [replace(told[-1], effective=max(latest.effective, told[-1].effective))]


def _left_billed(book: Book, name: str) -> dict[date, list[facts.UsageHandedOn]]:
    """By a read's start: what its close left billed of it, then each later revision."""
    history = book.history
    left: dict[date, list[facts.UsageHandedOn]] = {}
    starts: tuple[date, ...] = ()
    billed_wh = 0

    def revise(day: date, start: date, change_wh: int) -> None:
        latest = left[start][-1]
        if latest.effective == day:
            left[start].pop()
        left[start].append(replace(latest, effective=day, wh=latest.wh + change_wh))

    for event in book.events:
        day = event.effective
        if isinstance(event, postings.ReadsSettled) and event.account == name:
            starts = event.reads
        elif isinstance(event, postings.UsageBilled) and event.account == name:
            billed_wh = event.wh
        elif isinstance(event, postings.UsageRefunded) and event.account == name:
            refund_wh = event.wh
            for start in reversed(history.periods[event.period_end].reads.get(name, ())):
                if wh := min(refund_wh, left[start][-1].wh):
                    revise(day, start, -wh)
                    refund_wh -= wh
        elif isinstance(event, postings.PeriodClosed):
            # Credits cover the oldest read first, so what is billed falls on the newest.
            for start in reversed(starts):
                read = history.reads[name][start].read
                wh = min(billed_wh, read.in_wh)
                left[start] = [facts.UsageHandedOn(day, name, start, read.end, wh)]
                billed_wh -= wh
            if billed_wh and left:  # Usage that a true-up brought into this period.
                revise(day, max(left), billed_wh)
            starts, billed_wh = (), 0
    return left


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
