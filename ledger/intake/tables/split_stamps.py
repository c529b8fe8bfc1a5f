"""Dates and times that are spread over columns: Year, Month, Day; Hour, Minute; Time, AM/PM."""

import re
from collections.abc import Callable

from ledger.intake.formats.grid import Grid
from ledger.intake.limits import MAX_PREAMBLE_ROWS

_SMALL_NUMBER = re.compile("[0-9]{1,2}")


def _day(day: str, month: str, year: str) -> str | None:
    is_day = _SMALL_NUMBER.fullmatch(day) and month and re.fullmatch("[0-9]{4}", year)
    return f"{year}-{month}-{day}" if is_day else None


def _time(hour: str, minute: str) -> str | None:
    is_time = _SMALL_NUMBER.fullmatch(hour) and _SMALL_NUMBER.fullmatch(minute)
    return f"{hour}:{minute:0>2}" if is_time else None


def _with_half(time: str, half: str) -> str | None:
    return f"{time} {half}" if time and half.lower() in ("am", "pm") else None


_JOINS: list[tuple[str, tuple[str, ...], Callable[..., str | None]]] = [
    ("Date", ("day", "month", "year"), _day),
    ("Time", ("hour", "minute"), _time),
    ("Time", ("time", "am/pm"), _with_half),
]


def join_split_stamps(grid: Grid) -> None:
    """The first of each group of columns takes the whole, and the others lose their headers."""
    for index in range(min(grid.height - 1, MAX_PREAMBLE_ROWS)):
        for name, parts, join in _JOINS:
            names = [cell.strip().lower() for cell in grid.row(index)]
            if set(parts) <= set(names) and name.lower() not in set(names) - set(parts):
                _join([grid.columns[names.index(part)] for part in parts], index, name, join)


def _join(columns: list[list[str]], top: int, name: str, join: Callable[..., str | None]) -> None:
    if join(*(column[top + 1].strip() for column in columns)) is None:
        return
    first, header = columns[0], [column[top] for column in columns]
    for index in range(top, len(first)):
        cells = [column[index] for column in columns]
        whole = name if cells == header else join(*map(str.strip, cells))
        if whole:
            for column in columns:
                column[index] = whole if column is first else ""
