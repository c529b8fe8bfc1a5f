"""The tables and columns that more than one page has."""

from collections.abc import Sequence
from typing import Any

from ledger.domain.text import words
from neb.web.pages.books import Books
from neb.web.tables import Column, Table
from projections.explain import ExplainRow
from projections.money.bills import BillRow
from projections.statements import StatementRow
from projections.trail import TrailRow

STATEMENT_FIGURES = (
    Column("in_kwh", "In", total=True),
    Column("out_kwh", "Out", total=True, optional=True),
    Column("uncredited_kwh", "Uncredited", total=True, optional=True),
    Column("usage_kwh", "Usage", total=True, style="parted"),
    Column("applied_kwh", "Applied", total=True),
    Column("drawn_kwh", "Drawn", total=True),
    Column("billed_kwh", "Billed", total=True),
    Column("refunded_kwh", "Refunded", total=True, optional=True),
    Column("allocated_kwh", "Allocated", total=True, style="parted"),
    Column("true_up_kwh", "True-up", total=True, optional=True, signed=True),
    Column("spent_kwh", "Spent", total=True),
    Column("expired_kwh", "Expired", total=True),
    Column("bank_kwh", "Bank", style="strong"),
    Column("owed_kwh", "Owed", optional=True),
)
STATEMENT_NOTE = (
    "In kWh. Usage is applied + drawn + billed. The bank, less what is owed, moves by "
    "allocated + true-up \N{MINUS SIGN} spent \N{MINUS SIGN} expired."
)
BILL_DOLLARS: tuple[Column, ...] = (
    Column("energy_usd", "Energy", total=True),
    Column("fixed_usd", "Fixed", total=True),
    Column("demand_usd", "Demand", total=True, optional=True),
    Column("tax_usd", "Tax", total=True, optional=True),
    Column("financial_credit_usd", "Financial credit", total=True, optional=True),
    Column("total_usd", "Total", total=True, style="strong"),
    Column("saved_usd", "Saved", total=True, style="parted"),
    Column("missing", "Not priced because", optional=True, style="prose"),
)
_RESULTS = ("Billed as", "In the bank at the end")
NO_CLOSE = "No period had closed at these dates."


def account_column(books: Books, style: str = "name") -> Column:
    return Column("account", "Account", lambda row: books.account_link(row.account), style=style)


def status_style(row: Any) -> str:
    return f"status {row.status.replace(' ', '-')}"


def statement_table(title: str, rows: Sequence[StatementRow], first: Column) -> Table:
    return Table(
        "statement",
        title,
        StatementRow,
        rows,
        (first, *STATEMENT_FIGURES),
        note=STATEMENT_NOTE,
        empty=NO_CLOSE,
        size=60,
        newest_first=first.field == "period_end",
    )


def bills_table(books: Books, account: str | None) -> Table:
    rows = list(books.ledger.bills(**books.asked(account)))
    unpriced = [row for row in rows if row.missing]
    note = "Saved is what credits took off the per-kWh charges."
    dollars = BILL_DOLLARS
    if unpriced and len(unpriced) == len(rows):
        note, dollars = f"{rows[-1].missing} Import the rates to see these in dollars.", ()
    elif unpriced:
        note = f"{len(unpriced):,} of {len(rows):,} cannot be priced. {unpriced[-1].missing}"
    period = Column(
        "period_end", "Period end", lambda r: books.period_link(r.account, r.period_end)
    )
    whose = () if account else (account_column(books, "words"),)
    return Table(
        "bills",
        "Bills",
        BillRow,
        rows,
        (period, *whose, Column("billed_kwh", "Billed kWh", total=True), *dollars),
        note=note,
        empty=NO_CLOSE,
        size=12,
        newest_first=True,
    )


def steps_table(books: Books, title: str, steps: Sequence[ExplainRow]) -> Table:
    return Table(
        "explain",
        title,
        ExplainRow,
        steps,
        (
            Column("step", "Step", style="prose"),
            Column("kwh", "kWh"),
            Column("article", "Article"),
            Column("version", "Event", lambda step: books.event_link(step.version)),
            Column(
                "source", "Source", lambda step: books.source_link(step.version), style="source"
            ),
        ),
        size=500,
        stacks=True,
        section=lambda step: step.section,
        style=lambda step: "result" if step.step.startswith(_RESULTS) else "",
    )


def event_columns(books: Books) -> tuple[Column, ...]:
    def link(row: TrailRow) -> str | None:
        return books.event_link(row.version)

    return (
        Column("version", "No.", link),
        Column("effective", "Effective"),
        Column(
            "event", "Event", text=lambda r: words(r.event), under=lambda r: r.detail, style="prose"
        ),
        account_column(books, "words"),
        Column("kwh", "kWh"),
        Column("usd", "Dollars", optional=True),
        Column(
            "source",
            "Source",
            lambda row: books.source_link(row.version),
            style="source",
            optional=True,
        ),
        Column("hash", "Hash", text=lambda row: row.hash[:8], style="code"),
    )
