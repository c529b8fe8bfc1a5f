"""A statement added up over its accounts, period by period."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import groupby

from msgspec import Struct

from projections.explorer.sums import total
from projections.statements import StatementRow


class PeriodRow(Struct, frozen=True):
    agreement: str
    period_start: date
    period_end: date
    out_kwh: Decimal
    in_kwh: Decimal
    uncredited_kwh: Decimal
    allocated_kwh: Decimal
    true_up_kwh: Decimal
    spent_kwh: Decimal
    expired_kwh: Decimal
    bank_kwh: Decimal
    owed_kwh: Decimal
    billed_kwh: Decimal
    refunded_kwh: Decimal


_SUMMED = [name for name in PeriodRow.__struct_fields__ if name.endswith("_kwh")]


def period_rows(statement: Iterable[StatementRow]) -> list[PeriodRow]:
    periods = groupby(statement, lambda row: (row.agreement, row.period_start, row.period_end))
    return [
        PeriodRow(*key, *(total(lines, name) for name in _SUMMED))
        for key, rows in periods
        for lines in [list(rows)]
    ]
