"""Rows as JSON, CSV or a workbook. Each is written as it comes, so memory stays flat."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import islice
from typing import IO

import msgspec
from msgspec import Struct
from msgspec.structs import astuple

from ledger.store.date_hooks import date_text

ROWS_PER_SHEET = 1_048_575
ROWS_PER_WRITE = 1_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Writer = Callable[[type[Struct], Iterable[Struct], IO[bytes]], None]
_encode = msgspec.json.Encoder(enc_hook=date_text).encode


def write_json(kind: type[Struct], rows: Iterable[Struct], out: IO[bytes]) -> None:
    opening = b"[\n"
    for batch in _batches(rows):
        out.write(opening + b",\n".join(map(_encode, batch)))
        opening = b",\n"
    out.write(b"[]\n" if opening == b"[\n" else b"\n]\n")


def write_csv(kind: type[Struct], rows: Iterable[Struct], out: IO[bytes]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(kind.__struct_encode_fields__)
    for batch in _batches(rows):
        writer.writerows([map(_csv_cell, astuple(row)) for row in batch])
        out.write(text.getvalue().encode())
        text.seek(0)
        text.truncate()
    out.write(text.getvalue().encode())


def write_xlsx(kind: type[Struct], rows: Iterable[Struct], out: IO[bytes]) -> None:
    import xlsxwriter

    names = kind.__struct_encode_fields__
    workbook = xlsxwriter.Workbook(out, {"constant_memory": True, "use_zip64": True})
    bold = workbook.add_format({"bold": True, "bottom": 1})
    day_format = workbook.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
    kwh_format = workbook.add_format({"num_format": "#,##0.000"})
    usd_format = workbook.add_format({"num_format": "#,##0.00"})
    number_formats = [
        usd_format if name.endswith("usd") else kwh_format if name.endswith("kwh") else None
        for name in names
    ]

    def new_sheet() -> xlsxwriter.worksheet.Worksheet:
        sheet = workbook.add_worksheet()
        sheet.freeze_panes(1, 0)
        for column, name in enumerate(names):
            sheet.set_column(column, column, max(len(name) + 2, 16))
            sheet.write_string(0, column, name, bold)
        return sheet

    sheet, line = new_sheet(), 0
    for row in rows:
        if line == ROWS_PER_SHEET:
            sheet, line = new_sheet(), 0
        line += 1
        for column, value in enumerate(astuple(row)):
            if isinstance(value, Decimal | int) and not isinstance(value, bool):
                sheet.write_number(line, column, value, number_formats[column])
            elif isinstance(value, date) and not isinstance(value, datetime):
                sheet.write_datetime(line, column, value, day_format)
            elif value is not None:
                sheet.write_string(line, column, _text(value))  # Never a formula or a link.
    workbook.close()


WRITERS: dict[str, Writer] = {"json": write_json, "csv": write_csv, "xlsx": write_xlsx}


def utc_text(instant: datetime) -> str:
    return instant.astimezone(UTC).isoformat().replace("+00:00", "Z")


def _batches(rows: Iterable[Struct]) -> Iterator[list[Struct]]:
    remaining = iter(rows)
    while batch := list(islice(remaining, ROWS_PER_WRITE)):
        yield batch


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return utc_text(value)
    return str(value).lower() if isinstance(value, bool) else str(value)


def _csv_cell(value: object) -> object:
    if type(value) is str:
        # The apostrophe is how a spreadsheet is told that what follows is not a formula.
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    return _text(value) if isinstance(value, datetime | bool) else value
