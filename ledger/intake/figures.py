"""Small tables other than meter data, such as a statement's figures, read by a list of columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from ledger.domain.refusal import Source
from ledger.intake.cells.accounts import parse_account
from ledger.intake.cells.amounts import parse_amount
from ledger.intake.cells.clock import split_stamp
from ledger.intake.cells.dates import day_order, has_day, parse_day, proven_order
from ledger.intake.cells.numbers import Mark, decimal_mark, is_figure, parse_number
from ledger.intake.cells.text import Typed, tidy
from ledger.intake.cells.units import KWH, UNITS, unit_named, unit_within, unit_words
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.unpack import Sheets, unpack
from ledger.intake.limits import MAX_PREAMBLE_ROWS
from ledger.intake.options import check_options
from ledger.intake.parts import InputFile, ReadOptions
from ledger.intake.report import Report, quoted

Value = str | date | int | Decimal | None

_TOTAL = re.compile(r"(?:grand |sub[ -]?)?totals?\b", re.IGNORECASE)
_SIGNS = re.compile(r"[$%]")


class FigureColumn(Struct, frozen=True):
    """`energy` is signed watt-hours. `decimal` drops a $ or % sign: `5.25%` is 5.25."""

    name: str
    type: Literal["text", "account", "date", "energy", "decimal"]
    headers: tuple[str, ...] = ()  # Beside the name. Case, punctuation and units do not count.
    required: bool = False  # The column must be there, and none of its cells may be empty.


class FigureRow(Struct, frozen=True):
    source: Source
    values: dict[str, Value]  # By name, for the columns that the table has. None is an empty cell.


class Figures(Struct, frozen=True):
    rows: list[FigureRow]
    skipped: list[str]
    warnings: list[str]


class _Found(Struct, frozen=True):
    column: FigureColumn
    index: int
    header: str


def read_figures(file: InputFile, columns: Sequence[FigureColumn], options: ReadOptions) -> Figures:
    """The rows of every sheet or member that has the required columns. Raises Refused."""
    check_options(options, [column.name for column in columns])
    whole = Report(file)
    figures = Figures([], whole.skipped, whole.warnings)
    has_table = False
    for grid, report in _grids(whole, options):
        heading = _heading(grid, columns, options, report)
        if heading is None or grid.hidden:
            whole.skip(f"{report.source(0).file}: hidden, or without the columns.")
            continue
        has_table = True
        figures.rows.extend(_rows(grid, *heading, options, report))
        figures.skipped.extend(report.skipped)
        figures.warnings.extend(report.warnings)
    if not has_table:
        needed = ", ".join(column.name for column in columns if column.required)
        raise whole.refusal(
            f"No table with the columns {needed} was found. Head them so, or name yours with "
            "--column NAME=HEADER."
        )
    return figures


def _grids(whole: Report, options: ReadOptions) -> Iterator[tuple[Grid, Report]]:
    for document in unpack(whole, options.encoding):
        if isinstance(document, Sheets):
            yield from ((grid, document.report.inside(grid.sheet)) for grid in document.grids)


def _heading(
    grid: Grid, columns: Sequence[FigureColumn], options: ReadOptions, report: Report
) -> tuple[int, list[_Found]] | None:
    for index in range(min(grid.height, MAX_PREAMBLE_ROWS)):
        headers = [tidy(cell) for cell in grid.row(index)]
        places = {column: _places(column, headers, options) for column in columns}
        if any(places.values()) and all(places[column] for column in columns if column.required):
            for column, indexes in places.items():
                if len(indexes) > 1:
                    one, other = (quoted(headers[at]) for at in indexes[:2])
                    raise report.refusal(
                        f"Both {one} and {other} could be {column.name}. Rename one, or give "
                        f"--column {column.name}=HEADER.",
                        index + 1,
                    )
            return index, [_Found(c, at[0], headers[at[0]]) for c, at in places.items() if at]
    return None


def _places(column: FigureColumn, headers: list[str], options: ReadOptions) -> list[int]:
    """Where the user's choice stands or, failing that, the name, or any other known header."""

    def key(text: str) -> list[str]:
        # Dollars must not pass for energy, so `Billed $` is not `Billed`.
        ignored = UNITS.keys() if column.type == "energy" else {"$", "%", "#"}
        return sorted(word for word in unit_words(text) if word not in ignored)

    if chosen := options.columns.get(column.name):
        return [at for at, header in enumerate(headers) if unit_words(header) == unit_words(chosen)]
    for names in ([column.name], column.headers):
        keys = [key(name) for name in names]
        if places := [at for at, header in enumerate(headers) if header and key(header) in keys]:
            return places
    return []


def _rows(
    grid: Grid, header_index: int, found: list[_Found], options: ReadOptions, report: Report
) -> list[FigureRow]:
    below = range(header_index + 1, grid.height)
    indexes = [index for index in below if _is_data(grid, index, header_index, found, report)]
    cells = {one: [grid.columns[one.index][index] for index in indexes] for one in found}
    parse = _parser(cells, grid.separator, options, report)
    rows = []
    for position, index in enumerate(indexes):
        values: dict[str, Value] = {}
        for one in found:
            cell = cells[one][position]
            try:
                values[one.column.name] = parse(one, cell) if tidy(cell) else None
            except ValueError as fault:
                report.problem(index + 1, f"{one.header} {quoted(cell)} {fault}.")
            if one.column.required and not tidy(cell):
                report.problem(index + 1, f"{one.header} is empty.")
        rows.append(FigureRow(report.source(index + 1), values))
    report.refuse_if_any()
    return rows


def _is_data(grid: Grid, index: int, header: int, found: list[_Found], report: Report) -> bool:
    cells = grid.row(index)
    texts = list(filter(None, map(tidy, cells)))
    if not texts or cells == grid.row(header):
        return False
    if _TOTAL.match(texts[0]) and not any(map(has_day, texts)):
        report.skip(f"Row {index + 1}: a total.")
        return False
    if len(texts) == 1 and not is_figure(texts[0]) and not has_day(texts[0]):
        report.skip(f"Row {index + 1}: a note, {quoted(texts[0])}.")
        return False
    if any(map(is_figure, cells[grid.lengths[header] :][:1])):
        report.problem(
            index + 1,
            "The row has more figures than the header has columns. Put a number that has a comma "
            "in quotation marks.",
        )
    return any(tidy(cells[one.index]) for one in found)


def _parser(
    cells: dict[_Found, list[str]], separator: str, options: ReadOptions, report: Report
) -> Callable[[_Found, str], Value]:
    """Settles day and month, and the decimal mark, for the table as a whole."""

    def of_type(*types: str) -> set[str]:
        return {cell for one, some in cells.items() if one.column.type in types for cell in some}

    days = {split_stamp(cell)[0] for cell in of_type("date")}
    order = day_order(days, options.dates, None, report)
    usual: Mark | None = None if separator == ";" and proven_order(days) != "mdy" else "point"
    numbers = [_unsigned(cell) for cell in of_type("energy", "decimal")]
    try:
        mark = decimal_mark(numbers, options.decimal, usual)
    except ValueError as doubt:
        raise report.refusal(str(doubt)) from None

    def parse(one: _Found, cell: str) -> Value:
        match one.column.type:
            case "text":
                return tidy(cell)
            case "account":
                return parse_account(cell)
            case "date":
                return parse_day(split_stamp(cell)[0], order)
            case "decimal":
                return parse_number(_unsigned(cell), mark)[0]
            case "energy":
                unit = unit_within(one.header) or unit_named(options.unit or "") or KWH
                if unit.is_power:
                    raise ValueError(f"is in {unit.name}, which is not energy")
                return parse_amount(cell, unit, mark, "whole")

    return parse


def _unsigned(cell: str) -> str:
    return cell if isinstance(cell, Typed) else _SIGNS.sub("", cell)
