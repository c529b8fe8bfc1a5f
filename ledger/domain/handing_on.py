"""Telling a later arrangement what the earlier ones left billed (IV.F)."""

from collections import Counter
from datetime import date

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.facts import UsageHandedOn
from ledger.domain.history import ReadHistory
from ledger.domain.left_billed import LeftBilled
from ledger.domain.summing import summed_wh


def hand_on(book: Book, name: str, left: LeftBilled) -> None:
    """Records whatever the book has not been told yet."""
    askew = []
    for start, told in sorted(left.items()):
        reads = book.history.reads.get(name, {})
        entry, end = reads.get(start), told[0].end
        if entry is not None and (entry.read.end == end or told[0].summed is None):
            _tell(book, entry, told)
        elif any(e.read.start < end and start < e.read.end for e in reads.values()):
            askew.append(told[-1])
        else:
            book.extend(told)  # A sum of intervals, which serves as this book's read too.
    _apportion(book, name, askew)


def _tell(book: Book, entry: ReadHistory, told: list[UsageHandedOn]) -> None:
    if entry.handed == told[: len(entry.handed)]:
        book.extend(told[len(entry.handed) :])
    elif (latest := entry.handed[-1]).wh != told[-1].wh:
        # The order of arrangements has changed since: only the latest figure matters.
        book.add(replace(told[-1], effective=max(latest.effective, told[-1].effective)))


def _apportion(book: Book, name: str, askew: list[UsageHandedOn]) -> None:
    """Sums that straddle those which this book made on its own cycle are divided by their hours."""
    reads = book.history.reads.get(name, {})

    def energy_wh(since: date, until: date) -> int:
        return summed_wh(book.history.series(name, "in", since, until, date.min), since, until)

    stops = {start: e.read.summed_to or e.read.end for start, e in sorted(reads.items())}
    covered_wh, days = Counter[date](), {}
    for told in askew:
        until = told.summed[0] if told.summed else told.end
        reached = max(stop for start, stop in stops.items() if start < until)
        if reached < until:
            stops[reached] = until  # The rest of it becomes a read here.
        pieces = sorted((s for s in stops if s < until and stops[s] > told.start), reverse=True)
        left_wh = told.wh
        for start in pieces:  # As within a close, what is billed falls on the newest.
            piece_wh = energy_wh(max(start, told.start), min(stops[start], until))
            billed_wh = min(left_wh, piece_wh)
            covered_wh[start] += piece_wh - billed_wh
            left_wh -= billed_wh
            days[start] = told.effective
    for start, day in sorted(days.items()):
        in_wh, entry = energy_wh(start, stops[start]), reads.get(start)
        end = entry.read.end if entry else stops[start]
        handed = UsageHandedOn(
            day, name, start, end, in_wh - covered_wh[start], (stops[start], in_wh)
        )
        if entry is None:
            book.add(handed)
        else:
            _tell(book, entry, [handed])
