from collections.abc import Iterable, Iterator

from neb.cli.output import grid, title
from neb.cli.tables import Column, Row
from projections.balances import BalanceRow

COLUMNS = (
    Column("Agreement", key=True),
    Column("Account", key=True),
    Column("Closed through"),
    Column("Bank", total=True),
    Column("Owed", total=True),
    Column("Financial, $", total=True, optional=True, places=2),
)


def balance_table(rows: Iterable[BalanceRow]) -> Iterator[str]:
    cells = list(map(_row, rows))
    yield from title("Balances, in kWh")
    yield from grid(COLUMNS, cells)


def _row(row: BalanceRow) -> Row:
    banks = row.bank_kwh, row.owed_kwh, row.financial_credit_usd
    return Row((row.agreement, row.account, row.closed_through or "-", *banks))
