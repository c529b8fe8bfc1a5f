"""Which column is read for each role, told from the headers and the first cells beneath them."""

import re
from collections import Counter
from itertools import islice
from typing import Literal

from msgspec.structs import replace

from ledger.intake.cells.clock import parse_clock
from ledger.intake.cells.dates import has_day, split_period
from ledger.intake.cells.numbers import is_figure
from ledger.intake.cells.text import tidy, words
from ledger.intake.formats.grid import Grid
from ledger.intake.report import Report, quoted
from ledger.intake.tables.header_row import Column, HeaderRow
from ledger.intake.tables.headers import (
    CHOSEN,
    DOUBTFUL,
    FLOWS,
    MOMENTS,
    USUAL,
    Role,
    counts_hours,
    counts_intervals,
)

Layout = dict[Role, Column]
Shape = Literal["day", "clock", "days", "clocks"]  # The plurals are ranges in one cell.

_SAMPLE_ROWS = 400
_SAMPLE_CELLS = 40
_TIME_ROLES: dict[Role, Role] = {"start": "start_time", "end": "end_time", "date": "time"}
_RANGE_ROLES: dict[Shape, tuple[Role, Role]] = {
    "days": ("start", "end"),
    "clocks": ("start_time", "end_time"),
}
# A tie between these loses nothing that the ledger needs.
_DISPENSABLE: tuple[Role, ...] = ("demand_kw", "estimated", "direction", "timezone", "minutes")
_CLOCK_NUMBER = re.compile(r"[0-9]{1,4}[xX*]?|0?[.,][0-9]+")
_PACKED_CLOCK = re.compile(r"(?:[01][0-9]|2[0-4])[0-5][0459]")
_SERIAL = re.compile("[0-9]{5}")
_FARTHEST_DAYS = 120
_CENTS = re.compile(r"[.,](?!0+$)[0-9]{1,2}$")


def choose_layout(grid: Grid, header: HeaderRow, report: Report) -> Layout:
    """One column holds both `start` and `end` where its cells are ranges."""
    wanting: dict[Role, list[Column]] = {}
    samples = {column: _sample(grid, header, column) for column in header.columns}
    has_written_dates = any(
        column.role in MOMENTS and sample and has_day(sample[0]) and not is_figure(sample[0])
        for column, sample in samples.items()
    )
    serials = [sample for column, sample in samples.items() if "date" in words(column.header)]
    for column, sample in samples.items():
        if _may_be_a_dial(column, sample) and (has_written_dates or _is_far(sample, serials)):
            continue
        for placed in _placed(column, sample):
            wanting.setdefault(placed.role, []).append(placed)
    layout: Layout = {}
    by_index = {column.index: sample for column, sample in samples.items()}
    for role, columns in wanting.items():
        if role in FLOWS:
            columns = _without_other_figures(columns, by_index)
        best = max(map(_merit, columns))
        first, *rivals = (column for column in columns if _merit(column) == best)
        if role in FLOWS:
            rivals += _rivals_in_kwh(first, columns, by_index)
        if not rivals or role in _DISPENSABLE or best[1] == DOUBTFUL:
            layout[role] = first
        else:
            raise report.refusal(_tie(role, first, rivals[0]), header.last + 1)
    if any(_is_energy(layout.get(role)) for role in FLOWS):
        _set_power_aside(layout)
    return layout


def day_column(layout: Layout) -> Column | None:
    """The column that has a date on every row of data."""
    start, end, day = (layout.get(role) for role in ("start", "end", "date"))
    if start and not end and not (day and day.rank > USUAL):
        return start
    return end or day


def shape_of(cell: str) -> Shape | None:
    if ends := split_period(cell):
        if all(map(parse_clock, ends)):
            return "clocks"
        if all(map(has_day, ends)):
            return "days"
    return "clock" if parse_clock(cell) else "day" if has_day(cell) else None


def _sample(grid: Grid, header: HeaderRow, column: Column) -> list[str]:
    under = grid.columns[column.index][header.last + 1 : header.last + 1 + _SAMPLE_ROWS]
    return list(islice(filter(None, map(tidy, under)), _SAMPLE_CELLS))


def _may_be_a_dial(column: Column, sample: list[str]) -> bool:
    """45123 under `Start` is a spreadsheet's date, or a meter's reading."""
    is_bare = column.role in ("start", "end") and len(words(column.header)) == 1
    is_numbers = bool(sample) and all(map(is_figure, sample))
    is_time = counts_hours(column.header) or _are_packed_clocks(sample)
    return is_bare and column.rank != CHOSEN and is_numbers and not is_time


def _is_far(sample: list[str], dated: list[list[str]]) -> bool:
    """Whether the first number lies months from the spreadsheet dates beside it."""
    days = [int(other[0]) for other in dated if other and _SERIAL.fullmatch(other[0])]
    if not days or not _SERIAL.fullmatch(sample[0]):
        return bool(days) and not has_day(sample[0])
    return all(abs(int(sample[0]) - day) > _FARTHEST_DAYS for day in days)


def _are_packed_clocks(sample: list[str]) -> bool:
    return all(map(_PACKED_CLOCK.fullmatch, sample)) and any(cell[0] == "0" for cell in sample)


def _are_numbered_intervals(column: Column, sample: list[str]) -> bool:
    is_counting = len(set(sample)) > 3 and all(map(_CLOCK_NUMBER.fullmatch, sample))
    return counts_intervals(column.header) and is_counting


def _without_other_figures(columns: list[Column], samples: dict[int, list[str]]) -> list[Column]:
    """`Received` over dates, or `Usage` over dollars, gives way to a column that is energy."""
    fitting = [c for c in columns if c.rank == CHOSEN or not _is_other(samples[c.index])]
    return fitting or columns


def _is_other(sample: list[str]) -> bool:
    is_dates = all(has_day(cell) and not is_figure(cell) for cell in sample)
    return bool(sample) and (is_dates or all("$" in cell for cell in sample))


def _rivals_in_kwh(
    first: Column, columns: list[Column], samples: dict[int, list[str]]
) -> list[Column]:
    """Those that state their unit, if the first does not and has cents where they have none."""
    if first.unit or first.rank <= USUAL or first.rank == CHOSEN:
        return []
    cents = {c for c in columns if any(map(_CENTS.search, samples[c.index]))}
    return [c for c in columns if c.unit and _is_energy(c) and first in cents and c not in cents]


def _placed(column: Column, sample: list[str]) -> list[Column]:
    if column.role not in MOMENTS:
        is_unit_or_usage = column.role == "unit" and sample and all(map(is_figure, sample[:3]))
        return [] if is_unit_or_usage else [column]
    if column.rank == DOUBTFUL:
        sample = [cell for cell in sample if not is_figure(cell)]
    shapes = Counter(filter(None, map(shape_of, sample)))
    if not shapes:
        return _placed_by_header(column, sample)
    shape = shapes.most_common(1)[0][0]
    if shape in _RANGE_ROLES:
        rank = column.rank if column.rank == CHOSEN else DOUBTFUL  # Columns of their own lead.
        return [replace(column, role=role, rank=rank) for role in _RANGE_ROLES[shape]]
    if shape == "clock":
        return [replace(column, role=_TIME_ROLES.get(column.role, column.role))]
    side = next((day for day, time in _TIME_ROLES.items() if time == column.role), column.role)
    return [replace(column, role=side)]


def _placed_by_header(column: Column, sample: list[str]) -> list[Column]:
    """No cell is plainly a date or a time: they are bare numbers, faulty, or not there."""
    said = set(words(column.header))
    is_time = counts_hours(column.header) or ("time" in said and "date" not in said)
    is_time |= _are_numbered_intervals(column, sample) or _are_packed_clocks(sample)
    if is_time and sample and _CLOCK_NUMBER.fullmatch(sample[0]):
        return [replace(column, role=_TIME_ROLES.get(column.role, column.role))]
    if column.rank == CHOSEN:
        return [column]
    if column.rank == DOUBTFUL or said <= {"day", "interval"} or (is_time and not sample):
        return []
    return [replace(column, rank=DOUBTFUL)]


def _is_energy(column: Column | None) -> bool:
    return column is not None and not (column.unit and column.unit.is_power)


def _merit(column: Column) -> tuple[bool, int, bool]:
    """Energy is read before power, whatever the two are called."""
    return column.rank == CHOSEN or _is_energy(column), column.rank, column.unit is not None


def _set_power_aside(layout: Layout) -> None:
    """Beside energy, a bare `kW` is demand."""
    column = layout.get("in_kwh")
    if column and not _is_energy(column) and column.rank < USUAL:
        layout.setdefault("demand_kw", replace(layout.pop("in_kwh"), role="demand_kw"))


def _tie(role: Role, one: Column, other: Column) -> str:
    if words(one.header) == words(other.header):
        return (
            f"Two columns are headed {quoted(one.header)}. Rename one, or put each table on a "
            "sheet of its own."
        )
    return (
        f"Both {quoted(one.header)} and {quoted(other.header)} could be {role}. "
        f"Say which, as in --column {role}={quoted(one.header)}."
    )
