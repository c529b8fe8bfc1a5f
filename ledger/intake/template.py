"""The empty workbook of reads that a new user fills in from bills."""

import io
from datetime import UTC, datetime
from typing import Any

_FORMATTED_ROWS = 5000
_COLUMNS = (  # The header, its cells' format, and its help.
    ("account", "@", "The account number as it is on the bill and in the agreement."),
    ("start", "yyyy-mm-dd", "The first day of service: the previous bill's end, or the day after."),
    ("end", "yyyy-mm-dd", "The day on which the meter was read."),
    ("in_kwh", "General", "In Energy, which bills call Delivered. Type 0 if there was none."),
    ("out_kwh", "General", "Out Energy, which bills call Received. Only the facility has it."),
    ("estimated", "@", "Type yes if the bill says that the read was estimated."),
)
_INTRODUCTION = (
    "On the Reads sheet, fill in one row for each bill of each account, in any order.",
    "Type the energy of the period, never a dial reading or dollars.",
    "Add rows as bills come and import the file again: what is already recorded is skipped.",
    "neb inspect reads.xlsx shows what the ledger understands, and records nothing.",
)


def reads_workbook() -> bytes:
    """The same bytes every time."""
    import xlsxwriter

    stream = io.BytesIO()
    workbook = xlsxwriter.Workbook(stream, {"in_memory": True, "strings_to_formulas": False})
    workbook.set_properties({"title": "Meter reads", "created": datetime(2024, 1, 1, tzinfo=UTC)})
    _add_reads_sheet(workbook)
    _add_help_sheet(workbook)
    workbook.close()
    return stream.getvalue()


def _add_reads_sheet(workbook: Any) -> None:
    sheet = workbook.add_worksheet("Reads")
    heading = workbook.add_format({"bold": True, "bottom": 1})
    for index, (header, number_format, _) in enumerate(_COLUMNS):
        sheet.set_column(index, index, 16, workbook.add_format({"num_format": number_format}))
        sheet.write_string(0, index, header, heading)
    sheet.freeze_panes(1, 0)
    is_energy = {"validate": "decimal", "criteria": ">=", "value": 0}
    sheet.data_validation(
        f"D2:E{_FORMATTED_ROWS}", is_energy | {"error_message": "Type kWh: zero or more."}
    )
    sheet.ignore_errors({"number_stored_as_text": f"A2:A{_FORMATTED_ROWS}"})


def _add_help_sheet(workbook: Any) -> None:
    sheet = workbook.add_worksheet("Help")
    bold = workbook.add_format({"bold": True})
    sheet.set_column(0, 0, 14)
    sheet.set_column(1, 1, 80)
    for row, sentence in enumerate(_INTRODUCTION):
        sheet.write_string(row, 0, sentence)
    for row, (header, _, explanation) in enumerate(_COLUMNS, len(_INTRODUCTION) + 1):
        sheet.write_string(row, 0, header, bold)
        sheet.write_string(row, 1, explanation)
