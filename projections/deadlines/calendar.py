"""All of an agreement's deadlines, in order of date."""

from collections.abc import Iterator
from datetime import date, timedelta

from ledger.domain.standing.record import Record
from ledger.store.chain import Stream
from projections.deadlines import battery, credits, disputes, term
from projections.deadlines.rows import CalendarRow

SOON = timedelta(90)


def calendar_rows(stream: Stream, day: date, account: str | None = None) -> Iterator[CalendarRow]:
    record = Record(stream.book(), day)
    deadlines = [
        *battery.battery(record),
        *term.signing(record),
        *term.construction(record),
        *credits.expiring(record),
        *credits.requests(record),
        *credits.closed_accounts(record),
        *credits.corrections(record, stream),
        *term.assignments(record),
        *term.breaches(record),
        *term.ending(record),
        *disputes.disputes(record),
    ]
    for deadline in sorted(dict.fromkeys(deadlines), key=lambda deadline: deadline.due):
        if account is None or deadline.account in (None, account):
            yield CalendarRow(stream.id, *deadline)


def is_pressing(row: CalendarRow, day: date) -> bool:
    """Overdue, in need of attention, or due soon."""
    return row.status in ("overdue", "attention") or (
        row.status == "open" and row.due - day <= SOON
    )
