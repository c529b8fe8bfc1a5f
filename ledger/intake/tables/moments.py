"""A table's columns of days and times, as they are written: not yet instants."""

import re
from datetime import date
from itertools import zip_longest
from typing import NamedTuple

from msgspec import Struct

from ledger.domain.spans import HOUR
from ledger.intake.cells.clock import (
    DAY_SECONDS,
    Clock,
    minutes_of_fraction,
    parse_clock,
    split_stamp,
)
from ledger.intake.cells.dates import (
    Order,
    Rhythm,
    day_order,
    parse_day,
    proven_order,
    split_period,
    written_day,
)
from ledger.intake.cells.text import tidy
from ledger.intake.report import quoted
from ledger.intake.tables.header_row import Column
from ledger.intake.tables.headers import Role, counts_hours, counts_intervals
from ledger.intake.tables.table import Table

MIDNIGHT = Clock(0)
_DAY_ROLES: tuple[Role, ...] = ("start", "end", "date", "identified")
_TIME_ROLES: tuple[Role, ...] = ("start_time", "end_time", "time")
_SAMPLE_ROWS = 5000
_NUMBERED = (HOUR, HOUR // 2, HOUR // 4, HOUR // 12)
_NUMBER = re.compile("[0-9]{1,3}")
_NOT_A_TIME = "is not a time of day; write it like 13:15 or 1:15 PM"


class _Split(NamedTuple):
    days: list[str]
    times: list[str]  # May be empty if no cell gives one.


class Moments(Struct):
    days: dict[Role, list[date | None]] = {}
    clocks: dict[Role, list[Clock]] = {}  # Also under a day's role, if its cells give times.
    midnights: set[Role] = set()  # Days that are all written with 00:00.
    numbered_seconds: int = 0  # Where times are numbers, such as 1 to 24: how long each is.
    proven_order: Order | None = None
    is_dotted: bool = False


def read_moments(table: Table) -> Moments:
    """Faulty cells are reported, and come back as no day or as midnight."""
    layout = table.layout
    if "end" in layout and "start" in layout:
        layout.pop("date", None)  # The day that the bill was printed, or the like.
    stamps = {role: _stamps(table, role) for role in _DAY_ROLES if role in layout}
    texts = set().union(*(split.days for split in stamps.values()))
    order = day_order(texts, table.options.dates, _expected_rhythm(table, stamps), table.report)
    moments = Moments(proven_order=proven_order(texts))
    moments.is_dotted = any(day.dotted for day in map(written_day, texts) if day)
    for role, split in stamps.items():
        _read_days(table, role, split, order, moments)
    for role in _TIME_ROLES:
        if role in layout:
            _read_times(table, role, moments)
    return moments


def _stamps(table: Table, role: Role) -> _Split:
    texts = _own_texts(table, role)
    sample = texts[:_SAMPLE_ROWS]
    if 2 * len(set(sample)) > len(sample):  # Mostly distinct, so there is nothing to share.
        pairs = list(map(split_stamp, texts))
        return _Split([day for day, _ in pairs], [time for _, time in pairs])
    split = {text: split_stamp(text) for text in set(texts)}
    if all(pair == (text, "") for text, pair in split.items()):
        return _Split(texts, [])
    return _Split([split[text][0] for text in texts], [split[text][1] for text in texts])


def _own_texts(table: Table, role: Role) -> list[str]:
    """The role's cells or, where they are ranges, its end of each."""
    index = table.layout[role].index
    if sum(other.index == index for other in table.layout.values()) == 1:
        return table.cells(role)
    side = role.startswith("end")
    return [(split_period(cell) or (cell, cell))[side] for cell in table.cells(role)]


def _expected_rhythm(table: Table, stamps: dict[Role, _Split]) -> Rhythm | None:
    times = set().union(*(split.times for split in stamps.values()))
    if len(times) > 3 or any(role in table.layout for role in _TIME_ROLES):
        return "daily"
    is_period = len(stamps.keys() - {"identified"}) > 1 or "days" in table.layout
    return "monthly" if is_period else None


def _read_days(table: Table, role: Role, stamps: _Split, order: Order, moments: Moments) -> None:
    may_be_empty = role == "identified" or (role == "start" and "end" in table.layout)
    days: dict[str, date | None] = {}
    day_faults: dict[str, str] = {}
    for text in set(stamps.days):
        try:
            days[text] = parse_day(text, order) if text or not may_be_empty else None
        except ValueError as fault:
            days[text], day_faults[text] = None, str(fault)
    clocks = {time: parse_clock(time) if time else MIDNIGHT for time in set(stamps.times)}
    if day_faults or None in clocks.values():
        faults = {
            cell: day_faults.get(text, "has a time that is not understood; write it like 13:15")
            for cell, text, time in zip_longest(table.cells(role), *stamps, fillvalue="")
            if text in day_faults or (time and clocks[time] is None)
        }
        table.problems_in(table.layout[role], faults)
    moments.days[role] = list(map(days.__getitem__, stamps.days))
    if any(clock != MIDNIGHT for clock in clocks.values()):
        moments.clocks[role] = [clocks[time] or MIDNIGHT for time in stamps.times]
    elif any(clocks):
        moments.midnights.add(role)


def _read_times(table: Table, role: Role, moments: Moments) -> None:
    column = table.layout[role]
    own = dict(zip(table.cells(role), _own_texts(table, role), strict=True))
    texts = {cell: tidy(text) for cell, text in own.items()}
    if not any(texts.values()):
        return
    if counts_intervals(column.header) and all(map(str.isdigit, texts.values())):
        _read_interval_numbers(table, role, texts, moments)
        return
    numbers = [text.rstrip("xX*") for text in texts.values()]
    are_hours = all(re.fullmatch("[0-9]{0,2}", number) for number in numbers)
    are_hours &= _may_count_hours(column, numbers)
    clocks = {cell: _hour(text) if are_hours else _clock(text) for cell, text in texts.items()}
    faults = {cell: _NOT_A_TIME for cell, clock in clocks.items() if clock is None}
    table.problems_in(column, faults)
    moments.clocks[role] = [clocks[cell] or MIDNIGHT for cell in table.cells(role)]
    if are_hours:
        moments.numbered_seconds = HOUR


def _read_interval_numbers(
    table: Table, role: Role, texts: dict[str, str], moments: Moments
) -> None:
    """The highest number tells how many make a day."""
    numbers = {cell: int(text) if _NUMBER.fullmatch(text) else 0 for cell, text in texts.items()}
    last = max(numbers.values())
    seconds = next((s for s in _NUMBERED if 24 * HOUR - s <= last * s <= 25 * HOUR), None)
    # 1 to 24, just once, may be the first six hours of a day.
    is_doubtful = len(numbers) == len(table.rows) and last < 95
    if seconds is None or is_doubtful or not all(map(_NUMBER.fullmatch, texts.values())):
        raise table.report.refusal(
            f"The numbers under {quoted(table.layout[role].header)} do not show how many "
            "intervals make a day. Give whole days, or a column with the time of day.",
            table.header_row,
        )
    moments.clocks[role] = [Clock(numbers[cell] * seconds) for cell in table.cells(role)]
    moments.numbered_seconds = seconds


def _may_count_hours(column: Column, numbers: list[str]) -> bool:
    return counts_hours(column.header) or {"1", "2", "3"} <= {n.lstrip("0") for n in numbers}


def _hour(text: str) -> Clock | None:
    """`2X` and `2*` mark the repeated hour, and 25 is the last hour of that day."""
    number = text.rstrip("xX*")
    return Clock(int(number) * HOUR) if number and int(number) <= 25 else None


def _clock(text: str) -> Clock | None:
    if text == "1":  # A spreadsheet's whole day.
        return Clock(DAY_SECONDS)
    if re.fullmatch(r"[0-9]{1,4}", text):
        return parse_clock(f"{int(text) // 100}:{int(text) % 100:02}")
    if fraction := re.fullmatch(r"0?[.,]([0-9]{1,20})", text):
        return Clock(minutes_of_fraction(fraction[1]) * 60)
    return parse_clock(text)
