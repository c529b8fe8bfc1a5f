"""Finding the row that heads a table, with the row of groups above it or of units below it."""

import re
from collections.abc import Mapping

from msgspec import Struct

from ledger.intake.cells.clock import parse_clock, split_range
from ledger.intake.cells.dates import has_day
from ledger.intake.cells.numbers import is_figure
from ledger.intake.cells.text import tidy, words
from ledger.intake.cells.units import NOT_ELECTRIC_ENERGY, Unit, unit_within, unit_words
from ledger.intake.formats.grid import Grid
from ledger.intake.tables.headers import (
    CHOSEN,
    FLOWS,
    MOMENTS,
    NEVER_ENERGY,
    ROLES,
    TIME_OF_USE,
    Meaning,
    Role,
    meaning_of,
)

_NUMBERED_HOUR = re.compile(r"(?:(?:hour|hr|he|h)(?: ending)? ?)?([0-9]{1,2})", re.IGNORECASE)
_FEWEST_TIME_COLUMNS = 23
_FIGURES = (*FLOWS, *TIME_OF_USE, "demand_kw")


class Column(Struct, frozen=True):
    index: int
    header: str
    role: Role
    rank: int
    unit: Unit | None = None


class HeaderRow(Struct, frozen=True):
    first: int  # Its rows in the grid: two where names are split over two.
    last: int
    names: list[str]
    columns: list[Column]  # Those with a meaning. Several may want one role.
    times: dict[int, str]  # In a table with a row for each day, the time that heads each column.

    @property
    def has_dates(self) -> bool:
        return any(column.role in MOMENTS for column in self.columns)

    @property
    def figure_indexes(self) -> list[int]:
        return [column.index for column in self.columns if column.role in _FIGURES] + [*self.times]

    @property
    def heads_meter_data(self) -> bool:
        return self.has_dates and bool(self.figure_indexes)


def header_at(grid: Grid, index: int, chosen: Mapping[str, str]) -> HeaderRow | None:
    """The row as a header, however little of it is understood; None if it holds data."""
    cells = [tidy(cell) for cell in grid.row(index)]
    if sum(map(bool, cells)) < 2 or any(map(has_day, cells)):
        return None
    alone = _header(index, index, cells, [""] * len(cells), chosen)
    if not alone.columns:
        return None
    if (below := _names_at(grid, index + 1)) and not alone.times:
        lower = _header(index + 1, index + 1, below, [""] * len(below), chosen)
        if lower.heads_meter_data:
            return None  # That row is the header, and takes this one for its groups.
        if lower.columns or any(NEVER_ENERGY.intersection(words(cell)) for cell in below):
            return _header(index, index + 1, below, cells, chosen)
    above = _names_at(grid, index - 1)
    if above and alone.heads_meter_data and _is_row_of_groups(above, cells):
        return _header(index, index, cells, above, chosen)
    return alone


def _is_row_of_groups(above: list[str], names: list[str]) -> bool:
    """Not a title in the first column, nor a label there with its value beside it."""
    first = next(index for index, name in enumerate(names) if name)
    return any(above[first + (2 if above[first] else 1) :])


def _names_at(grid: Grid, index: int) -> list[str] | None:
    if not 0 <= index < grid.height:
        return None
    cells = [tidy(cell) for cell in grid.row(index)]
    return cells if any(cells) and not any(re.search("[0-9]", cell) for cell in cells) else None


def _header(
    first: int, last: int, lower: list[str], upper: list[str], chosen: Mapping[str, str]
) -> HeaderRow:
    by_header = {tuple(words(header)) or header: name for name, header in chosen.items()}
    names, columns = [], []
    group = ""
    for index, (own, above) in enumerate(zip(lower, upper, strict=True)):
        # A merged cell heads the columns to its right; but the first is a title or a key.
        group = above if above or not own or index == 1 else group
        name, meaning = _joined(group, own, is_own_group=bool(above), upper_leads=last > first)
        for text in (name, own, above):
            wanted = by_header.get(tuple(words(text)) or text)
            if role := next((role for role in ROLES if role == wanted), None):
                meaning = Meaning(role, CHOSEN, unit_within(name))
        names.append(name)
        if meaning:
            columns.append(Column(index, name, meaning.role, meaning.rank, meaning.unit))
    return HeaderRow(first, last, names, columns, _times(lower))


def _joined(
    group: str, own: str, is_own_group: bool, upper_leads: bool
) -> tuple[str, Meaning | None]:
    if not group or not own or words(group) == words(own):
        return own or group, meaning_of(own or group)
    both = f"{group} {own}"
    alone, above = meaning_of(own), meaning_of(group)
    if together := meaning_of(both):
        # A group that merely stands to the left must not change a name that is complete.
        is_complete = alone is not None and alone.role not in FLOWS and not is_own_group
        return (own, alone) if is_complete else (both, together)
    is_figure_column = any(meaning and meaning.role in _FIGURES for meaning in (alone, above))
    if is_figure_column and (NEVER_ENERGY | NOT_ELECTRIC_ENERGY).intersection(unit_words(both)):
        return (own, alone) if alone and not is_own_group and alone.unit else (both, None)
    if upper_leads and is_own_group and not (alone and above is None and alone.unit is None):
        # `Banked` over `kWh` is no usage, and `Date` over `local` is still the date.
        return both, (above if above and above.role not in _FIGURES else None)
    return own, alone


def _times(cells: list[str]) -> dict[int, str]:
    if len(cells) < _FEWEST_TIME_COLUMNS:
        return {}
    times = {}
    for index, cell in enumerate(cells):
        ends = split_range(cell)
        if parse_clock(cell) or (ends and all(map(parse_clock, ends))):
            times[index] = cell
        elif hour := _NUMBERED_HOUR.fullmatch(cell):
            times[index] = hour[1]
    is_data = sum(map(is_figure, cells)) > len(set(times.values()))
    return times if len(set(times.values())) >= _FEWEST_TIME_COLUMNS and not is_data else {}
