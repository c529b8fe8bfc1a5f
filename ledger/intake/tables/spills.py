"""Figures cut in two by a comma that was typed without quotation marks."""

import re
from collections.abc import Sequence

from ledger.intake.cells.numbers import is_figure
from ledger.intake.cells.text import vocabulary, words
from ledger.intake.report import quoted
from ledger.intake.tables.table import Table

_NOTES = vocabulary("note notes comment comments remark remarks memo")
_HEAD = re.compile(r"-?[0-9]{1,9}")
_TAIL = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}(?:\.[0-9]+)?")


def check_spills(table: Table, lengths: Sequence[int]) -> None:
    """Such a row pushes a figure past the header's end, or into a last column of notes."""
    if table.separator != ",":
        return
    width = lengths[table.header.last]
    names = table.header.names[:width]
    edge = width
    while edge and (not names[edge - 1] or _NOTES.intersection(words(names[edge - 1]))):
        edge -= 1
    for position, pushed in enumerate(table.columns[edge] if edge < len(table.columns) else ()):
        if not pushed or not is_figure(pushed):
            continue
        row = table.rows[position]
        is_long = lengths[row - 1] > width
        cells = [column[position].strip() for column in table.columns]
        for index in table.header.figure_indexes:
            head, tail = cells[index : index + 2] if index + 1 < len(cells) else ("", "")
            joined = f"{head},{tail}"
            is_pair = _HEAD.fullmatch(head) and _TAIL.fullmatch(tail)
            is_beside_notes = edge < width and bool(names[edge])
            if is_pair and (is_long or (is_beside_notes and _THOUSANDS.fullmatch(joined))):
                table.report.problem(
                    row,
                    f"The row has more figures than the header has columns, so {quoted(joined)} "
                    "may be one number. Put such a number in quotation marks, or leave out its "
                    "comma; give any further figure a header.",
                )
                break
