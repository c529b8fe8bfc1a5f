"""Encodings, separators, workbooks, zips and their limits."""

from collections.abc import Sequence
from datetime import date, time
from pathlib import Path

import pytest

from ledger.intake.limits import MAX_CELL_CHARS, MAX_COLUMNS, MAX_ROWS, MAX_ZIP_MEMBERS, MIB
from ledger.intake.parts import TomlPart
from tests.intake.reading import (
    BILLS,
    CLEAN_BILLS,
    JUNE,
    KWH,
    bills_of,
    days_around,
    intervals_of,
    local,
    open_document,
    parts_of,
    refusal_of,
    rows_of,
    sheet_xml,
    warnings_of,
    with_sheet,
    workbook,
    zipped,
)

CELLS = [line.split(",") for line in CLEAN_BILLS.splitlines()]
TYPED: list[Sequence[object]] = [CELLS[0], [*BILLS[0][:3], 1932, 15785.5], [*BILLS[1][:3], 2642, 0]]
AGREEMENT = '# Our array\nid = "town"\ncustomer = "Caf\u00e9"\n\n[facility]\naccount = "0012"\n'


def marked_up(row: str, cell: str) -> str:
    return "".join(row.format("".join(map(cell.format, cells))) for cells in CELLS)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_are_told_from_the_bytes(encoding: str) -> None:
    text = CLEAN_BILLS.replace("0012", "Caf\u00e9")
    assert rows_of(text.encode(encoding))[0].account == "Caf\u00e9"


def test_another_code_page_is_announced_and_can_be_named() -> None:
    name = "\u0420\u0430\u0442\u0443\u0448\u0430"
    content = CLEAN_BILLS.replace("0012", name).encode("cp1251")
    assert "--encoding" in warnings_of(content)
    assert rows_of(content, encoding="cp1251")[0].account == name


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", "])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_usual_separators_and_line_ends_are_told(separator: str, line_end: str) -> None:
    text = "Hall, Main St, Example; 2023\n" + CLEAN_BILLS.replace(",", separator)
    assert bills_of(text.replace("\n", line_end)) == BILLS


def test_a_long_file_keeps_its_row_numbers_through_uneven_stretches() -> None:
    header, row, _ = CLEAN_BILLS.splitlines(keepends=True)
    rows = rows_of(header + row * 4000 + "\nSee over\n" + row * 4000)
    assert [r.row for r in rows] == [*range(2, 4002), *range(4004, 8004)]


@pytest.mark.parametrize(
    "content",
    [
        workbook({"Notes": [["Typed by Pat"]], "Bills": [[], ["Hall"], *TYPED], "Empty": []}),
        workbook({"Bills": CELLS}),
        workbook({"Account 0012": [row[1:] for row in TYPED]}),
        (Path(__file__).parent / "fixtures" / "bills.xls").read_bytes(),
        open_document(
            marked_up(
                "<table:table-row>{}</table:table-row>",
                '<table:table-cell office:value-type="string"><text:p>{}</text:p>'
                "</table:table-cell>",
            )
        ),
        f"<html><table>{marked_up('<tr>{}</tr>', '<td>{}&nbsp;</td>')}</table></html>",
        '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>'
        f"{marked_up('<Row>{}</Row>', '<Cell><Data>{}</Data></Cell>')}"
        "</Table></Worksheet></Workbook>",
        zipped({"a/bills.csv": CLEAN_BILLS, "readme.txt": "Hello.", "__MACOSX/._bills.csv": "x"}),
        zipped({"inner.zip": zipped({"bills.xlsx": workbook({"Bills": TYPED})})}),
    ],
    ids=["xlsx", "xlsx of text", "tab", "xls", "ods", "html", "xml 2003", "zip", "zip of zips"],
)
def test_every_container_gives_the_clean_result_whatever_its_name(content: str | bytes) -> None:
    assert bills_of(content) == BILLS


def test_parts_name_their_member_and_sheet_and_read_dates_chain_across_them() -> None:
    sheets: dict[str, list[Sequence[object]]] = {
        "2022": [["Read Date", "kWh"], [date(2022, 12, 19), 1]],
        "2023": [[], [None, "Read Date", "kWh"], [None, date(2023, 1, 19), 2]],
    }
    content = zipped({"bills.xlsx": workbook(sheets)})
    assert [part.part for part in parts_of(content)] == ["bills.xlsx/2022", "bills.xlsx/2023"]
    assert [(r.row, r.start) for r in rows_of(content)] == [(2, None), (3, date(2022, 12, 19))]


def test_a_hidden_sheet_and_one_that_is_not_understood_are_told_of() -> None:
    paid: list[Sequence[object]] = [
        ["Paid on", "Sum"],
        [date(2023, 1, 2), 5],
        [date(2023, 2, 2), 6],
    ]
    content = workbook({"Bills": TYPED, "Old": TYPED, "Paid": paid}, hidden="Old")
    assert bills_of(content) == BILLS
    assert '"Old" is hidden' in warnings_of(content)
    assert '"Paid" has dates' in warnings_of(content)


def test_an_account_in_a_merged_cell_belongs_to_each_of_its_rows() -> None:
    book = workbook({"S": [*TYPED[:2], [None, *TYPED[2][1:]]]})
    merged = '</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>'
    assert "row 3: account is empty" in refusal_of(book)
    assert bills_of(with_sheet(book, sheet_xml(book).replace("</sheetData>", merged))) == BILLS


def test_a_workbooks_numbers_are_exact_whatever_the_decimal_option() -> None:
    content = workbook({"S": [CELLS[0], [12, *BILLS[0][1:3], 1.932, 12345.6 - 12000.1]]})
    assert bills_of(content, decimal="comma") == [("12", *BILLS[0][1:3], 1932, 345_500)]


def test_a_formulas_error_is_not_an_empty_cell() -> None:
    book = workbook({"S": TYPED})
    broken = sheet_xml(book).replace("><v>15785.5</v>", ' t="e"><v>#REF!</v>')
    assert 'row 2: out_kwh "#REF!" is not a number' in refusal_of(with_sheet(book, broken))


def test_an_account_too_long_for_a_spreadsheets_number_is_refused() -> None:
    assert "lost digits" in refusal_of(
        workbook({"S": [CELLS[0], [1234567890123456, *TYPED[1][1:]]]})
    )


def test_a_workbooks_dates_and_times_give_intervals() -> None:
    intervals = days_around(JUNE, 5)
    stamps = [
        (local(start).replace(tzinfo=None), milliwh // KWH) for start, _, milliwh in intervals
    ]
    together = [("Timestamp", "kWh"), *stamps]
    apart = [("Date", "Time", "kWh"), *((s.date(), time(s.hour, s.minute), k) for s, k in stamps)]
    assert intervals_of(workbook({"S": together})) == intervals
    assert intervals_of(workbook({"S": apart})) == intervals


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_agreement_opens_as_windows_editors_save_it(encoding: str) -> None:
    (part,) = parts_of(AGREEMENT.replace("\n", "\r\n").encode(encoding), "agreement.toml.txt")
    assert isinstance(part, TomlPart)
    assert part.text == AGREEMENT


def test_a_faulty_agreement_is_still_one_and_a_table_named_toml_is_not() -> None:
    assert isinstance(parts_of("id = town\ncustomer Town\n[facility\n")[0], TomlPart)
    assert bills_of("sep=,\n" + CLEAN_BILLS, name="reads.toml") == BILLS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(range(256)) * 4, "not a table"),
        (b"%PDF-1.7", "PDF"),
        (CLEAN_BILLS.encode("utf-16")[:-1], "damaged"),
        (workbook({"S": TYPED})[:-40], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "not a workbook"),
        (zipped({"a.csv": CLEAN_BILLS, "b.csv": "x,y\n1,2\n"}), "data [b.csv]: No row of headers"),
        (zipped({"a.pdf": "x"}), "no electric meter data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_meter_data_is_refused_as_what_it_is(content: bytes, cause: str) -> None:
    assert cause in refusal_of(content)


def test_a_table_past_a_limit_is_refused() -> None:
    assert f"{MAX_ROWS:,} rows" in refusal_of(CLEAN_BILLS + "\n" * MAX_ROWS)
    assert f"{MAX_COLUMNS:,} columns" in refusal_of(CLEAN_BILLS + "," * MAX_COLUMNS)
    assert f"{MAX_CELL_CHARS:,} characters" in refusal_of(CLEAN_BILLS + "x" * (MAX_CELL_CHARS + 1))


def test_a_zip_past_a_limit_is_refused() -> None:
    assert "expands past the limit" in refusal_of(zipped({"a.csv": b"0" * 17 * MIB}))
    assert "members" in refusal_of(zipped({f"{n}.csv": "" for n in range(MAX_ZIP_MEMBERS + 1)}))
    assert "nested" in refusal_of(zipped({"a.zip": zipped({"b.zip": zipped({"c": "x"})})}))


def test_a_stray_cell_far_from_the_data_is_refused_before_the_sheet_is_loaded() -> None:
    far: list[Sequence[object]] = [*TYPED, *[[]] * 100_000, [*[None] * 900, 1]]
    assert "cells" in refusal_of(workbook({"S": far}))
    repeated = (
        '<table:table-row table:number-rows-repeated="100000"><table:table-cell '
        'table:number-columns-repeated="900" office:value-type="float" office:value="1"/>'
        "</table:table-row>"
    )
    assert "cells" in refusal_of(open_document(repeated))
