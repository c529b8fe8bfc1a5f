"""A table of a page. The same rows are shown a page at a time, and downloaded whole."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec import Struct

from neb.web import render
from neb.web.query import whole
from projections.explorer.sums import total_if_known

ALL = 0  # As a page number.
MOST_ROWS_AT_ONCE = 5_000


@dataclass(frozen=True)
class Column:
    field: str
    label: str
    link: Callable[[Any], str | None] | None = None
    text: Callable[[Any], object] | None = None  # In place of the field's own value.
    under: Callable[[Any], object] | None = None  # A second, quieter line.
    style: Callable[[Any], str] | str = ""  # A CSS class.
    total: bool = False
    optional: bool = False  # Left off the page while every cell is empty or zero.
    signed: bool = False

    @property
    def is_figure(self) -> bool:
        return self.field.endswith(("kwh", "usd"))

    @property
    def head_style(self) -> str:
        """A heading is aligned and spaced as its cells are."""
        styles = self.style.split() if isinstance(self.style, str) else []
        kept = {"figure"} if self.is_figure else set()
        return " ".join(sorted(kept | {"figure", "parted"}.intersection(styles)))


class Cell(NamedTuple):
    text: object
    style: str
    link: str | None = None
    under: object = None


@dataclass(frozen=True)
class Table:
    name: str  # In addresses, so never renamed.
    title: str
    kind: type[Struct]
    rows: Sequence[Any]
    columns: Sequence[Column]
    note: str = ""
    empty: str = "There is nothing to show."
    size: int = 120
    newest_first: bool = False  # On the page. A download keeps the view's order.
    stacks: bool = False  # On a phone each row becomes a block, in place of scrolling sideways.
    section: Callable[[Any], str] | None = None  # A heading over each run of rows that share it.
    style: Callable[[Any], str] | None = None  # A row's CSS class.
    everything: Callable[[], Iterable[Struct]] | None = None  # To download, if more than `rows`.

    @property
    def can_show_all(self) -> bool:
        return len(self.rows) <= MOST_ROWS_AT_ONCE


def page_number(text: str) -> int:
    return ALL if text == "all" else whole(1)(text)


class Shown:
    """One page of a table."""

    def __init__(self, table: Table, page: int) -> None:
        rows = table.rows[::-1] if table.newest_first else table.rows
        size = MOST_ROWS_AT_ONCE if page == ALL and table.can_show_all else table.size
        self.pages = max(1, -(-len(rows) // size))
        self.page = min(max(page, 1), self.pages)
        self.first = (self.page - 1) * size
        self.rows = rows[self.first : self.first + size]
        self.columns = [
            column
            for column in table.columns
            if not column.optional or any(getattr(row, column.field) for row in rows)
        ]
        self._every = rows
        self._has_watt_hours = {
            column.field: any((getattr(row, column.field) or 0) % 1 for row in rows)
            for column in self.columns
            if column.is_figure
        }

    def cell(self, row: object, column: Column) -> Cell:
        value = getattr(row, column.field)
        text = column.text(row) if column.text else self._text(value, column)
        style = column.style if isinstance(column.style, str) else column.style(row)
        if column.is_figure:
            style += " figure" if value else " figure zero"
        elif isinstance(value, date):
            style += " day"
        link = column.link(row) if column.link and text != "" else None
        return Cell(text, style.strip(), link, column.under(row) if column.under else None)

    @property
    def totals(self) -> list[Cell]:
        """Over every page, for the columns after the first. A column with a gap has none."""
        if len(self._every) < 2 or not any(column.total for column in self.columns):
            return []
        return [
            Cell(self._text(amount, column), column.head_style)
            for column in self.columns[1:]
            for amount in [total_if_known(self._every, column.field) if column.total else None]
        ]

    def _text(self, value: object, column: Column) -> object:
        if isinstance(value, Decimal) and column.field.endswith("usd"):
            return render.usd(value, column.signed)
        if isinstance(value, Decimal):
            return render.kwh(
                value, column.signed, in_watt_hours=self._has_watt_hours[column.field]
            )
        if isinstance(value, datetime):
            return render.clock(value)
        return "" if value is None else value
