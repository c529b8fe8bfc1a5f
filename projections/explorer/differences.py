"""What differs between two sets of the same view's rows, cell by cell."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from projections.balances import BalanceRow
from projections.reads import ReadsRow
from projections.statements import StatementRow

ZERO = Decimal(0)
_STATEMENT_FIGURES = [
    name
    for name in StatementRow.__struct_fields__
    if name.endswith("_kwh") and name != "opening_kwh"
]


class ChangeRow(Struct, frozen=True):
    """A figure before and after. `before_kwh` is empty where the row itself is new."""

    agreement: str
    account: str
    day: date | None  # The end of the read or the period.
    figure: str  # The view's column.
    before_kwh: Decimal | None
    after_kwh: Decimal
    change_kwh: Decimal


def balance_changes(before: Iterable[BalanceRow], after: Iterable[BalanceRow]) -> list[ChangeRow]:
    """Every account's bank, changed or not, and what it owes if it ever does."""
    old = {row.account: row for row in before}
    changes = [
        _change(old.get(row.account), row, row.closed_through, figure)
        for row in after
        for figure in ("bank_kwh", "owed_kwh")
    ]
    return [c for c in changes if c.figure == "bank_kwh" or c.before_kwh or c.after_kwh]


def read_changes(before: Iterable[ReadsRow], after: Iterable[ReadsRow]) -> Iterator[ChangeRow]:
    """Only of reads that are on both sides."""
    old = {(row.account, row.start): row for row in before}
    for row in after:
        if was := old.get((row.account, row.start)):
            yield from _changed(was, row, row.end, ("in_kwh", "out_kwh"))


def statement_changes(
    before: Iterable[StatementRow], after: Iterable[StatementRow]
) -> Iterator[ChangeRow]:
    """Only in periods that are on both sides."""
    old = {(row.period_end, row.account): row for row in before}
    ends = {end for end, _ in old}
    for row in after:
        if row.period_end in ends:
            was = old.get((row.period_end, row.account))
            yield from _changed(was, row, row.period_end, _STATEMENT_FIGURES)


def _changed(
    was: object, row: ReadsRow | StatementRow, day: date, figures: Sequence[str]
) -> Iterator[ChangeRow]:
    changes = (_change(was, row, day, figure) for figure in figures)
    return (change for change in changes if change.change_kwh)


def _change(
    was: object, row: BalanceRow | ReadsRow | StatementRow, day: date | None, figure: str
) -> ChangeRow:
    before, after = getattr(was, figure, None), getattr(row, figure)
    return ChangeRow(
        row.agreement, row.account, day, figure, before, after, after - (before or ZERO)
    )
