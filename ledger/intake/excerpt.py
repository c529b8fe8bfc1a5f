"""The rows of a stored file that facts cite, as text, and no other row."""

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

from msgspec import Struct

from ledger.domain.refusal import Source
from ledger.intake.cells.accounts import parse_account
from ledger.intake.cells.dates import has_day
from ledger.intake.cells.text import tidy
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.unpack import Sheets, unpack
from ledger.intake.parts import InputFile, ReadOptions
from ledger.intake.report import Report
from ledger.intake.tables.header_row import HeaderRow, header_at

MAX_LINE_CHARS = 1000
LONG_LINE = "(a line too long to show)"


class Excerpt(Struct, frozen=True):
    part: str  # The sheet or zip member.
    header: list[str]  # Empty for XML and TOML, whose rows are lines of one cell.
    rows: list[tuple[int, list[str]]]  # Each with its number.


def excerpt(
    file: InputFile,
    sources: Iterable[Source],
    accounts: Collection[str] | None = None,
    options: ReadOptions | None = None,
) -> list[Excerpt]:
    """One for each table that the sources cite. Sources of other files are ignored.

    A span of intervals cites its first and last row, and other customers' rows may lie between.
    With `accounts`, such a range gives only the rows that can be shown to be theirs.
    """
    options = options or ReadOptions()
    cited: dict[str, set[range]] = {}
    for source in sources:
        if source.sha256 == file.sha256:
            rows = range(source.row, max(source.row, source.last_row) + 1)
            cited.setdefault(source.part, set()).add(rows)
    excerpts: list[Excerpt] = []
    for document in unpack(Report(file), options.encoding) if cited else ():
        if not isinstance(document, Sheets):
            if ranges := cited.get(document.report.part):
                excerpts.append(_lines(document.report.part, document.text, ranges))
            continue
        for grid in document.grids:
            part = document.report.inside(grid.sheet).part
            excerpts += _tables(part, grid, cited.get(part, set()), accounts, options)
    return excerpts


def _lines(part: str, text: str, ranges: set[range]) -> Excerpt:
    """XML written on one line would give away the whole file, so a long line is withheld."""
    lines = re.split(r"\r\n?|\n", text)
    numbers = sorted({number for rows in ranges for number in rows if 0 < number <= len(lines)})
    shown = ((number, lines[number - 1].rstrip()) for number in numbers)
    return Excerpt(
        part, [], [(n, [line if len(line) <= MAX_LINE_CHARS else LONG_LINE]) for n, line in shown]
    )


def _tables(
    part: str,
    grid: Grid,
    ranges: set[range],
    accounts: Collection[str] | None,
    options: ReadOptions,
) -> Iterator[Excerpt]:
    cited = sorted({number for rows in ranges for number in rows if 0 < number <= grid.height})
    named = {number for rows in ranges for number in (rows[0], rows[-1])}
    tables: dict[int, Excerpt] = {}
    owners: dict[int, set[tuple[int, str]]] = {}
    for number, header in _with_headers(grid, cited, options):
        cells = grid.row(number - 1)
        top = header.last if header else -1
        if number in named:
            owners.setdefault(top, set()).update(_owner_cells(cells, accounts or ()))
        elif not any(map(has_day, cells)):
            continue  # A note or a total.
        elif accounts is not None and not _is_theirs(cells, header, owners.get(top), accounts):
            continue
        names = header.names if header else _names_above(grid, cited[0])
        tables.setdefault(top, Excerpt(part, names, [])).rows.append(
            (number, list(map(str, cells)))
        )
    yield from tables.values()


def _with_headers(
    grid: Grid, numbers: list[int], options: ReadOptions
) -> Iterator[tuple[int, HeaderRow | None]]:
    """Each row with the nearest header above it, since a sheet may stack several tables."""
    header = None
    searched = 0
    dated: int | None = None  # A column of dates, which spares looking at each row of data.
    for number in numbers:
        for index in range(searched, number - 1):
            if dated is not None and has_day(grid.columns[dated][index]):
                continue
            dated = next((at for at, cell in enumerate(grid.row(index)) if has_day(cell)), dated)
            found = header_at(grid, index, options.columns)
            if found and found.heads_meter_data and not (header and index <= header.last):
                header = found
        searched = number - 1
        yield number, header


def _names_above(grid: Grid, number: int) -> list[str]:
    """For a table read with --column: the last full row of words above its first date."""
    names: list[str] = []
    for index in range(number - 1):
        cells = [tidy(cell) for cell in grid.row(index)]
        if names and any(map(has_day, cells)):
            break
        is_words = not any(cell[:1].isdigit() for cell in cells)
        if is_words and sum(map(bool, cells)) >= max(2, sum(map(bool, names))):
            names = cells
    return names


def _owner_cells(cells: list[str], accounts: Collection[str]) -> Iterator[tuple[int, str]]:
    for index, cell in enumerate(cells):
        with suppress(ValueError):
            if parse_account(cell) in accounts:
                yield index, cell


def _is_theirs(
    cells: list[str],
    header: HeaderRow | None,
    owners: set[tuple[int, str]] | None,
    accounts: Collection[str],
) -> bool:
    """By the column in which a cited row names the account; with none, the table is all theirs."""
    if owners is None:
        return False  # Another table, between two that are cited.
    places = {index for index, _ in owners}
    if not places and header:
        places = {column.index for column in header.columns if column.role == "account"}
        places = {index for index in places if tidy(cells[index])}
    return not places or any(index in places for index, _ in _owner_cells(cells, accounts))
