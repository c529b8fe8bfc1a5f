"""A list of read dates often opens with the read before its first bill, which has no energy."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from ledger.intake.chaining import MAX_BILL_DAYS
from ledger.intake.parts import ReadRow
from ledger.intake.report import Report


def openings_among(
    accounts: Sequence[str | None], ends: Sequence[date | None], empty: set[int]
) -> dict[int, int]:
    """The position of each empty row that is its account's earliest, with that of the next."""
    by_account: dict[str | None, list[tuple[date, int]]] = {}
    for position, (account, end) in enumerate(zip(accounts, ends, strict=True)):
        if end:
            by_account.setdefault(account, []).append((end, position))
    openings = {}
    for dated in by_account.values():
        match sorted(dated):
            case [(first, opening), (second, bill), *_] if opening in empty:
                if 0 < (second - first).days <= MAX_BILL_DAYS:
                    openings[opening] = bill
    return openings


def without_openings(
    rows: list[ReadRow], openings: dict[int, int], report: Report
) -> list[ReadRow]:
    for opening, bill in openings.items():
        rows[bill] = replace(rows[bill], start=rows[bill].start or rows[opening].end)
        report.skip(f"Row {rows[opening].row}: the read on which the first bill starts.")
    return [row for position, row in enumerate(rows) if position not in openings]
