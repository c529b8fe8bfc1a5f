from ledger.intake.template import reads_workbook
from tests.intake.reading import BILLS, bills_of, sheet_xml, warnings_of, with_sheet


def test_the_empty_workbook_reads_as_no_rows_and_is_the_same_every_time() -> None:
    assert (bills_of(reads_workbook()), warnings_of(reads_workbook())) == ([], "")
    assert reads_workbook() == reads_workbook()


def test_the_workbook_imports_once_filled_in() -> None:
    figures = zip("BCDE", (44945, 44975, 1932, 15785.5), (2, 2, 0, 0), strict=True)
    row = '<row r="2"><c r="A2" t="inlineStr"><is><t>0012</t></is></c>' + "".join(
        f'<c r="{column}2" s="{style}"><v>{figure}</v></c>' for column, figure, style in figures
    )
    filled = sheet_xml(reads_workbook()).replace("</sheetData>", f"{row}</row></sheetData>")
    assert bills_of(with_sheet(reads_workbook(), filled)) == BILLS[:1]
