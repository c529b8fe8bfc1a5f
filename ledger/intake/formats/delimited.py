"""Text with separators to a grid."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from ledger.intake.formats.grid import Grid, check_size, grid_of
from ledger.intake.limits import MAX_CELL_CHARS, MAX_CELLS, MAX_PREAMBLE_ROWS
from ledger.intake.report import Report

_SEPARATORS = ",\t;|"
_SEPARATOR_LINE = re.compile(r'"?sep=([,\t;|])', re.IGNORECASE)
_ONE_VALUE = re.compile(r"[^\t;|\d]*\d[^\t;|]*")
_SWALLOWED_ROW = re.compile(r"[\r\n][^\r\n]{0,200}?\d[-/.]\d{1,2}[-/.]\d[^\r\n]{0,200}?[,\t;|] ?\d")
_CHUNK_CHARS = 1 << 20
_OPEN_QUOTE = "A quotation mark is never closed, so the rows after it would be lost. Remove it."


def read_delimited(text: str, report: Report) -> Grid:
    separator = _separator(text)
    check_size(max(text.count("\n"), text.count("\r")), 1, MAX_CELLS, report)
    grid = grid_of(_rows(text, separator, report), report)
    grid.separator = separator
    return grid


def _separator(text: str) -> str:
    """The one that cuts the first rows into the most values."""
    if stated := _SEPARATOR_LINE.match(text):
        return stated[1]
    lines = list(islice(_lines(text[:_CHUNK_CHARS]), 2 * MAX_PREAMBLE_ROWS))

    def merit(separator: str) -> tuple[int, int]:
        values = rows = 0
        with suppress(csv.Error):
            for row in csv.reader(lines, delimiter=separator, skipinitialspace=True):
                if len(row) > 1:
                    values += sum(bool(_ONE_VALUE.fullmatch(cell)) for cell in row)
                    rows += 1
        return values, rows

    return max(_SEPARATORS, key=merit)


def _lines(text: str) -> Iterator[str]:
    # StringIO takes four bytes a character, so it gets the text a piece at a time.
    def pieces() -> Iterator[io.StringIO]:
        start = 0
        while start < len(text):
            stop = text.find("\n", start + _CHUNK_CHARS) + 1 or len(text)
            yield io.StringIO(text[start:stop], newline="")
            start = stop

    return chain.from_iterable(pieces())


def _rows(text: str, separator: str, report: Report) -> Iterator[list[str]]:
    # The added blank line becomes an empty row, unless an open quotation swallows it.
    reader = csv.reader(chain(_lines(text), ["\n"]), delimiter=separator, skipinitialspace=True)
    lines_read = 0
    row: list[str] = []
    number = 0
    try:
        for number, row in enumerate(reader, 1):
            lines_read += 1
            if reader.line_num != lines_read:
                lines_read = reader.line_num
                if any(_SWALLOWED_ROW.search(cell) for cell in row):
                    raise report.refusal(_OPEN_QUOTE, number)
            yield row
    except csv.Error:
        raise report.refusal(
            f"A cell is past the limit of {MAX_CELL_CHARS:,} characters. "
            "Look for a quotation mark that is never closed.",
            number + 1,
        ) from None
    if row:
        raise report.refusal(_OPEN_QUOTE, number)
