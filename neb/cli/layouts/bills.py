from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby

from ledger.domain.money.amounts import price_text
from neb.cli.layouts.groups import by_account, spaced
from neb.cli.output import grid, paragraph, title
from neb.cli.tables import Column, Row
from projections.money.bills import BillLineRow, BillRow

BILL_COLUMNS = (
    Column("Period end", key=True),
    Column("kWh", total=True),
    Column("Energy", total=True, places=2),
    Column("Fixed", total=True, places=2),
    Column("Demand", total=True, places=2, optional=True),
    Column("Tax", total=True, places=2, optional=True),
    Column("Credit", total=True, places=2, optional=True),
    Column("Total", total=True, places=2),
    Column("Saved", total=True, places=2),
)
LINE_COLUMNS = (
    Column("Line", key=True),
    Column("Quantity", places=3),
    Column("Unit"),
    Column("Price"),
    Column("Amount", total=True, places=2),
)


def bill_tables(rows: Iterable[BillRow]) -> Iterator[str]:
    def layout(bills: list[BillRow]) -> Iterator[str]:
        yield from title(f"{bills[0].agreement}, {bills[0].account}: bills, in dollars")
        priced = [bill for bill in bills if bill.missing is None]
        unpriced = [bill for bill in bills if bill.missing is not None]
        if priced:
            yield from grid(BILL_COLUMNS, map(_bill, priced))
        if any(bill.handed_on_kwh is not None for bill in priced):
            yield from paragraph(
                "An earlier agreement serves this account first (Article IV.F) and shows its "
                "charges. These rows take off what this one's credits cover."
            )
        if len(unpriced) == 1:
            yield from paragraph(f"Not priced: {unpriced[0].period_end}. {unpriced[0].missing}")
        elif unpriced:
            first, last = unpriced[0], unpriced[-1]
            yield from paragraph(
                f"Not priced: {len(unpriced)} bills, from {first.period_end} to "
                f"{last.period_end}. The first: {first.missing}"
            )

    return spaced(by_account(rows), layout)


def _bill(bill: BillRow) -> Row:
    parts = {"for true-ups": bill.true_up_usd, "billed separately": bill.separate_usd}
    note = " and ".join(f"{amount:,} {what}" for what, amount in parts.items() if amount)
    credit = -bill.financial_credit_usd if bill.financial_credit_usd else Decimal(0)
    charges = bill.energy_usd, bill.fixed_usd, bill.demand_usd, bill.tax_usd
    return Row(
        (bill.period_end, bill.billed_kwh, *charges, credit, bill.total_usd, bill.saved_usd),
        note and f"The total includes {note}.",
    )


def line_tables(rows: Iterable[BillLineRow]) -> Iterator[str]:
    def layout(lines: list[BillLineRow]) -> Iterator[str]:
        first = lines[0]
        yield from title(f"{first.agreement}, {first.account}: the bill of {first.period_end}")
        if first.kind == "missing":
            yield from paragraph(f"Not priced. {first.description}")
        else:
            yield from grid(LINE_COLUMNS, _lines(lines))

    bills = groupby(rows, lambda row: (row.agreement, row.account, row.period_end))
    return spaced((list(lines) for _, lines in bills), layout)


def _lines(lines: list[BillLineRow]) -> Iterator[Row]:
    for heading, section in groupby(lines, _heading):
        for index, line in enumerate(section):
            cells = f"  {line.description}", line.quantity, line.unit, _price(line), line.amount_usd
            yield Row(cells, heading="" if index else heading)


def _price(line: BillLineRow) -> str | None:
    if line.price is None:
        return None
    return f"{line.price.scaleb(2):f}%" if line.kind == "tax" else price_text(line.price)


def _heading(line: BillLineRow) -> str:
    if line.kind == "financial_credit":
        return "Financial credits (Article IV.F)"
    what = line.service.title() if line.service else "Tax on In Energy (Article VI)"
    parts = (
        f"{what} by {line.provider}" if line.provider else what,
        "billed separately" if line.separate else None,
        f"{line.start} to {line.end}",
        "trued up" if line.corrects else None,
    )
    return ", ".join(filter(None, parts))
