"""One account, and one of its lots."""

from collections.abc import Sequence
from datetime import date

from ledger.domain.facts import OpeningLotRecorded
from ledger.domain.text import check_name
from neb.web.charts.history import bank_chart, bank_days
from neb.web.charts.lots import bands, life
from neb.web.charts.scales import Energy
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import bills_table, statement_table, steps_table
from neb.web.query import NotFound, whole
from neb.web.render import drawing
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.aging import AgingRow, expires_soon
from projections.explorer.allocations import in_force
from projections.explorer.lives import LotRow, MovementRow, lot_row, movement_rows
from projections.explorer.standing import account_row, band_rows, share_text
from projections.lots import lot_lives

ORIGIN_SECTIONS = ("Meter reads", "Credits earned", "True-ups of earlier periods", "The bill")


def account(visit: Visit) -> Content:
    books, name = Books(visit), visit.query.need("account", check_name)
    ledger, asked = books.ledger, books.asked(name)
    if name not in books.book.state.accounts:
        raise NotFound("account", f"agreement {books.id!r} did not list {name!r} yet.")
    statement, lots = list(ledger.statement(**asked)), list(ledger.aging(**asked))
    share = share_text(in_force(books.book, visit.as_of), books.agreement.facility, name)
    balance = next(iter(list(ledger.balance(**asked))), None)
    energy_lots = [lot for lot in lots if lot.bank == "kwh"]
    closed_through = statement[-1].period_end if statement else date.min
    chart = None
    if any(row.bank_kwh or row.opening_kwh for row in statement):
        energy = Energy(kwh for row in statement for kwh in (row.opening_kwh, row.bank_kwh))
        chart = bank_chart(
            statement, books.true_up_days.get(name, ()), bank_days(statement), energy
        )
    period = Column("period_end", "Period end", lambda row: books.period_link(name, row.period_end))
    return books.content(
        "account",
        name,
        [
            _aging_table(books, lots),
            statement_table("Statement", statement, period),
            _lots_table(books, name, closed_through),
            bills_table(books, name),
        ],
        share=share,
        standing=balance and account_row(balance, share, statement, lots, visit.as_of),
        closed_through=balance and balance.closed_through,
        chart=chart,
        bands=bands(band_rows(energy_lots, visit.as_of)) if energy_lots else [],
    )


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


def _aging_table(books: Books, lots: Sequence[AgingRow]) -> Table:
    def lot_link(row: AgingRow) -> str | None:
        return books.link("/lot", lot=row.lot) if row.bank == "kwh" else None

    return Table(
        "aging",
        "Live lots",
        AgingRow,
        lots,
        (
            Column(
                "lot",
                "Lot",
                lot_link,
                text=lambda row: f"{'Lot' if row.bank == 'kwh' else 'Dollar lot'} {row.lot}",
                style="short",
            ),
            Column("accrued", "Accrued"),
            Column(
                "expires",
                "Expires",
                style=lambda row: "warn" if expires_soon(row, books.visit.as_of) else "",
            ),
            Column("remaining_kwh", "Remaining, kWh", total=True, style="strong"),
            Column("worth_usd", "Worth", total=True, optional=True),
            Column("financial_credit_usd", "Financial credit", total=True, optional=True),
        ),
        empty="Nothing is banked.",
    )


def _lots_table(books: Books, name: str, closed_through: date) -> Table:
    lives = lot_lives(books.book.events, books.visit.as_of)
    return Table(
        "lots",
        "The life of each lot",
        LotRow,
        [lot_row(books.id, one) for one in lives.values() if one.account == name],
        (
            Column(
                "lot",
                "Lot",
                lambda r: books.link("/lot", lot=r.lot),
                text=lambda r: f"Lot {r.lot}",
                style="short",
            ),
            Column("accrued", "Accrued"),
            Column(
                "anniversary",
                "From accrual to anniversary",
                text=lambda row: drawing("lifeline", life(lives[row.lot], closed_through)),
                style="drawn",
            ),
            Column("status", "Status", style=lambda row: f"status {row.status.replace(' ', '-')}"),
            Column("ended", "Ended"),
            Column("accrued_kwh", "Banked", total=True),
            Column("drawn_kwh", "Drawn", total=True),
            Column("taken_back_kwh", "Taken back", total=True, optional=True),
            Column("expired_kwh", "Expired", total=True),
            Column("remaining_kwh", "Remaining", total=True, style="strong"),
        ),
        note="In kWh. The oldest lot is drawn first.",
        empty="This account has banked nothing.",
        size=60,
        newest_first=True,
    )
