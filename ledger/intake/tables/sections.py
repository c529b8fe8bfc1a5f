"""Cutting a sheet into tables, and each table into data, totals and rows to pass over."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import chain, compress, count

from msgspec import Struct

from ledger.domain.refusal import MAX_PROBLEMS
from ledger.intake.cells.dates import has_day
from ledger.intake.cells.numbers import is_figure
from ledger.intake.cells.text import tidy
from ledger.intake.formats.grid import Grid
from ledger.intake.limits import MAX_PREAMBLE_ROWS, MAX_TABLES
from ledger.intake.parts import ReadOptions
from ledger.intake.report import Report, quoted
from ledger.intake.tables.header_row import HeaderRow, header_at
from ledger.intake.tables.headers import MOMENTS
from ledger.intake.tables.layout import Layout, choose_layout, day_column, shape_of
from ledger.intake.tables.preamble import Preamble, read_preamble
from ledger.intake.tables.spills import check_spills
from ledger.intake.tables.table import Table, TotalRow

_TOTAL = re.compile(r"\b(?:(?:sub ?)?totals?|sum|ytd|year to date|annual)\b", re.IGNORECASE)
_STATISTIC = re.compile(
    r"\b(?:average|avg|mean|median|min|minimum|max|maximum|count|highest|lowest)\b", re.I
)
_OF_WHAT = r"(?:grand|all|accounts?|for|year|annual|monthly|daily|ytd|(?:fy ?)?[0-9][0-9-]{3,30})"
_ONLY_TOTAL = re.compile(
    rf"\s*(?:{_OF_WHAT} ){{0,3}}(?:sub[ -]?)?totals?(?:,? {_OF_WHAT}){{0,3}}:?\s*", re.IGNORECASE
)
_CELL_ERROR = re.compile(r"#{3,}|#[A-Z/0]{3,}[!?]?")
_UNSPLIT_ROW = re.compile(r"\d[-/.]\d{1,2}[-/.]\d.{0,200}?(?:[;|\t]\s*\"?\d|,\"?\d|  \d)")
_LOOKAHEAD_ROWS = 40


def first_header(grid: Grid, options: ReadOptions) -> HeaderRow | None:
    """The first row that heads meter data or, failing that, the one that comes nearest."""
    nearest = None
    for index in range(min(grid.height, MAX_PREAMBLE_ROWS)):
        header = header_at(grid, index, options.columns)
        if header and header.heads_meter_data:
            return header
        if header and (nearest is None or len(header.columns) > len(nearest.columns)):
            nearest = header
    return nearest


def tables_in(
    grid: Grid, header: HeaderRow, options: ReadOptions, report: Report
) -> Iterator[Table]:
    """The table under the header, and those stacked below it."""
    cutter = _Cutter(grid, options)
    heading: _Heading | None = _Heading(header, range(header.first))
    earlier = Preamble()
    for _ in range(MAX_TABLES):
        if heading is None:
            return
        table, heading = cutter.cut(heading, earlier, report)
        if heading is None:
            grid.columns = []  # The table has its own, and a large one needs the room.
        earlier, report = table.preamble, report.inside("")
        yield table
    raise report.refusal(f"The sheet is past the limit of {MAX_TABLES:,} tables. Split it.")


class _Heading(Struct, frozen=True):
    header: HeaderRow
    preamble: range
    layout: Layout | None = None  # Set when a new account goes on under the header above.


class _Cutter:
    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._grid = grid
        self._options = options
        self._irregular: dict[tuple[int, ...], list[int]] = {}

    def cut(
        self, heading: _Heading, earlier: Preamble, report: Report
    ) -> tuple[Table, _Heading | None]:
        grid, header = self._grid, heading.header
        layout = heading.layout or choose_layout(grid, header, report)
        above = [(index + 1, grid.row(index)) for index in heading.preamble]
        preamble = read_preamble(above)
        preamble.inherit(earlier)
        if filled := [number for number, cells in above if any(cells)]:
            rows = f"Rows {filled[0]} to {filled[-1]}" if filled[1:] else f"Row {filled[0]}"
            report.skip(f"{rows}: above the table.")
        table = Table(
            header=header,
            layout=layout,
            preamble=preamble,
            rows=[],
            columns=[],
            totals=[],
            separator=grid.separator,
            options=self._options,
            report=report,
        )
        runs, following = self._data_runs(table, max(header.last + 1, heading.preamble.stop))
        stop = following.preamble.start if following else grid.height
        preamble.heed(read_preamble([note for note in table.notes if note[0] <= stop]))
        self._fill(table, runs)
        check_spills(table, grid.lengths)
        return table, following

    def _data_runs(self, table: Table, start: int) -> tuple[list[range], _Heading | None]:
        runs = []
        faulty = 0
        irregular = self._irregular_rows(table)
        notes_from = start  # The first of the rows since the last data or total.
        for position in range(bisect_left(irregular, start), len(irregular)):
            index = irregular[position]
            if index < start:
                continue
            if index > start:
                runs.append(range(start, index))
                notes_from = index
            start = index + 1
            cells = self._grid.row(index)
            if not any(map(tidy, cells)):
                continue
            following = self._heading_at(table, index, notes_from)
            if following and self._changes_nothing(table, following):
                start = following.header.last + 1
                table.report.skip(f"Row {start}: the header again.")
            elif following:
                return runs, following
            elif _is_faulty_data(table, index + 1, cells):
                runs.append(range(index, start))
                notes_from = start
                if (faulty := faulty + 1) > MAX_PROBLEMS:
                    break  # The rest is taken as data, whose faults will refuse the table.
            elif table.totals and table.totals[-1].row == start:
                notes_from = start
        return [*runs, range(start, self._grid.height)], None

    def _irregular_rows(self, table: Table) -> list[int]:
        """Rows with no date, and rows that say `Total` in the account, time or first cell."""
        dated = day_column(table.layout)
        if dated is None:
            raise table.report.refusal(
                "No column holds dates. Name it with --column date=HEADER.", table.header_row
            )
        account = table.layout.get("account")
        times = [
            table.layout[role].index for role in ("time", "start_time") if role in table.layout
        ]
        key = (dated.index, account.index if account else 0, *times)
        if key not in self._irregular:
            days, labels, *clocks = (self._grid.columns[index] for index in key)
            undated = {cell for cell in set(days) if not _is_dated(cell)}
            totals = set(filter(_ONLY_TOTAL.fullmatch, set(labels)))
            found = set(compress(count(), map(undated.__contains__, days)))
            if totals and (account or any(map(tidy, set(labels[table.header_row :]) - totals))):
                found.update(compress(count(), map(totals.__contains__, labels)))
            for cells in clocks:
                if totals := set(filter(_ONLY_TOTAL.fullmatch, set(cells))):
                    found.update(compress(count(), map(totals.__contains__, cells)))
            self._irregular[key] = sorted(found)
        return self._irregular[key]

    def _heading_at(self, table: Table, index: int, notes_from: int) -> _Heading | None:
        """The next table, if this row is its header or names its account."""
        grid = self._grid
        header = header_at(grid, index, self._options.columns)
        if header and header.heads_meter_data:
            return _Heading(header, range(notes_from, index))
        cells = grid.row(index)
        if _TOTAL.search(" ".join(cells)) or not read_preamble([(index + 1, cells)]).accounts:
            return None
        for below in range(index + 1, min(index + _LOOKAHEAD_ROWS, grid.height)):
            header = header_at(grid, below, self._options.columns)
            if header and header.heads_meter_data:
                return _Heading(header, range(notes_from, below))
            cells = grid.row(below)
            if any(map(_is_dated, cells)) and _has_figure(table, cells):
                return _Heading(table.header, range(notes_from, below), table.layout)
        return None

    def _changes_nothing(self, table: Table, following: _Heading) -> bool:
        """Whether it is the same header again, as on each page of a report."""
        if following.layout or following.header.names != table.header.names:
            return False
        said = read_preamble([(index + 1, self._grid.row(index)) for index in following.preamble])
        return not (said.accounts or said.meter or said.unit or said.flow or said.titles)

    def _fill(self, table: Table, runs: list[range]) -> None:
        runs = [run for run in runs if run]
        numbers = [range(run.start + 1, run.stop + 1) for run in runs]
        table.rows = numbers[0] if len(numbers) == 1 else list(chain.from_iterable(numbers))
        account = table.layout.get("account")
        for index, column in enumerate(self._grid.columns):
            if account and index == account.index:
                for merged_index, rows in self._grid.merged_down:
                    if merged_index == index and rows and rows.start > table.header.last:
                        column[rows.start : rows.stop] = [column[rows.start]] * len(rows)
            cells: list[str] = []
            for run in runs:
                cells += column[run.start : run.stop]
            table.columns.append(cells)


def _is_dated(cell: str) -> bool:
    return has_day(cell) or shape_of(cell) == "days"


def _has_figure(table: Table, cells: list[str]) -> bool:
    return any(is_figure(cells[index]) for index in table.header.figure_indexes)


def _is_faulty_data(table: Table, row: int, cells: list[str]) -> bool:
    """Whether a row without a date is data all the same. If it is not, it is noted here."""
    texts = [tidy(cell) for cell in cells]
    figures = table.header.figure_indexes
    labels = [text for index, text in enumerate(texts) if text and index not in figures]
    line = " ".join(filter(None, texts))
    has_figure = _has_figure(table, cells)
    label = next((text for text in texts if text and not is_figure(text)), "")
    dated = [texts[column.index] for role, column in table.layout.items() if role in MOMENTS]
    label = next(filter(_ONLY_TOTAL.fullmatch, dated), label)
    if any(map(_CELL_ERROR.fullmatch, dated)) and len(line.split()) > 1:
        return True
    if has_figure and set(dated) - {"", label} and not _ONLY_TOTAL.fullmatch(label):
        return True  # Even if its account is called `Annual Fair`.
    if _TOTAL.search(label) and not _STATISTIC.search(label):
        table.totals.append(TotalRow(row, cells, is_labelled=True))
        table.preamble.totals += [] if has_figure else read_preamble([(row, cells)]).totals
        table.report.skip(f"Row {row}: a total.")
    elif _STATISTIC.search(label) and not any(map(_is_dated, labels)):
        table.report.skip(f"Row {row}: a statistic, {quoted(label)}.")
    elif has_figure and not any(dated):
        table.totals.append(TotalRow(row, cells, is_labelled=False))
        table.report.skip(f"Row {row}: a total.")
    elif has_figure or (any(map(_is_dated, labels)) and any(texts[index] for index in figures)):
        return True
    elif any(_UNSPLIT_ROW.search(cell[:1000]) for cell in cells):
        table.report.problem(
            row, f"{quoted(line)} is not split into the table's columns. Check its separators."
        )
    elif any(map(_is_dated, dated)):
        table.report.warn(f"Row {row} is unfinished, and was not read: {quoted(line)}.")
    else:
        table.report.skip(f"Row {row}: a note, {quoted(line)}.")
        if len(table.notes) < MAX_PREAMBLE_ROWS:
            table.notes.append((row, cells))
    return False
