"""A sheet's cells as text, held by column: a million rows then cost little more than their text."""

from collections.abc import Iterable, Sequence
from itertools import islice, zip_longest

from msgspec import Struct

from ledger.intake.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from ledger.intake.report import Report

_BATCH_ROWS = 500
_MAX_SHARED_TEXTS = 200_000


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


def grid_of(rows: Iterable[Sequence[str]], report: Report) -> Grid:
    columns: list[list[str]] = []
    shared: list[dict[str, str]] = []  # Equal cells of a column become one string.
    lengths: list[int] = []
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH_ROWS)):
        above = len(lengths)
        lengths.extend(map(len, batch))
        width = max(len(columns), *lengths[above:])
        check_size(len(lengths), width, MAX_CELLS, report)
        while len(columns) < width:
            columns.append([""] * above)
            shared.append({})
        by_column = zip_longest(*batch, fillvalue="")
        for column, texts in zip(columns, shared, strict=True):
            cells = next(by_column, None) or [""] * len(batch)
            column.extend(map(texts.setdefault, cells, cells))
            if len(texts) > _MAX_SHARED_TEXTS:
                texts.clear()
    return Grid(columns=columns, lengths=lengths)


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
