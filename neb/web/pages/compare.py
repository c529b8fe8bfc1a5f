"""The books as known at two times, to show what was changed in between."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from ledger.domain.event import Fact
from ledger.domain.facts import AccountListed
from ledger.domain.postings import TrueUp
from ledger.domain.text import words
from neb.api.core import Asked
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import account_column, event_columns
from neb.web.query import BadParameter
from neb.web.render import clock
from neb.web.tables import Column, Table
from neb.web.visit import Visit, known_instant
from projections.explorer.differences import (
    ChangeRow,
    balance_changes,
    read_changes,
    statement_changes,
)
from projections.explorer.recordings import RecordingRow
from projections.trail import TrailRow


def compare(visit: Visit) -> Content:
    books = Books(visit)
    earlier = visit.query.get("earlier", known_instant) or _before_last_correction(books.recordings)
    recordings = _recordings_table(books)
    if earlier is None:
        return books.content("compare", "Compare", [recordings], earlier=None, mistake=None)
    if earlier > visit.known_at:
        mistake = BadParameter("earlier", f"it is after known at, {clock(visit.known_at)}.")
        return books.content("compare", "Compare", [recordings], earlier=earlier, mistake=mistake)

    ledger, now = books.ledger, books.asked()
    then: Asked = {**now, "known_at": earlier}
    old_reads = list(ledger.reads(**then))
    old_restated = list(ledger.whatif(restate=True, **then))
    tables = [
        _changes_table(
            books,
            ("reads", "Reads that were corrected", "Read ends"),
            read_changes(old_reads, list(ledger.reads(**now))),
            "A correction counts from the day it was identified.",
        ),
        _changes_table(
            books,
            ("restated", "What the corrections come to", "Period end"),
            statement_changes(old_restated, list(ledger.whatif(restate=True, **now))),
            "The periods closed at both times, replayed with every correction known at each. The "
            "books themselves are never rewritten: a later close posts a true-up.",
        ),
        _changes_table(
            books,
            ("balances", "Balances", "Closed through"),
            balance_changes(list(ledger.balance(**then)), list(ledger.balance(**now))),
            "This includes every period that was closed in between.",
        ),
        _events_table(
            books, earlier, "true-ups", "True-ups posted", lambda e: isinstance(e, TrueUp)
        ),
        _events_table(books, earlier, "facts", "Facts recorded", _is_news),
        recordings,
    ]
    return books.content("compare", "Compare", tables, earlier=earlier, mistake=None)


def _before_last_correction(recordings: Sequence[RecordingRow]) -> datetime | None:
    """With no correction, before the last recording."""
    later = recordings[1:]
    chosen = [row for row in later if row.corrections] or later
    return chosen[-1].previous if chosen else None


def _is_news(event: object) -> bool:
    return isinstance(event, Fact) and not isinstance(event, AccountListed)


def _changes_table(
    books: Books, names: tuple[str, str, str], rows: Iterable[ChangeRow], note: str
) -> Table:
    name, title, day_label = names
    return Table(
        name,
        title,
        ChangeRow,
        list(rows),
        (
            account_column(books),
            Column("day", day_label),
            Column("figure", "Figure", text=lambda row: words(row.figure)),
            Column("before_kwh", "Earlier"),
            Column("after_kwh", "Later"),
            Column("change_kwh", "Change", signed=True, style="strong"),
        ),
        note=f"In kWh. {note}",
        size=24,
        stacks=True,
    )


def _events_table(
    books: Books, earlier: datetime, name: str, title: str, is_shown: Callable[[object], bool]
) -> Table:
    rows = [
        row
        for row in books.ledger.trail(**books.asked())
        if row.recorded > earlier and is_shown(books.event(row.version))
    ]
    columns = event_columns(books)
    return Table(name, title, TrailRow, rows, columns, size=24, stacks=True)


def _recordings_table(books: Books) -> Table:
    def link(row: RecordingRow) -> str | None:
        return books.link("/compare", earlier=row.previous, known_at=row.recorded)

    return Table(
        "recordings",
        "When something was recorded",
        RecordingRow,
        books.recordings,
        (
            Column("recorded", "Recorded", lambda r: books.link("/agreement", known_at=r.recorded)),
            Column("by", "By"),
            Column("what", "What", style="prose"),
            Column("previous", "Compare", link, lambda r: "What it changed" if r.previous else ""),
        ),
        note="Each time opens the agreement as it was known then.",
        size=24,
        newest_first=True,
        stacks=True,
    )
