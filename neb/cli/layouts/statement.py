"""An account's statement is two tables, one for each identity that its rows satisfy."""

from collections.abc import Iterable, Iterator

from neb.cli.layouts.groups import by_account, spaced
from neb.cli.output import grid, paragraph, title
from neb.cli.tables import Column, Row
from projections.statements import StatementRow

END = Column("Period end", key=True)
METER = {
    "in_kwh": Column("In", total=True),
    "out_kwh": Column("Out", total=True),
    "uncredited_kwh": Column("Uncredited", total=True, optional=True),
}
USAGE = {
    "usage_kwh": Column("Usage", total=True),
    "applied_kwh": Column("Applied", total=True),
    "drawn_kwh": Column("Drawn", total=True),
    "billed_kwh": Column("Billed", total=True),
    "refunded_kwh": Column("Refunded", total=True, optional=True),
}
CREDITS = {
    "allocated_kwh": Column("Allocated", total=True),
    "true_up_kwh": Column("True-up", total=True, optional=True),
    "spent_kwh": Column("Spent", total=True),
    "expired_kwh": Column("Expired", total=True),
    "bank_kwh": Column("Bank"),
    "owed_kwh": Column("Owed", optional=True),
}


def statement_tables(rows: Iterable[StatementRow]) -> Iterator[str]:
    return spaced(by_account(rows), _account)


def _account(rows: list[StatementRow]) -> Iterator[str]:
    first = rows[0]
    sections = {
        "meter": METER if any(r.out_kwh or r.in_kwh != r.usage_kwh for r in rows) else None,
        "usage": USAGE if _has_any(rows, USAGE) or not _has_any(rows, METER | CREDITS) else None,
        "credits": CREDITS if _has_any(rows, CREDITS) else None,
    }
    shown = [(name, columns) for name, columns in sections.items() if columns]
    for number, (name, columns) in enumerate(shown):
        if number:
            yield ""
        yield from title(f"{first.agreement}, {first.account}: {name}, in kWh")
        if columns is CREDITS and first.opening_kwh:
            yield from paragraph(f"Opening bank: {first.opening_kwh:,}")
        cells = (Row((row.period_end, *(getattr(row, f) for f in columns))) for row in rows)
        yield from grid((END, *columns.values()), cells)


def _has_any(rows: list[StatementRow], fields: Iterable[str]) -> bool:
    return any(getattr(row, field) for field in fields for row in rows)
