"""A column of rows added up."""

from collections.abc import Iterable, Sequence
from decimal import Decimal


def total(rows: Iterable[object], column: str) -> Decimal:
    return Decimal(sum(getattr(row, column) for row in rows))


def total_if_known(rows: Sequence[object], column: str) -> Decimal | None:
    """None if a cell is empty, since a missing price is not zero."""
    return None if any(getattr(row, column) is None for row in rows) else total(rows, column)
