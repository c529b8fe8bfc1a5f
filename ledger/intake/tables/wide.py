"""Tables with a row for each day and a column for each hour or quarter hour."""

from msgspec.structs import replace

from ledger.intake.cells.clock import parse_clock, split_range
from ledger.intake.cells.text import tidy, words
from ledger.intake.cells.units import KWH, unit_named
from ledger.intake.tables.header_row import Column
from ledger.intake.tables.headers import CHOSEN, FLOWS, MOMENTS, USUAL, VAGUE, Role
from ledger.intake.tables.layout import day_column
from ledger.intake.tables.table import Table

FIGURES_HEADER = "intervals"  # What --column calls the columns of times, taken together.


def one_row_per_interval(table: Table) -> Table:
    """Columns beside the times, such as the day's total, are no longer read."""
    times = table.header.times
    filled = [
        (position, index)
        for position in range(len(table.rows))
        for index in times
        if tidy(table.columns[index][position])
    ]
    long = table.keeping([position for position, _ in filled])
    width = len(long.columns)
    for index in times:
        long.columns[index] = [""] * len(filled)
    long.columns.append([times[index] for _, index in filled])
    long.columns.append([table.columns[index][position] for position, index in filled])

    layout = {role: c for role, c in table.layout.items() if role not in (*FLOWS, *MOMENTS)}
    if dated := day_column(table.layout):
        layout["date"] = replace(dated, role="date")
    first = next(iter(times.values()))
    if split_range(first):
        layout["start_time"] = Column(width, "time", "start_time", USUAL)
        layout["end_time"] = Column(width, "time", "end_time", USUAL)
    else:
        layout["time"] = Column(width, "time" if parse_clock(first) else "hour", "time", USUAL)
    figures = _figures_column(table, width + 1)
    layout[figures.role] = figures
    return replace(long, layout=layout, totals=[])


def _figures_column(table: Table, index: int) -> Column:
    role: Role = "in_kwh"
    rank = VAGUE
    for flow in FLOWS:
        if words(table.options.columns.get(flow, "")) == [FIGURES_HEADER]:
            role, rank = flow, CHOSEN
    # A day's `Total kWh` tells the unit of its hours, where nothing else does.
    is_stated = (
        "unit" in table.layout or table.preamble.unit or unit_named(table.options.unit or "")
    )
    has_kwh_total = any(column.unit == KWH for column in table.header.columns)
    for column in table.header.columns:
        if rank == VAGUE and column.role in FLOWS and column.rank > VAGUE:
            role, rank = column.role, USUAL
    unit = KWH if has_kwh_total and not is_stated else None
    return Column(index, FIGURES_HEADER, role, rank, unit)
