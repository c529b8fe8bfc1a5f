"""A table's columns of energy, as integers with a direction."""

import re
from collections.abc import Sequence
from itertools import chain, islice, pairwise

from msgspec import Struct

from ledger.intake.cells.amounts import Precision, parse_amounts
from ledger.intake.cells.numbers import Mark, decimal_mark
from ledger.intake.cells.text import tidy, words
from ledger.intake.cells.units import KW, KWH, NOT_ELECTRIC_ENERGY, Unit, unit_named
from ledger.intake.report import quoted
from ledger.intake.tables.header_row import Column
from ledger.intake.tables.headers import (
    FLOWS,
    OWN_NAME,
    TIME_OF_USE,
    VAGUE,
    Role,
    flow_of,
    speaks_only_of_generation,
)
from ledger.intake.tables.moments import Moments
from ledger.intake.tables.selectors import Stream, streams_of
from ledger.intake.tables.table import Table

_FIGURES: tuple[Role, ...] = (*FLOWS, *TIME_OF_USE, "demand_kw")
_TRAILING_UNIT = re.compile(r"[0-9.)] ?([A-Za-z][A-Za-z -]*)$")
_NOTHING = ("", "n/a", "na", "null", "missing", "no data")
_SAMPLE_ROWS = 2000
_FEWEST_DIAL_READINGS = 6


class Flow(Struct, frozen=True):
    role: Role
    column: Column
    unit: Unit
    mark: Mark
    precision: Precision
    positions: Sequence[int]  # The rows of the table that it has.
    amounts: list[int | None]  # One for each position; None for an empty cell.


def read_flows(table: Table, moments: Moments, precision: Precision) -> list[Flow]:
    """Faulty cells are reported, and come back as None."""
    columns = [table.layout[role] for role in _FIGURES if role in table.layout]
    mark = _mark(table, moments, columns, precision)
    return [
        _flow(table, column, stream, mark, precision)
        for stream in streams_of(table)
        for column in columns
    ]


def _mark(table: Table, moments: Moments, columns: list[Column], precision: Precision) -> Mark:
    is_foreign = table.separator == ";" or (moments.is_dotted and table.separator != ",")
    usual: Mark | None = None if is_foreign and moments.proven_order != "mdy" else "point"
    if not table.separator and precision == "whole":
        # A spreadsheet leaves `1.450` as text where it is no number in the user's own notation.
        has_commas = any("," in cell for c in columns for cell in set(table.columns[c.index]))
        usual = usual if has_commas else None
    read = {column.index for column in table.layout.values()}
    others = (cells[:_SAMPLE_ROWS] for at, cells in enumerate(table.columns) if at not in read)
    figures = chain.from_iterable(table.columns[column.index] for column in columns)
    try:
        return decimal_mark(figures, table.options.decimal, usual, chain.from_iterable(others))
    except ValueError as doubt:
        raise table.report.refusal(str(doubt)) from None


def _flow(table: Table, column: Column, stream: Stream, mark: Mark, precision: Precision) -> Flow:
    cells, rows = table.columns[column.index], table.rows
    if stream.positions is not None:
        cells, rows = [cells[at] for at in stream.positions], [rows[at] for at in stream.positions]
    role = column.role
    if role == "in_kwh":
        role = stream.role or _direction(table, column)
    unit = column.unit or (KW if role == "demand_kw" else stream.unit)
    unit = unit or _unstated_unit(table, column, set(cells))
    amounts, faults = parse_amounts(cells, unit, mark, precision)
    if role in ("out_kwh", "demand_kw") or precision != "whole":  # A bill must have In Energy.
        faults = {cell: fault for cell, fault in faults.items() if not says_nothing(cell)}
    table.report.problems_in(column.header, rows, cells, faults)
    flow = Flow(role, column, unit, mark, precision, stream.positions or range(len(cells)), amounts)
    if column.rank < OWN_NAME and role in FLOWS and not unit.is_power:
        _check_not_a_dial(table, flow)
    return flow


def says_nothing(cell: str) -> bool:
    """A dash or the like, which is as an empty cell: not zero."""
    return tidy(cell).strip("-").lower() in _NOTHING


def _direction(table: Table, column: Column) -> Role:
    """A bare `kWh` is usage, unless what stands above the table speaks of generation."""
    if column.rank > VAGUE or "out_kwh" in table.layout:
        return "in_kwh"
    if table.preamble.flow:
        return table.preamble.flow
    for title in table.preamble.titles:
        if flow := flow_of(title):
            return flow.role
        if speaks_only_of_generation(title):
            header = quoted(column.header)
            raise table.report.refusal(
                f"Under {quoted(title)}, {header} could be usage or generation. "
                f"Give --column in_kwh={header} or --column out_kwh={header}.",
                table.header_row,
            )
    return "in_kwh"


def _unstated_unit(table: Table, column: Column, cells: set[str]) -> Unit:
    """The header names no unit: the cells, the preamble or the user may."""
    worded = {cell: _TRAILING_UNIT.search(tidy(cell)[-40:]) for cell in cells if not cell.isdigit()}
    units = {unit for found in worded.values() if found and (unit := unit_named(found[1]))}
    has_bare = any(not worded.get(cell) and tidy(cell) for cell in cells)
    if units and not has_bare:
        return min(units, key=lambda unit: unit.name)
    stated = table.preamble.unit
    if stated and NOT_ELECTRIC_ENERGY.intersection(words(stated.value)):
        raise table.report.refusal(f"{quoted(stated.value)} is not electric energy.", stated.row)
    if unit := table.preamble.named_unit or unit_named(table.options.unit or ""):
        return unit
    is_nameless = column.rank <= VAGUE and column.role in FLOWS
    is_power = {"power", "versant"}.intersection(words(column.header)) == {"power"}
    if units - {KWH} or (is_nameless and not units) or is_power:
        raise table.report.refusal(
            f"{quoted(column.header)} names no unit. Give --unit kWh, Wh, MWh or kW.",
            table.header_row,
        )
    if any(map(tidy, cells)) and (other := _other_unit(table, column)):
        raise table.report.refusal(
            f"{quoted(column.header)} names no unit, and {quoted(other)} suggests that it is not "
            "kWh. Give --unit kWh, Wh, MWh or kW.",
            table.header_row,
        )
    if cells:
        table.report.note(f"Column {quoted(column.header)} names no unit, and was read as kWh.")
    return KWH


def _other_unit(table: Table, column: Column) -> str | None:
    if column.role == "demand_kw":
        return None
    if table.preamble.other_unit:
        return table.preamble.other_unit.value
    beside = (table.layout[role] for role in FLOWS if role in table.layout)
    return next((other.header for other in beside if other.unit not in (None, KWH)), None)


def _check_not_a_dial(table: Table, flow: Flow) -> None:
    """A meter's register only climbs, and by little beside what it shows."""
    owners = [table.cells(role) for role in ("account", "meter") if role in table.layout]
    sample = [
        amount
        for at, amount in islice(zip(flow.positions, flow.amounts, strict=True), _SAMPLE_ROWS)
        if amount and all(cells[at] == cells[flow.positions[0]] for cells in owners)
    ]
    steps = [later - earlier for earlier, later in pairwise(sample)]
    if len(sample) < _FEWEST_DIAL_READINGS or min(steps) < 0 < max(steps) or len(set(steps)) < 3:
        return
    largest = max(map(abs, steps))
    if min(sample) >= 5 * largest or (len(sample) >= 48 and max(sample) >= 12 * largest):
        header = quoted(flow.column.header)
        raise table.report.refusal(
            f"The figures under {header} only climb, like a meter's dial. Give the energy of each "
            f"period; if this is it, say so with --column {flow.role}={header}.",
            table.header_row,
        )
