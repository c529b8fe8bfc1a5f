"""A table's rows of data, with all that was learnt about its columns."""

from collections.abc import Sequence

from msgspec import Struct
from msgspec.structs import replace

from ledger.intake.parts import ReadOptions
from ledger.intake.report import Report
from ledger.intake.tables.header_row import Column, HeaderRow
from ledger.intake.tables.headers import Role
from ledger.intake.tables.layout import Layout
from ledger.intake.tables.preamble import Preamble


class TotalRow(Struct, frozen=True):
    row: int
    cells: list[str]
    is_labelled: bool  # Unlabelled figures are a total only if they add up; otherwise a fault.


class Table(Struct, kw_only=True):
    header: HeaderRow
    layout: Layout
    preamble: Preamble
    rows: Sequence[int]  # Their numbers in the file.
    columns: list[list[str]]
    totals: list[TotalRow]
    notes: list[tuple[int, list[str]]] = []  # Rows of prose among or below the data.
    separator: str
    options: ReadOptions
    report: Report

    def cells(self, role: Role) -> list[str]:
        return self.columns[self.layout[role].index]

    def keeping(self, positions: Sequence[int]) -> "Table":
        return replace(
            self,
            rows=[self.rows[position] for position in positions],
            columns=[[column[position] for position in positions] for column in self.columns],
        )

    def problems_in(self, column: Column, faults: dict[str, str]) -> None:
        self.report.problems_in(column.header, self.rows, self.columns[column.index], faults)

    @property
    def header_row(self) -> int:
        return self.header.last + 1
