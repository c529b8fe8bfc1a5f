"""From a table's rows to an account's reads and corrections."""

from datetime import date, timedelta

from ledger.commands.offers import ImportOptions
from ledger.domain.book import Book
from ledger.domain.facts import MeterRead, ReadCorrected
from ledger.domain.outcome import Outcome
from ledger.domain.reads import says_the_same
from ledger.intake.parts import ReadRow, ReadsPart

# A Billing Period is "approximately thirty days" (Article I).
SHORTEST_BILL = timedelta(20)
LONGEST_BILL = timedelta(45)


def bills_of(
    book: Book,
    name: str,
    tables: list[tuple[ReadsPart, list[ReadRow]]],
    options: ImportOptions,
    outcome: Outcome,
) -> tuple[list[MeterRead], list[ReadCorrected]]:
    generates = name == book.state.agreement.facility
    reads, corrections = [], []
    for part, rows in tables:
        for row in rows:
            start = row.start or _start(book, name, tables, part, row, options, outcome)
            if start is None:
                continue
            read = MeterRead(
                row.end,
                name,
                start,
                row.in_wh or 0,
                (row.out_wh or 0) if generates else 0,
                part.source(row.row),
                row.estimated,
                row.demand_w,
                row.time_of_use_wh,
            )
            if part.corrections or (options.correction and _differs(book, read)):
                if reason := row.reason or options.correction:
                    identified = row.identified or options.identified
                    corrections.append(as_correction(read, reason, identified))
                else:
                    outcome.problems.at(read.source, "a correction needs a reason (Article VIII).")
            else:
                reads.append(read)
    return reads, corrections


def as_correction(read: MeterRead, reason: str, identified: date | None) -> ReadCorrected:
    return ReadCorrected(
        identified or read.end,
        read.account,
        read.start,
        read.end,
        read.in_wh,
        read.out_wh,
        reason,
        identified,
        read.source,
        read.estimated,
        read.demand_w,
        read.time_of_use_wh,
    )


def _differs(book: Book, read: MeterRead) -> bool:
    entry = book.history.reads.get(read.account, {}).get(read.start)
    standing = entry.standing() if entry else None
    return standing is not None and not says_the_same(read, standing[1])


def _start(
    book: Book,
    name: str,
    tables: list[tuple[ReadsPart, list[ReadRow]]],
    part: ReadsPart,
    row: ReadRow,
    options: ImportOptions,
    outcome: Outcome,
) -> date | None:
    """For a bill that gives only its read date."""
    recorded = {e.read.end: start for start, e in book.history.reads.get(name, {}).items()}
    offered = {other.end: other.start for _, rows in tables for other in rows}
    if known := recorded.get(row.end) or offered.get(row.end):
        return known
    previous = max((end for end in (*recorded, *offered) if end < row.end), default=None)
    if options.start is not None and (previous or date.min) <= options.start < row.end:
        return options.start
    if previous is not None and row.end - previous <= LONGEST_BILL:
        return previous
    first_day = book.state.first_day
    if previous is None and first_day and SHORTEST_BILL <= row.end - first_day <= LONGEST_BILL:
        outcome.warnings.append(
            f"{part.source(row.row)}: {name}'s first bill gives no start, and is recorded from "
            f"{first_day}, the first day of the Delivery Period. --start gives another day."
        )
        return first_day
    before = f"the read before it is as far back as {previous}" if previous else "it is the first"
    outcome.problems.at(
        part.source(row.row),
        f"{name}'s bill of {row.end} gives no start, and {before}. Add the bill that is missing, "
        "or give the day on which this one began with --start DATE.",
    )
    return None
