"""Bills that give only a read date start at the account's read before, anywhere in the file."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from ledger.domain.refusal import Problems
from ledger.intake.parts import Part, ReadsPart

MAX_BILL_DAYS = 45  # Nearer two months than one.


def chain_starts(parts: Sequence[Part]) -> None:
    bills = [part for part in parts if isinstance(part, ReadsPart) and not part.corrections]
    if all(row.start for part in bills for row in part.rows):
        return
    read_dates: dict[str | None, set[date]] = {}
    for part in bills:
        for row in part.rows:
            read_dates.setdefault(row.account, set()).add(row.end)
    in_order = {account: sorted(days) for account, days in read_dates.items()}
    problems = Problems()
    for part in bills:
        for position, row in enumerate(part.rows):
            days = in_order[row.account]
            if row.start or row.end == days[0]:
                continue
            start = days[bisect_left(days, row.end) - 1]
            part.rows[position] = replace(row, start=start)
            if (stride := (row.end - start).days) > MAX_BILL_DAYS:
                problems.at(
                    part.source(row.row),
                    f"The read before {row.end} is that of {start}, {stride} days earlier, so a "
                    "bill seems to be missing. Add it, or give this bill's start or its days.",
                )
    problems.refuse_if_any()
