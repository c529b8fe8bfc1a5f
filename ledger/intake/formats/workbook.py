"""Workbooks (xlsx, xls, ods) to grids."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING

from ledger.domain.refusal import Refused
from ledger.intake.cells.text import Typed
from ledger.intake.formats.archive import Archive
from ledger.intake.formats.grid import Grid, check_size, grid_of
from ledger.intake.formats.quiet import without_standard_error
from ledger.intake.limits import MAX_SHEET_CELLS
from ledger.intake.report import Report

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^<>]*?\br=[\"']([A-Za-z]{1,7})(\d{1,10})[^<>]*(?<!/)>")
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell)?(?=[\s>/])([^<>]*)")
_ODS_REPEATS = re.compile(rb"-repeated=[\"'](\d{1,20})")
_ERROR_TYPE = b' t="e"'
_FORMULA = re.compile(
    rb'<c (r="\w+")[^<>]*><f\b[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>'
)
_UNCALCULATED = rb'<c \1 t="str"><v>formula with no result: open the workbook and save it</v></c>'
_EXACT_DIGITS = 15  # A spreadsheet holds no more.
_HALF_SECOND = timedelta(milliseconds=500)


def is_old_workbook(content: bytes) -> bool:
    return content.startswith(_COMPOUND_FILE)


def read_workbook(content: bytes, archive: Archive | None, report: Report) -> list[Grid]:
    if archive is not None:
        members = {name: archive.read(name) for name in archive.names}  # Proves their sizes.
        _check_extents(members, archive.is_open_document, report)
        content = _with_faults_as_text(members) or content
        del members
    from python_calamine import PasswordError

    try:
        with without_standard_error():
            return list(_grids(content, report))
    except PasswordError:
        raise report.refusal("The workbook has a password. Save a copy without one.") from None
    except (Refused, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # The library's panics on damaged files are not Exceptions.
        raise report.refusal(
            "This is not a workbook that can be read; it may be damaged. "
            "Open it in a spreadsheet and save it as xlsx or CSV."
        ) from None


def _check_extents(members: dict[str, bytes], is_ods: bool, report: Report) -> None:
    """The library allocates a sheet's whole rectangle, so one far cell could exhaust memory."""
    for content in members.values():
        extents = _ods_extents(content) if is_ods else [_xlsx_extent(content)]
        for height, width in extents:
            check_size(height, width, MAX_SHEET_CELLS, report)


def _with_faults_as_text(members: dict[str, bytes]) -> bytes | None:
    """The library gives `#REF!` as an empty cell, and a formula never worked out as empty or 0."""
    sheets = {name: xml for name, xml in members.items() if name.startswith("xl/worksheets/")}
    faulty = {
        name: xml.replace(_ERROR_TYPE, b' t="str"')
        for name, xml in sheets.items()
        if _ERROR_TYPE in xml
    }
    if _is_uncalculated(members.get("xl/workbook.xml", b""), sheets.values()):
        faulty = {name: _FORMULA.sub(_UNCALCULATED, xml) for name, xml in (sheets | faulty).items()}
    if not faulty:
        return None
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as repacked:
        for name, content in (members | faulty).items():
            repacked.writestr(name, content)
    return stream.getvalue()


def _is_uncalculated(book: bytes, sheets: Iterable[bytes]) -> bool:
    """Programs that write formulas leave their results to the spreadsheet that opens the file."""
    if b'fullCalcOnLoad="1"' not in book:
        return False
    results = {cell[2] for xml in sheets if b"<f" in xml for cell in _FORMULA.finditer(xml)}
    return bool(results) and results <= {None, b"", b"0"}


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    height, letters = 0, {b"A"}
    for cell in _FILLED_CELL.finditer(sheet):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    return height, max(map(_column_number, letters))


def _ods_extents(content: bytes) -> Iterator[tuple[int, int]]:
    """Empty rows and cells repeat to the sheet's edge, so only filled ones count."""
    height = width = row = column = 0
    for tag in _ODS_TAG.finditer(content):
        repeated = _ODS_REPEATS.search(tag[2])
        count = int(repeated[1]) if repeated else 1
        if not tag[1]:
            yield height, width
            height = width = row = 0
        elif tag[1] == b"-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in tag[2]:
                height, width = row, max(width, column)
    yield height, width


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1]))


def _grids(content: bytes, report: Report) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with CalamineWorkbook.from_filelike(io.BytesIO(content)) as workbook:
        for about in workbook.sheets_metadata:
            if about.typ == SheetTypeEnum.WorkSheet:
                grid = _grid(workbook.get_sheet_by_name(about.name), report.inside(about.name))
                grid.sheet = about.name
                grid.hidden = about.visible != SheetVisibleEnum.Visible
                yield grid


def _grid(sheet: "CalamineSheet", report: Report) -> Grid:
    if sheet.start is None or sheet.end is None:
        return grid_of([], report)
    check_size(sheet.end[0] + 1, sheet.end[1] + 1, MAX_SHEET_CELLS, report)
    left = sheet.start[1]  # Rows come from the sheet's top, but columns from its first cell.
    grid = grid_of(([_text(cell) for cell in row] for row in sheet.iter_rows()), report)
    grid.merged_down = [
        (column - left, range(top, min(bottom + 1, grid.height)))
        for (top, column), (bottom, _) in sheet.merged_cell_ranges or []
        if bottom > top
    ]
    return grid


def _text(cell: int | float | str | date | time | timedelta) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return _number_text(cell)
    if isinstance(cell, datetime):
        return (cell + _HALF_SECOND).isoformat(" ", "seconds")
    if isinstance(cell, date):
        # A cell formatted as a time of day holds 24:00 as the calendar's first day.
        return "24:00:00" if cell == date(1900, 1, 1) else cell.isoformat()
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.combine(date.min, time())
    minutes, seconds = divmod((cell + _HALF_SECOND) // timedelta(seconds=1), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _number_text(number: int | float) -> str:
    """The shortest decimal text that gives the number back, which is what was typed."""
    shortest = repr(number)
    if shortest.endswith(".0"):
        shortest = shortest[:-2]
    if not shortest.isdigit():
        return Typed(shortest)
    # Digits past the fifteenth are lost, and must not pass for an account number.
    return shortest if len(shortest) <= _EXACT_DIGITS else Typed(f"{Decimal(shortest):E}")
