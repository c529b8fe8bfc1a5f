"""An IntervalBlock's readings, as integers."""

import re
from collections.abc import Iterator
from decimal import Decimal

from ledger.domain.days import DAY, FIRST_DAY, LAST_DAY, midnight
from ledger.domain.spans import SHORTEST_DAY
from ledger.intake.cells.amounts import scaled
from ledger.intake.cells.clock import DAY_SECONDS
from ledger.intake.green_button.feed import Resource
from ledger.intake.green_button.reading_type import Energy
from ledger.intake.local_time import day_length
from ledger.intake.report import Report, quoted
from ledger.intake.series import Reading

_NUMBER = re.compile(r"\s*[-+]?[0-9]{1,20}(?:\.[0-9]{0,20})?(?:[eE][-+]?[0-9]{1,2})?\s*")
_WHOLE = re.compile(r"\s*([0-9]{1,13})(?:\.0*)?\s*")
_INSTANTS = range(midnight(FIRST_DAY), midnight(LAST_DAY - 400 * DAY))
_LENGTHS = range(1, 400 * DAY_SECONDS)


def readings_in(block: Resource, energy: Energy, report: Report) -> Iterator[Reading]:
    amounts: dict[str, int] = {}
    following = _whole(block.fields.get("start"))
    for start_text, duration_text, value, line in block.readings:
        start = following if start_text is None else _whole(start_text)
        seconds = energy.seconds if duration_text is None else _whole(duration_text)
        seconds += seconds % 60 == 59  # An inclusive end.
        following = start + seconds
        if start not in _INSTANTS:
            report.problem(line, f"The start {quoted(start_text or '')} is not a time in range.")
        elif seconds not in _LENGTHS:
            report.problem(line, f"The duration {quoted(duration_text or '')} is not a length.")
        elif value is None or not value.strip():
            report.warn(f"The reading on line {line} has no value: a hole, not a zero.")
        else:
            try:
                if value not in amounts:
                    amounts[value] = _milliwh(value, energy.exponent)
                yield seconds, start, amounts[value], line
            except ValueError as fault:
                report.problem(line, f"The value {quoted(value)} {fault}.")


def with_true_days(readings: list[Reading]) -> list[Reading]:
    """Some utilities give every day 86,400 seconds, also those of 23 and 25 hours."""
    starts = {start for seconds, start, _, _ in readings if seconds >= SHORTEST_DAY}
    if not starts:
        return readings
    return [
        (day_length(start, starts) if seconds == DAY_SECONDS else seconds, start, amount, line)
        for seconds, start, amount, line in readings
    ]


def _whole(text: str | None) -> int:
    whole = _WHOLE.fullmatch(text or "")
    return int(whole[1]) if whole else 0


def _milliwh(value: str, exponent: int) -> int:
    if not _NUMBER.fullmatch(value):
        raise ValueError("is not a number")
    return scaled(Decimal(value.strip()), exponent, "thousandths")
