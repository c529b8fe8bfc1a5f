"""One account: its bank, statement, lots, bills and reads."""

from collections.abc import Sequence
from datetime import date

from ledger.domain.text import check_name
from neb.web.charts.history import bank_chart, bank_days, bank_energy, cover_chart
from neb.web.charts.lots import bands, life
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import bills_table, statement_table, status_style
from neb.web.query import NotFound
from neb.web.render import drawing
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.aging import AgingRow, expires_soon
from projections.explorer.allocations import in_force
from projections.explorer.lives import LotRow, lot_row
from projections.explorer.standing import account_row, band_rows, share_text
from projections.lots import lot_lives
from projections.reads import ReadsRow


def account(visit: Visit) -> Content:
    books, name = Books(visit), visit.query.need("account", check_name)
    ledger, asked = books.ledger, books.asked(name)
    if name not in books.book.state.accounts:
        raise NotFound("account", f"agreement {books.id!r} did not list {name!r} yet.")
    statement, lots = list(ledger.statement(**asked)), list(ledger.aging(**asked))
    allocation = in_force(books.book, visit.as_of)
    share = share_text(allocation, books.agreement.facility, name)
    balance = next(iter(list(ledger.balance(**asked))), None)
    energy_lots = [lot for lot in lots if lot.bank == "kwh"]
    closed_through = statement[-1].period_end if statement else date.min
    bank = None
    if any(row.bank_kwh or row.opening_kwh for row in statement):
        true_ups = books.true_up_days.get(name, ())
        bank = bank_chart(statement, true_ups, bank_days(statement), bank_energy(statement))
    period = Column("period_end", "Period end", lambda row: books.period_link(name, row.period_end))
    return books.content(
        "account",
        name,
        [
            _aging_table(books, lots),
            statement_table("Statement", statement, period),
            _lots_table(books, name, closed_through),
            bills_table(books, name),
            _reads_table(books, name),
        ],
        share=share if name in allocation.accounts else None,
        standing=balance and account_row(balance, share, statement, lots, visit.as_of),
        closed_through=balance and balance.closed_through,
        bank=bank,
        cover=cover_chart(statement) if any(row.usage_kwh for row in statement) else None,
        is_cascade=allocation.is_cascade and name in allocation.accounts,
        serving=books.serving(name),
        bands=bands(band_rows(energy_lots, visit.as_of)) if energy_lots else [],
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
            Column("status", "Status", style=status_style),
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


def _reads_table(books: Books, name: str) -> Table:
    return Table(
        "reads",
        "Meter reads",
        ReadsRow,
        list(books.ledger.reads(**books.asked(name))),
        (
            Column("start", "From"),
            Column("end", "To"),
            Column("in_kwh", "In", total=True),
            Column("out_kwh", "Out", total=True, optional=True),
            Column("basis", "Basis"),
            Column(
                "period_end",
                "Settled",
                lambda row: books.period_link(name, row.period_end),
                style="day",
            ),
            Column("source", "Source", optional=True, style="source"),
        ),
        note="In kWh, as corrected.",
        empty="There was no read at these dates.",
        size=12,
        newest_first=True,
    )
