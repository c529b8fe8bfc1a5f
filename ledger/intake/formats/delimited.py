"""Text with separators to a grid."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from ledger.intake.formats.grid import Grid, GridBuilder, check_size
from ledger.intake.limits import MAX_CELL_CHARS, MAX_CELLS, MAX_PREAMBLE_ROWS
from ledger.intake.report import Report

_SEPARATORS = ",\t;|"
_SEPARATOR_LINE = re.compile(r'"?sep=([,\t;|])', re.IGNORECASE)
_ONE_VALUE = re.compile(r"[^\t;|\d]*\d[^\t;|]*")
_SWALLOWED_ROW = re.compile(r"[\r\n][^\r\n]{0,200}?\d[-/.]\d{1,2}[-/.]\d[^\r\n]{0,200}?[,\t;|] ?\d")
_PIECE_CHARS = 1 << 16
_OPEN_QUOTE = "A quotation mark is never closed, so the rows after it would be lost. Remove it."


def read_delimited(text: str, report: Report) -> Grid:
    separator = _separator(text)
    check_size(max(text.count("\n"), text.count("\r")), 1, MAX_CELLS, report)
    builder = GridBuilder(report)
    builder.grid.separator = separator
    if '"' in text:
        builder.add_rows(_rows(text, separator, 0, report))
        return builder.grid
    for piece in _pieces(text):
        if columns := _even_columns(piece, separator):
            builder.add_columns(iter(columns), [len(columns)] * len(columns[0]))
        else:
            builder.add_rows(_rows(piece, separator, builder.grid.height, report))
    return builder.grid


def _even_columns(piece: str, separator: str) -> list[list[str]] | None:
    """Unquoted lines of one length need no parser: one split cuts them, and slices sort them."""
    piece = piece.replace("\r\n", "\n")
    if "\r" in piece or not piece.endswith("\n") or len(piece) > MAX_CELL_CHARS:
        return None
    height, width = piece.count("\n"), piece.count(separator, 0, piece.index("\n")) + 1
    cells = piece.replace("\n", f"{separator}\n{separator}").split(separator)[:-1]
    if len(cells) != height * (width + 1) or set(cells[width :: width + 1]) != {"\n"}:
        return None
    return [cells[index :: width + 1] for index in range(width)]


def _separator(text: str) -> str:
    """The one that cuts the first rows into the most values."""
    if stated := _SEPARATOR_LINE.match(text):
        return stated[1]
    lines = list(islice(_lines(text[: 4 * _PIECE_CHARS]), 2 * MAX_PREAMBLE_ROWS))

    def merit(separator: str) -> tuple[int, int]:
        values = rows = 0
        with suppress(csv.Error):
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
                if len(row) > 1:
                    values += sum(bool(_ONE_VALUE.fullmatch(cell)) for cell in row)
                    rows += 1
        return values, rows

    return max(_SEPARATORS, key=merit)


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _PIECE_CHARS) + 1 or len(text)
        yield text[start:stop]
        start = stop


def _lines(text: str) -> Iterator[str]:
    # StringIO takes four bytes a character, so it gets the text a piece at a time.
    return chain.from_iterable(io.StringIO(piece, newline="") for piece in _pieces(text))


def _rows(text: str, separator: str, rows_above: int, report: Report) -> Iterator[list[str]]:
    # The added blank line becomes an empty row, unless an open quotation swallows it.
    reader = csv.reader(chain(_lines(text), ["\n"]), delimiter=separator, skipinitialspace=True)
    lines_read, number = 0, rows_above
    last: list[str] | None = None
    try:
        for row in reader:
            if last is not None:
                yield last
            last, lines_read, number = row, lines_read + 1, number + 1
            if reader.line_num != lines_read:
                lines_read = reader.line_num
                if any(_SWALLOWED_ROW.search(cell) for cell in row):
                    raise report.refusal(_OPEN_QUOTE, number)
    except csv.Error:
        raise report.refusal(
            f"A cell is past the limit of {MAX_CELL_CHARS:,} characters. "
            "Look for a quotation mark that is never closed.",
            number + 1,
        ) from None
    if last:
        raise report.refusal(_OPEN_QUOTE, number)
