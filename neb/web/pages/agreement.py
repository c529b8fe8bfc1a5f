"""One agreement: generation, banks, allocations, bills and deadlines."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeVar

from neb.web.charts.history import Chart, bank_chart, bank_days, bank_energy, generation_chart
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import NO_CLOSE, account_column, bills_table, status_style
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.aging import AgingRow
from projections.audit.dispute_list import DisputeRow
from projections.deadlines.rows import CalendarRow
from projections.explorer.allocations import AllocationRow, allocation_rows, in_force
from projections.explorer.periods import PeriodRow, period_rows
from projections.explorer.standing import AccountRow, account_row, share_text
from projections.explorer.sums import total, total_if_known
from projections.statements import StatementRow

R = TypeVar("R", StatementRow, AgingRow)
ACCOUNTS_PER_PAGE = 24
SUMMED = ("bank_kwh", "owed_kwh", "expiring_kwh", "lapsed_kwh", "expired_kwh")


def agreement(visit: Visit) -> Content:
    books = Books(visit)
    ledger, asked = books.ledger, books.asked()
    statement, lots = list(ledger.statement(**asked)), list(ledger.aging(**asked))
    periods = period_rows(statement)
    statements, own_lots = _by_account(statement), _by_account(lots)
    allocation = in_force(books.book, visit.as_of)
    accounts = [
        account_row(
            row,
            share_text(allocation, books.agreement.facility, row.account),
            statements[row.account],
            own_lots[row.account],
            visit.as_of,
        )
        for row in ledger.balance(**asked)
    ]
    accounts_table, bills = _accounts_table(books, accounts), bills_table(books, None)
    on_page = [row.account for row in visit.shown(accounts_table).rows]
    calendar, banked = list(ledger.calendar(**asked)), [lot for lot in lots if lot.bank == "kwh"]
    return books.content(
        "agreement",
        books.agreement.customer,
        [
            accounts_table,
            _periods_table(books, periods),
            _allocations_table(books),
            bills,
            _calendar_table(calendar),
            _disputes_table(books),
        ],
        periods=periods,
        sums={name: total(accounts, name) for name in SUMMED},
        saved=total_if_known(bills.rows, "saved_usd") if bills.rows else None,
        worth=total_if_known(banked, "worth_usd") if banked else None,
        overdue=sum(row.status == "overdue" for row in calendar),
        outlook=books.outlook(),
        generation=generation_chart(periods) if periods else None,
        banks=_bank_charts(books, periods, {name: statements[name] for name in on_page}),
    )


def _by_account(rows: Iterable[R]) -> dict[str, list[R]]:
    grouped: dict[str, list[R]] = defaultdict(list)
    for row in rows:
        grouped[row.account].append(row)
    return grouped


def _bank_charts(
    books: Books, periods: Sequence[PeriodRow], statements: dict[str, list[StatementRow]]
) -> dict[str, Chart | None]:
    """All to one scale. An account with nothing to draw has None."""
    if not periods:
        return {}
    every = [row for rows in statements.values() for row in rows]
    energy = bank_energy(every)
    charts: dict[str, Chart | None] = {}
    for name, rows in statements.items():
        true_ups = books.true_up_days.get(name, set())
        is_flat = not true_ups and not any(row.bank_kwh or row.opening_kwh for row in rows)
        charts[name] = None if is_flat else bank_chart(rows, true_ups, bank_days(periods), energy)
    return charts


def _accounts_table(books: Books, rows: Sequence[AccountRow]) -> Table:
    return Table(
        "accounts",
        "Accounts",
        AccountRow,
        rows,
        (
            account_column(books),
            Column("share", "Share"),
            Column("bank_kwh", "Bank", total=True, style="strong"),
            Column("owed_kwh", "Owed", total=True, optional=True),
            Column(
                "expiring_kwh",
                "Expiring soon",
                total=True,
                style=lambda row: "warn" if row.expiring_kwh else "",
            ),
            Column("financial_credit_usd", "Financial credit", total=True, optional=True),
            Column("usage_kwh", "Usage to date", total=True, style="parted"),
            Column("billed_kwh", "Billed to date", total=True),
            Column("expired_kwh", "Expired to date", total=True),
        ),
        note="In kWh.",
        size=ACCOUNTS_PER_PAGE,
    )


def _periods_table(books: Books, rows: Sequence[PeriodRow]) -> Table:
    facility = books.agreement.facility
    return Table(
        "periods",
        "Periods",
        PeriodRow,
        rows,
        (
            Column("period_end", "Period end", lambda r: books.period_link(facility, r.period_end)),
            Column("out_kwh", "Out Energy", total=True),
            Column("in_kwh", "In Energy", total=True),
            Column("uncredited_kwh", "Uncredited", total=True, optional=True),
            Column("allocated_kwh", "Credits", total=True, style="parted"),
            Column("true_up_kwh", "True-up", total=True, optional=True, signed=True),
            Column("spent_kwh", "Spent", total=True),
            Column("expired_kwh", "Expired", total=True),
            Column("bank_kwh", "Bank", style="strong"),
            Column("owed_kwh", "Owed", optional=True),
            Column("billed_kwh", "Billed", total=True, style="parted"),
        ),
        note="In kWh, over all the accounts.",
        empty=NO_CLOSE,
        size=12,
        newest_first=True,
    )


def _allocations_table(books: Books) -> Table:
    return Table(
        "allocations",
        "Allocation history",
        AllocationRow,
        list(allocation_rows(books.id, books.book, books.visit.as_of)),
        (
            Column(
                "requested",
                "Requested",
                lambda row: books.event_link(row.version),
                under=lambda row: f"by {row.by}" if row.by else "in the agreement",
            ),
            Column("status", "Status", style=status_style),
            Column("answered", "Answered", optional=True),
            Column("first_period_end", "First period end"),
            Column("allocation", "Allocation", under=lambda row: row.basis, style="prose"),
        ),
        empty="The agreement had not taken effect at these dates.",
        size=12,
        newest_first=True,
        stacks=True,
    )


def _calendar_table(rows: Sequence[CalendarRow]) -> Table:
    def group(row: CalendarRow) -> str:
        if row.status in ("overdue", "attention"):
            return "Needs attention"
        return "To come" if row.status == "open" else "Past"

    def place(row: CalendarRow) -> tuple[int, int]:
        """Within each group, the nearest first."""
        rank, day = ("Needs attention", "To come", "Past").index(group(row)), row.due.toordinal()
        return rank, -day if group(row) == "Past" else day

    return Table(
        "calendar",
        "Calendar",
        CalendarRow,
        sorted(rows, key=place),
        (
            Column("due", "Due"),
            Column("status", "Status", style=status_style),
            Column("article", "Article"),
            Column("what", "What", style="prose"),
        ),
        empty="No deadline is known.",
        size=12,
        stacks=True,
        section=group,
        everything=lambda: rows,
    )


def _disputes_table(books: Books) -> Table:
    return Table(
        "disputes",
        "Disputes",
        DisputeRow,
        list(books.ledger.disputes(**books.asked())),
        (
            Column("opened", "Opened"),
            Column("status", "Status", style="status"),
            Column("about", "About", under=lambda row: row.outcome, style="prose"),
            Column("claimed_kwh", "Claimed, kWh", optional=True),
            Column(
                "dispute",
                "Evidence",
                lambda row: books.link("/evidence", dispute=row.dispute),
                text=lambda row: f"Bundle for dispute {row.dispute}",
            ),
        ),
        stacks=True,
    )
