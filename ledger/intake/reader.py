"""One file to its parts: agreements, bills and intervals."""

from ledger.domain.refusal import Problems, Refused
from ledger.intake.chaining import chain_starts
from ledger.intake.formats.grid import Grid
from ledger.intake.formats.unpack import Document, Sheets, Toml, unpack
from ledger.intake.green_button.usage import read_green_button
from ledger.intake.options import check_options
from ledger.intake.parts import InputFile, Part, ReadOptions, TomlPart
from ledger.intake.report import Report, quoted
from ledger.intake.tables.header_row import HeaderRow
from ledger.intake.tables.headers import ROLES
from ledger.intake.tables.sections import first_header
from ledger.intake.tables.sheet import has_dated_rows, is_statement, read_sheet, why_not_meter_data
from ledger.intake.tables.split_stamps import join_split_stamps


def read_file(file: InputFile, options: ReadOptions) -> list[Part]:
    """At least one part. Raises Refused with every problem of every sheet and member."""
    check_options(options, ROLES)
    whole = Report(file)  # For what is passed over beside the parts.
    problems = Problems()
    parts: list[Part] = []
    for document in unpack(whole, options.encoding):
        try:
            parts += _read_document(document, options, whole)
        except Refused as refusal:
            problems.extend(refusal.problems)
    problems.refuse_if_any()
    if not parts:
        raise whole.refusal(" ".join(["It holds no electric meter data.", *whole.skipped[:5]]))
    chain_starts(parts)
    parts[0].skipped.extend(whole.skipped)
    parts[0].warnings.extend(whole.warnings)
    return parts


def _read_document(document: Document, options: ReadOptions, whole: Report) -> list[Part]:
    report = document.report
    if isinstance(document, Toml):
        return [TomlPart(**report.part_fields(), text=document.text)]
    if isinstance(document, Sheets):
        return _read_sheets(document, options, whole)
    parts = read_green_button(document.text, report)
    if not parts:
        place = f"Member {quoted(report.part)}" if report.part else "The XML"
        whole.skip(" ".join([f"{place} has no Green Button readings in Wh.", *report.skipped[:5]]))
    return parts


def _read_sheets(sheets: Sheets, options: ReadOptions, whole: Report) -> list[Part]:
    for grid in sheets.grids:
        join_split_stamps(grid)
    headed = [(grid, first_header(grid, options)) for grid in sheets.grids]
    has_data = any(_is_meter_data(header) and not grid.hidden for grid, header in headed)
    problems = Problems()
    parts: list[Part] = []
    for grid, header in headed:
        report = sheets.report.inside(grid.sheet) if grid.sheet else sheets.report
        try:
            if header and _is_meter_data(header) and not grid.hidden:
                parts += read_sheet(grid, header, options, report)
            elif grid.hidden or has_data or not grid.height:
                _pass_over(grid, header, report, whole)
            else:
                row = header.last + 1 if header else None
                raise report.refusal(why_not_meter_data(header), row)
        except Refused as refusal:
            problems.extend(refusal.problems)
    problems.refuse_if_any()
    return parts


def _is_meter_data(header: HeaderRow | None) -> bool:
    return header is not None and header.heads_meter_data and not is_statement(header)


def _pass_over(grid: Grid, header: HeaderRow | None, report: Report, whole: Report) -> None:
    """A workbook has sheets of notes and sums too, but one that may hold reads is told of."""
    name = f"Sheet {quoted(report.part)}"
    if grid.hidden and _is_meter_data(header):
        whole.warn(f"{name} is hidden, and was not read. Unhide it if its rows should count.")
    elif not grid.hidden and has_dated_rows(grid):
        whole.warn(f"{name} has dates, but was not read. {why_not_meter_data(header)}")
    elif grid.height:
        whole.skip(f"{name}: no table of meter data.")
