"""A table's columns of text: whose rows they are, and whether they correct earlier ones."""

from collections.abc import Callable
from typing import TypeVar

from ledger.intake.cells.accounts import parse_account
from ledger.intake.cells.text import tidy, vocabulary, words
from ledger.intake.report import quoted
from ledger.intake.tables.headers import CHOSEN, OWN_NAME, VAGUE, Role
from ledger.intake.tables.moments import Moments
from ledger.intake.tables.table import Table

Value = TypeVar("Value")

_YES = vocabulary("y yes true t 1 x e est estimate estimated")
_NO = vocabulary("n no false f 0 a act actual")


def accounts_of(table: Table) -> list[str | None]:
    """Each row's account: from its column, or else from above the table."""
    if "account" in table.layout and any(map(tidy, set(table.cells("account")))):
        return _parsed(table, "account", parse_account, None)
    stated = {account.value: account for account in table.preamble.accounts}
    if len(stated) > 1:
        raise table.report.refusal(
            f"The table stands under several accounts ({', '.join(map(quoted, stated))}), and its "
            "rows do not say which is theirs. Add an account column.",
            table.header_row,
        )
    account = None
    for text, place in stated.items():
        if "**" in text or "xxx" in text.lower():
            table.report.skip(f"Row {place.row}: the account {quoted(text)} is partly hidden.")
            continue
        try:
            account = parse_account(text)
        except ValueError as fault:
            table.report.problem(place.row, f"{place.label} {quoted(text)} {fault}.")
    return [account] * len(table.rows)


def texts_of(table: Table, role: Role) -> list[str | None] | None:
    if role not in table.layout:
        return None
    return _parsed(table, role, lambda cell: tidy(cell) or None, None)


def estimates_of(table: Table) -> list[bool] | None:
    column = table.layout.get("estimated")
    if column is None:
        return None
    if column.rank == VAGUE:  # A read type: utilities have many codes for an actual read.
        return _parsed(table, "estimated", _says_estimate, False)
    return _parsed(table, "estimated", _yes_or_no, False)


def reasons_of(table: Table, moments: Moments) -> list[str | None] | None:
    """Each row's reason if the table is corrections, and None if it is not.

    A correction overrides what is recorded, so a `Reason` that may be a mere note is not enough.
    """
    reasons = texts_of(table, "reason") or [None] * len(table.rows)
    column = table.layout.get("reason")
    is_meant = "identified" in table.layout or (
        column is not None
        and (
            column.rank == CHOSEN
            or bool({"correction", "adjustment"} & set(words(column.header)))
            or (all(reasons) and any(c.rank == OWN_NAME for c in table.layout.values()))
        )
    )
    if not is_meant or not (any(reasons) or any(moments.days.get("identified", ()))):
        if column and any(reasons):
            table.report.warn(
                f"{quoted(column.header)} was taken for a note. If the rows are corrections, give "
                f"--column reason={quoted(column.header)}."
            )
        table.layout.pop("reason", None)
        return None
    for row, reason in zip(table.rows, reasons, strict=True):
        if reason is None:
            table.report.problem(
                row, "A correction needs a reason. Keep ordinary reads in another table."
            )
    return reasons


def _parsed(table: Table, role: Role, parse: Callable[[str], Value], faulty: Value) -> list[Value]:
    cells = table.cells(role)
    values, faults = {}, {}
    for cell in set(cells):
        try:
            values[cell] = parse(cell)
        except ValueError as fault:
            values[cell], faults[cell] = faulty, str(fault)
    table.problems_in(table.layout[role], faults)
    return list(map(values.__getitem__, cells))


def _says_estimate(cell: str) -> bool:
    return any(word == "e" or word.startswith("est") for word in words(cell))


def _yes_or_no(cell: str) -> bool:
    said = [word for word in words(cell) if word != "read"]
    if said and not (_YES.issuperset(said) or _NO.issuperset(said)):
        raise ValueError("is not yes or no")
    return bool(said) and said[0] in _YES
