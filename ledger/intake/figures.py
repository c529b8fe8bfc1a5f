"""Small tables other than meter data, such as a statement's figures, read by a list of columns."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.energy import divide_half_even
from ledger.domain.refusal import Source
from ledger.intake.cells.accounts import account_named_in, parse_account
from ledger.intake.cells.amounts import parse_amount
from ledger.intake.cells.clock import split_stamp
from ledger.intake.cells.dates import day_order, has_day, parse_day, proven_order, split_period
from ledger.intake.cells.numbers import Mark, decimal_mark, is_figure, parse_number
from ledger.intake.cells.text import Typed, tidy
from ledger.intake.cells.units import KWH, Unit, unit_named, unit_within
from ledger.intake.figure_columns import FigureColumn, Heading, find_heading
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.unpack import Sheets, unpack
from ledger.intake.options import check_options
from ledger.intake.parts import InputFile, ReadOptions
from ledger.intake.report import Report, quoted, rows_text
from ledger.intake.tables.preamble import read_preamble

__all__ = ["FigureColumn", "FigureRow", "Figures", "read_figures"]

Value = str | date | int | Decimal | None

_TOTAL = re.compile(r"(?:grand |sub[ -]?)?totals?\b", re.IGNORECASE)
_SIGNS = re.compile(r"[$%]")
_NO_FIGURE = re.compile(r"-+|n/?a|null", re.IGNORECASE)
_OPTION_ADVICE = re.compile(r",? or (?:give|name yours with) --[^.]*| Give --[^.]*\.")


class FigureRow(Struct, frozen=True):
    source: Source
    values: dict[str, Value]  # By name, for the columns that the table has. None is an empty cell.
    titled: str | None = None  # The account that a title above it, or its sheet's name, gives.


class Figures(Struct, frozen=True):
    rows: list[FigureRow]
    warnings: list[str]


def read_figures(
    file: InputFile,
    columns: Sequence[FigureColumn],
    options: ReadOptions,
    *,
    offers_options: bool = False,
) -> Figures:
    """The rows of every sheet or member that has the required columns. Raises Refused.

    A refusal suggests `--column` and the like only if the command `offers_options` for this file.
    """
    check_options(options, [column.name for column in columns])

    def worded(cause: str) -> str:
        return cause if offers_options else _OPTION_ADVICE.sub("", cause)

    whole, figures, has_table = Report(file), Figures([], []), False
    for grid, report in _grids(whole, options):
        heading = None if grid.hidden else find_heading(grid, columns, options.columns)
        if heading is not None:
            has_table = True
            figures.rows.extend(_Table(grid, heading, options, report, worded).rows())
        elif any(has_day(cell) for column in grid.columns for cell in set(column)):
            report.warn("It was passed over: it is hidden, or lacks the columns.")
        figures.warnings.extend(f"{report.source(0).file}: {note}" for note in report.warnings)
    if not has_table:
        *others, last = (column.name for column in columns if column.required)
        needed = f"columns {', '.join(others)}, {last}" if others else f"column {last}"
        advice = "Correct the header, or name yours with --column NAME=HEADER."
        raise whole.refusal(worded(f"No table with the {needed} was found. {advice}"))
    return figures


def _grids(whole: Report, options: ReadOptions) -> Iterator[tuple[Grid, Report]]:
    for document in unpack(whole, options.encoding):
        if isinstance(document, Sheets):
            yield from ((grid, document.report.inside(grid.sheet)) for grid in document.grids)


class _Table:
    def __init__(
        self,
        grid: Grid,
        heading: Heading,
        options: ReadOptions,
        report: Report,
        worded: Callable[[str], str],
    ) -> None:
        self.grid, self.heading, self.options = grid, heading, options
        self.report, self.worded = report, worded
        self.places = {column: places[0] for column, places in heading.places.items()}
        self.preamble = read_preamble([(at + 1, grid.row(at)) for at in range(heading.index)])

    def rows(self) -> list[FigureRow]:
        self._check_heading()
        titled = dict(self._data_rows())
        cells = {c: [self.grid.columns[at][i] for i in titled] for c, at in self.places.items()}
        parse = self._parser(cells)
        rows, dashed = [], []
        for position, (index, account) in enumerate(titled.items()):
            values: dict[str, Value] = dict.fromkeys(column.name for column in cells)
            for column, own in cells.items():
                cell, header = own[position], self._header(column)
                try:
                    if column.type == "energy" and _NO_FIGURE.fullmatch(tidy(cell)):
                        dashed.append(index + 1)
                    elif tidy(cell):
                        values[column.name] = parse(column, cell)
                    elif column.required:
                        self.report.problem(index + 1, f"{header} is empty.")
                except ValueError as fault:
                    self.report.problem(index + 1, self.worded(f"{header} {quoted(cell)} {fault}."))
            rows.append(FigureRow(self.report.source(index + 1), values, account))
        self.report.refuse_if_any()
        if dashed:
            where = rows_text(sorted(set(dashed)))
            self.report.warn(f"A dash or N/A was read as an empty cell, not as zero, in {where}.")
        return rows

    def _header(self, column: FigureColumn) -> str:
        return self.heading.headers[self.places[column]]

    def _check_heading(self) -> None:
        for column, places in self.heading.places.items():
            if len(places) > 1:
                one, other = (quoted(self.heading.headers[at]) for at in places[:2])
                cause = (
                    f"Both {one} and {other} could be {column.name}. Rename one, or give "
                    f"--column {column.name}=HEADER."
                )
                raise self.report.refusal(self.worded(cause), self.heading.index + 1)
        if unread := self.heading.unread_energy:
            advice = "To use one, rename it, or give --column NAME=HEADER."
            self.report.warn(
                self.worded(f"Columns not understood: {', '.join(map(quoted, unread))}. {advice}")
            )

    def _data_rows(self) -> Iterator[tuple[int, str | None]]:
        """Each one's index, with the account of the nearest title above it."""
        grid, header_index = self.grid, self.heading.index
        named = {stated.value for stated in self.preamble.accounts}
        account = min(named) if len(named) == 1 else None if named else account_named_in(grid.sheet)
        for index in range(header_index + 1, grid.height):
            cells = grid.row(index)
            texts = list(filter(None, map(tidy, cells)))
            if not texts or cells == grid.row(header_index):
                continue
            if not any(has_day(_last_day(text)) for text in texts):
                if titles := read_preamble([(index + 1, cells)]).accounts:
                    account = titles[0].value
                is_note = len(texts) == 1 and not is_figure(texts[0])
                if titles or is_note or _TOTAL.match(texts[0]):
                    continue
            if any(map(is_figure, cells[grid.lengths[header_index] :][:1])):
                self.report.problem(
                    index + 1,
                    "The row has more figures than the header has columns. Put a number that has a "
                    "comma in quotation marks.",
                )
            if any(tidy(cells[at]) for at in self.places.values()):
                yield index, account

    def _parser(self, cells: dict[FigureColumn, list[str]]) -> Callable[[FigureColumn, str], Value]:
        """Settles day and month, and the decimal mark, for the table as a whole."""

        def of_type(*types: str) -> set[str]:
            return {cell for column, own in cells.items() if column.type in types for cell in own}

        days = set(map(_last_day, of_type("date")))
        order = day_order(days, self.options.dates, None, self.report)
        is_european = self.grid.separator == ";" and proven_order(days) != "mdy"
        usual: Mark | None = None if is_european else "point"
        numbers = [_unsigned(cell) for cell in of_type("energy", "decimal")]
        try:
            mark = decimal_mark(numbers, self.options.decimal, usual)
        except ValueError as doubt:
            raise self.report.refusal(self.worded(str(doubt))) from None

        def parse(column: FigureColumn, cell: str) -> Value:
            match column.type:
                case "text":
                    return tidy(cell)
                case "account":
                    return parse_account(cell)
                case "date":
                    return parse_day(_last_day(cell), order)
                case "decimal":
                    return parse_number(_unsigned(cell), mark)[0]
                case "energy":
                    # A spreadsheet's share of a read may be finer than the books can hold.
                    milliwh = parse_amount(cell, self._unit(column), mark, "thousandths")
                    return divide_half_even(milliwh, 1000)

        return parse

    def _unit(self, column: FigureColumn) -> Unit:
        titled = self.preamble.named_unit
        unit = (
            unit_within(self._header(column))
            or (titled if titled and not titled.is_power else None)
            or unit_named(self.options.unit or "")
            or KWH
        )
        if unit.is_power:
            raise ValueError(f"is in {unit.name}, which is not energy")
        return unit


def _last_day(cell: str) -> str:
    """Without its time of day. A range, such as a billing period, stands for its end."""
    return split_stamp((split_period(cell) or [cell])[-1])[0]


def _unsigned(cell: str) -> str:
    return cell if isinstance(cell, Typed) else _SIGNS.sub("", cell)
