"""One lot: where it came from, and where it went."""

from ledger.domain.facts import OpeningLotRecorded
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import steps_table
from neb.web.query import NotFound, whole
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.explorer.lives import MovementRow, lot_row, movement_rows
from projections.lots import lot_lives

ORIGIN_SECTIONS = ("Meter reads", "Credits earned", "True-ups of earlier periods", "The bill")


def lot(visit: Visit) -> Content:
    books, number = Books(visit), visit.query.need("lot", whole(1))
    found = lot_lives(books.book.events, visit.as_of).get(number)
    if found is None:
        raise NotFound("lot", f"agreement {books.id!r} has no lot {number}.")
    made, asked = books.event(found.version), books.asked(found.account)
    is_opening = isinstance(made, OpeningLotRecorded)
    steps = () if is_opening else books.ledger.explain(period=found.accrued, **asked)
    origin = [s for s in steps if s.section in ORIGIN_SECTIONS or s.version == found.version]

    def period_link(row: MovementRow) -> str | None:
        is_close = not is_opening or row.version != found.version
        return books.period_link(row.account, row.day if is_close else None)

    movements = Table(
        "life",
        "Its life",
        MovementRow,
        list(movement_rows(books.id, found)),
        (
            Column("day", "Day", period_link),
            Column("what", "What happened", style="prose"),
            Column("kwh", "kWh", signed=True),
            Column("remaining_kwh", "Remaining", style="strong"),
            Column("version", "Event", lambda row: books.event_link(row.version)),
        ),
        stacks=True,
    )
    return books.content(
        "lot",
        f"Lot {number}",
        [movements, steps_table(books, "Where it came from", origin)],
        lot=lot_row(books.id, found),
        version=found.version,
        source=getattr(made, "source", None),
    )
