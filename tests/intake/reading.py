"""Invented files, and short ways to read them."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import pytest
import xlsxwriter

from ledger.domain.days import MAINE, midnight
from ledger.domain.refusal import Refused
from ledger.intake.files import input_file
from ledger.intake.parts import IntervalsPart, Part, ReadOptions, ReadRow, ReadsPart
from ledger.intake.reader import read_file

CLEAN_BILLS = (
    "account,start,end,in_kwh,out_kwh\n"
    "0012,2023-01-19,2023-02-18,1932,15785.5\n"
    "0012,2023-02-18,2023-03-19,2642,0\n"
)
BILLS = [
    ("0012", date(2023, 1, 19), date(2023, 2, 18), 1_932_000, 15_785_500),
    ("0012", date(2023, 2, 18), date(2023, 3, 19), 2_642_000, 0),
]
JUNE, SPRING, AUTUMN = date(2023, 6, 14), date(2023, 3, 12), date(2023, 11, 5)
KWH = 1_000_000  # In thousandths of a watt-hour.
_FIRST_SHEET = "xl/worksheets/sheet1.xml"

Interval = tuple[int, int, int]  # Start, seconds, thousandths of a watt-hour.


def parts_of(content: str | bytes, name: str = "data", **options: Any) -> list[Part]:
    encoded = content.encode() if isinstance(content, str) else content
    return read_file(input_file(name, encoded), ReadOptions(**options))


def refusal_of(content: str | bytes, **options: Any) -> str:
    with pytest.raises(Refused) as refusal:
        parts_of(content, **options)
    return str(refusal.value)


def rows_of(content: str | bytes, **options: Any) -> list[ReadRow]:
    rows = []
    for part in parts_of(content, **options):
        assert isinstance(part, ReadsPart)
        rows += part.rows
    return rows


def bills_of(content: str | bytes, **options: Any) -> list[tuple[object, ...]]:
    return [(r.account, r.start, r.end, r.in_wh, r.out_wh) for r in rows_of(content, **options)]


def warnings_of(content: str | bytes, **options: Any) -> str:
    return "\n".join(note for part in parts_of(content, **options) for note in part.warnings)


def intervals_part(content: str | bytes, **options: Any) -> IntervalsPart:
    (part,) = parts_of(content, **options)
    assert isinstance(part, IntervalsPart)
    return part


def intervals_of(content: str | bytes, channel: str = "in", **options: Any) -> list[Interval]:
    (meter,) = intervals_part(content, **options).meters
    return [
        (span.start + number * span.seconds, span.seconds, milliwh)
        for span, _ in meter.spans
        if span.channel == channel
        for number, milliwh in enumerate(span.milliwh)
    ]


def days_around(day: date, minutes: int = 60) -> list[Interval]:
    """The day and its two neighbours, in whole kWh that rise and fall."""
    starts = range(midnight(day - timedelta(1)), midnight(day + timedelta(2)), minutes * 60)
    return [(start, minutes * 60, (n * 7 % 23 + 1) * KWH) for n, start in enumerate(starts)]


def local(instant: int) -> datetime:
    return datetime.fromtimestamp(instant, MAINE)


def zipped(members: Mapping[str, str | bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def workbook(sheets: Mapping[str, Sequence[Sequence[object]]], hidden: str = "") -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": local(0)})
        styles = {date: "m/d/yy", datetime: "m/d/yy h:mm", time: "h:mm"}
        formats = {kind: book.add_format({"num_format": style}) for kind, style in styles.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name == hidden:
                sheet.hide()
            for number, row in enumerate(rows):
                for index, cell in enumerate(row):
                    sheet.write(number, index, cell, formats.get(type(cell)))
    return stream.getvalue()


def sheet_xml(book: bytes) -> str:
    return zipfile.ZipFile(io.BytesIO(book)).read(_FIRST_SHEET).decode()


def with_sheet(book: bytes, xml: str) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(book))
    return zipped({**{name: archive.read(name) for name in archive.namelist()}, _FIRST_SHEET: xml})


def open_document(rows_xml: str) -> bytes:
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "manifest")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Bills">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = f"<manifest:manifest {spaces}></manifest:manifest>"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": manifest})
