"""A sheet's cells as text, held by column: a million rows then cost little more than their text."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, zip_longest

from msgspec import Struct

from ledger.intake.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from ledger.intake.report import Report

_BATCH_ROWS = 500
_MAX_SHARED_TEXTS = 20_000


class Grid(Struct, kw_only=True):
    """Row `index` is the one that a spreadsheet numbers `index + 1`."""

    columns: list[list[str]]
    lengths: list[int]  # The cells that each row had, before short rows were filled out.
    separator: str = ""  # Empty for a sheet of a workbook.
    sheet: str = ""
    hidden: bool = False
    merged_down: list[tuple[int, range]] = []  # A column, and rows that share their first's cell.

    @property
    def height(self) -> int:
        return len(self.lengths)

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]


class GridBuilder:
    def __init__(self, report: Report) -> None:
        self.grid = Grid(columns=[], lengths=[])
        self._report = report
        self._shared: list[dict[str, str]] = []  # Equal cells of a column become one string.

    def add_rows(self, rows: Iterable[Sequence[str]]) -> None:
        remaining = iter(rows)
        while batch := list(islice(remaining, _BATCH_ROWS)):
            self.add_columns(zip_longest(*batch, fillvalue=""), list(map(len, batch)))

    def add_columns(self, by_column: Iterator[Sequence[str]], lengths: list[int]) -> None:
        """Further rows, given by column and with the length of each."""
        columns, above = self.grid.columns, self.grid.height
        width = max(len(columns), max(lengths))
        check_size(above + len(lengths), width, MAX_CELLS, self._report)
        self.grid.lengths += lengths
        while len(columns) < width:
            columns.append([""] * above)
            self._shared.append({})
        for column, texts in zip(columns, self._shared, strict=True):
            cells = next(by_column, None) or [""] * len(lengths)
            column.extend(map(texts.setdefault, cells, cells))
            if len(texts) > _MAX_SHARED_TEXTS:
                texts.clear()


def grid_of(rows: Iterable[Sequence[str]], report: Report) -> Grid:
    builder = GridBuilder(report)
    builder.add_rows(rows)
    return builder.grid


def check_size(height: int, width: int, max_cells: int, report: Report) -> None:
    for count, limit, what in (
        (height, MAX_ROWS, "rows"),
        (width, MAX_COLUMNS, "columns"),
        (height * width, max_cells, "cells"),
    ):
        if count > limit:
            raise report.refusal(
                f"The table is past the limit of {limit:,} {what}. "
                "Delete stray cells far from the data, or split the file."
            )
