"""The books replayed under other terms or percentages."""

from decimal import Decimal

from msgspec.structs import asdict

from ledger.domain.refusal import Refused
from ledger.domain.terms import MAX_CREDIT_LIFE_MONTHS, TERM_CHOICES
from ledger.domain.text import words
from neb import values
from neb.api.replays import Supposed
from neb.audit.scenarios import checked_terms
from neb.web.charts.history import two_banks_chart
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import NO_CLOSE, account_column
from neb.web.query import flag
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.audit.differences import DifferenceRow
from projections.explorer.allocations import in_force
from projections.explorer.differences import ChangeRow, statement_changes
from projections.explorer.periods import period_rows
from projections.explorer.sums import total_if_known

MOST_PERCENTAGES = 100  # Each is in the address, which a server takes only so much of.
PERCENT = "percent."


def whatif(visit: Visit) -> Content:
    books = Books(visit)
    recorded = _recorded_percentages(books)
    is_sent = any(name.startswith(PERCENT) for name in visit.query.given)
    accounts = [name for name, one in books.book.state.accounts.items() if not one.is_battery]
    form = {
        "terms": asdict(books.agreement.terms),
        "choices": TERM_CHOICES,
        "longest_life": MAX_CREDIT_LIFE_MONTHS,
        "has_changed": any(request.accepted for request in books.book.state.requests),
        "percentages": {
            name: visit.text(PERCENT + name) if is_sent else recorded.get(name, "")
            for name in (accounts if len(accounts) <= MOST_PERCENTAGES else ())
        },
        "most_percentages": MOST_PERCENTAGES,
    }
    try:
        supposed = _supposed(books, recorded)
        tables, outcome = _replayed(books, supposed) if supposed else ([], None)
    except Refused as refusal:
        if "format" in visit.query.given:
            raise
        return books.content("whatif", "What if", [], 400, outcome=None, mistake=refusal, **form)
    return books.content("whatif", "What if", tables, outcome=outcome, mistake=None, **form)


def _recorded_percentages(books: Books) -> dict[str, Decimal]:
    allocation = in_force(books.book, books.visit.as_of)
    names = () if allocation.is_cascade else allocation.accounts
    return {name: allocation.percent_of(name) for name in names}


def _supposed(books: Books, recorded: dict[str, Decimal]) -> Supposed:
    """Only what differs from the record, since the form sends every field."""
    query, supposed = books.visit.query, Supposed()
    if query.get("restate", flag):
        supposed["restate"] = True
    agreed = asdict(books.agreement.terms)
    typed = checked_terms({name: query.need(name, str) for name in agreed if name in query.given})
    if terms := {name: value for name, value in typed.items() if value != agreed[name]}:
        supposed["terms"] = terms
    given = {
        name.removeprefix(PERCENT): query.need(name, values.number)
        for name in query.given
        if name.startswith(PERCENT)
    }
    if given and (given != recorded or query.get("from_start", flag)):
        # The record's order decides who gets an odd watt-hour, so it is kept.
        supposed["allocation"] = {
            name: given[name] for name in (*recorded, *given) if name in given
        }
    return supposed


def _replayed(books: Books, supposed: Supposed) -> tuple[list[Table], dict[str, object]]:
    ledger, asked = books.ledger, books.asked()
    both: Supposed = {**supposed, **asked}
    differences = list(ledger.whatif_differences(**both))
    statement, replayed = list(ledger.statement(**asked)), list(ledger.whatif(**both))
    sums = {
        name: tuple(total_if_known(differences, f"{name}_{unit}") for unit in ("kwh", "usd"))
        for name in ("billed", "expired", "bank")
    }
    changes = list(statement_changes(statement, replayed))
    chart = two_banks_chart(period_rows(statement), period_rows(replayed)) if changes else None
    tables = [_differences_table(books, differences), _changes_table(books, changes)]
    return tables, {"supposed": supposed, "sums": sums, "chart": chart}


def _differences_table(books: Books, rows: list[DifferenceRow]) -> Table:
    return Table(
        "differences",
        "The difference, by account",
        DifferenceRow,
        rows,
        (
            account_column(books),
            Column("first_differs", "First differs"),
            Column("usage_kwh", "Usage", total=True, signed=True, optional=True),
            Column("allocated_kwh", "Allocated", total=True, signed=True),
            Column("billed_kwh", "Billed", total=True, signed=True),
            Column("expired_kwh", "Expired", total=True, signed=True),
            Column("bank_kwh", "Bank", total=True, signed=True),
            Column("owed_kwh", "Owed", total=True, signed=True, optional=True),
            Column("billed_usd", "Bills", total=True, signed=True, optional=True, style="parted"),
            Column("expired_usd", "Expired, worth", total=True, signed=True, optional=True),
            Column("bank_usd", "Bank, worth", total=True, signed=True, optional=True),
        ),
        note=" ".join(
            ("The what-if less the books. Figures without $ are kWh.", *(r.note for r in rows))
        ),
        empty=NO_CLOSE,
    )


def _changes_table(books: Books, rows: list[ChangeRow]) -> Table:
    return Table(
        "changes",
        "Every figure that differs",
        ChangeRow,
        rows,
        (
            Column("day", "Period end"),
            account_column(books, "words"),
            Column("figure", "Figure", text=lambda row: words(row.figure)),
            Column("before_kwh", "In the books"),
            Column("after_kwh", "What if"),
            Column("change_kwh", "Difference", signed=True, style="strong"),
        ),
        note="In kWh.",
        empty="No figure differs.",
        size=24,
    )
