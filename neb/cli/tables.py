"""Tables for a terminal. No figure is ever cut: text wraps, and then columns move to a second
panel under the first. (rich's Table shortens cells to fit, and is slow for a utility's rows.)"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from neb.cli.terminal import printable, wrapped

GAP = "  "
NARROWEST_TEXT = 20
Cell = str | Decimal | int | date | None


class Column(NamedTuple):
    title: str
    total: bool = False
    key: bool = False  # Repeated in every panel.
    optional: bool = False  # Left out when it has nothing but zeros and blanks.
    places: int | None = None  # By default none, or three if any kWh in the table needs them.


class Row(NamedTuple):
    cells: Sequence[Cell]
    note: str = ""  # Indented, under the row.
    heading: str = ""  # Above the row.


class _Laid(NamedTuple):
    column: Column
    texts: list[str]  # The rows, then the total if the table has one.
    is_figure: bool
    widest: int
    narrowest: int


def table(columns: Sequence[Column], rows: Sequence[Row], width: int) -> Iterator[str]:
    """The lines of a table. With a column to total, the first says "Total"."""
    has_total = any(column.total for column in columns)
    by_column = [[row.cells[index] for row in rows] for index in range(len(columns))]
    shown = [(c, v) for c, v in zip(columns, by_column, strict=True) if any(v) or not c.optional]
    has_fractions = any(
        isinstance(cell, Decimal) and cell % 1
        for column, cells in shown
        if column.places is None
        for cell in cells
    )
    laid: list[_Laid] = []
    for column, cells in shown:
        if has_total:
            total = sum(cell for cell in cells if isinstance(cell, Decimal | int))
            cells.append(Decimal(total) if column.total else None if laid else "Total")
        laid.append(_lay(column, cells, 3 if has_fractions else 0))
    for number, panel in enumerate(_panels(laid, width)):
        if number:
            yield ""
        yield from _lines(panel, rows, width, with_notes=number == 0)


def _lay(column: Column, cells: list[Cell], places: int) -> _Laid:
    figure = f",.{places if column.places is None else column.places}f"
    texts = [_text(cell, figure) for cell in cells]
    is_figure = any(isinstance(cell, Decimal | int) for cell in cells)
    widest = max(map(_length, [column.title, *texts]))
    return _Laid(
        column, texts, is_figure, widest, widest if is_figure else min(widest, NARROWEST_TEXT)
    )


def _text(cell: Cell, figure: str) -> str:
    if isinstance(cell, Decimal):
        return format(cell, figure)
    if isinstance(cell, int):
        return f"{cell:,}"
    return "" if cell is None else printable(str(cell))


def _length(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _needs(panel: list[_Laid]) -> int:
    return sum(laid.narrowest for laid in panel) + len(GAP) * (len(panel) - 1)


def _panels(laid: list[_Laid], width: int) -> list[list[_Laid]]:
    if _needs(laid) <= width:
        return [laid]
    keys, others = [c for c in laid if c.column.key], [c for c in laid if not c.column.key]
    for count in range(2, len(others)):
        size = -(-len(others) // count)
        panels = [keys + others[first : first + size] for first in range(0, len(others), size)]
        if all(_needs(panel) <= width for panel in panels):
            return panels
    return [[*keys, other] for other in others] or [keys]


def _lines(panel: list[_Laid], rows: Sequence[Row], width: int, with_notes: bool) -> Iterator[str]:
    widths = [laid.widest for laid in panel]
    for _ in range(sum(widths) + len(GAP) * (len(panel) - 1) - width):
        slack = [wide - laid.narrowest for wide, laid in zip(widths, panel, strict=True)]
        if not max(slack):
            break
        widths[slack.index(max(slack))] -= 1
    rule = GAP.join("─" * wide for wide in widths)

    yield from _row([laid.column.title for laid in panel], panel, widths)
    yield rule
    for index, row in enumerate(rows):
        if row.heading:
            yield from ([""] if index else []) + wrapped(row.heading, width)
        yield from _row([laid.texts[index] for laid in panel], panel, widths)
        if row.note and with_notes:
            yield from (f"    {line}" for line in wrapped(row.note, width - 4))
    if any(laid.column.total for laid in panel):
        yield rule
        yield from _row([laid.texts[-1] for laid in panel], panel, widths)


def _row(texts: list[str], panel: list[_Laid], widths: list[int]) -> Iterator[str]:
    folded = [_fold(text, wide) for text, wide in zip(texts, widths, strict=True)]
    for line in range(max(map(len, folded))):
        cells = []
        for lines, laid, wide in zip(folded, panel, widths, strict=True):
            text = lines[line] if line < len(lines) else ""
            padding = " " * (wide - _length(text))
            cells.append(padding + text if laid.is_figure else text + padding)
        yield GAP.join(cells).rstrip()


def _fold(text: str, wide: int) -> list[str]:
    if _length(text) <= wide:
        return [text]
    from rich.cells import chop_cells

    indent = text[: len(text) - len(text.lstrip())]
    return [piece for line in wrapped(text, wide, indent) for piece in chop_cells(line, wide)]
