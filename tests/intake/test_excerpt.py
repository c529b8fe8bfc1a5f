import pytest

from ledger.domain.refusal import Source
from ledger.intake.excerpt import LONG_LINE, Excerpt, excerpt
from ledger.intake.files import input_file
from tests.intake.feeds import feed, series, usage_point
from tests.intake.reading import CLEAN_BILLS, JUNE, days_around, intervals_part, workbook, zipped

CELLS = [line.split(",") for line in CLEAN_BILLS.splitlines()]


def test_a_cited_row_comes_with_its_header_from_its_member_and_sheet() -> None:
    file = input_file(
        "all.zip", zipped({"b.xlsx": workbook({"A": CELLS, "B": [["Hall"], *CELLS]})})
    )
    sources = [Source(file.sha256, file.name, 4, "b.xlsx/B"), Source("other", "x", 2, "b.xlsx/A")]
    assert excerpt(file, sources) == [Excerpt("b.xlsx/B", CELLS[0], [(4, CELLS[2])])]


def test_stacked_tables_each_give_their_own_header() -> None:
    file = input_file("a", b"From,To,kWh\n1/1/23,2/1/23,1\n\nUsage,Read Date\n2,3/1/23\n")
    found = excerpt(file, [Source(file.sha256, "a", row) for row in (2, 5)])
    assert [one.header[:2] for one in found] == [["From", "To"], ["Usage", "Read Date"]]


@pytest.mark.parametrize("header", ["account,start,in_kwh", "Kunde,Zeit,Bezug"])
def test_other_customers_rows_inside_a_cited_range_are_left_out(header: str) -> None:
    rows = "".join(f"{who},2023-06-14 {hour}:00,1\n" for hour in (1, 2, 3) for who in "ab")
    file = input_file("a", f"{header}\n{rows}".encode())
    (found,) = excerpt(file, [Source(file.sha256, "a", 2, last_row=6)], accounts={"a"})
    assert found.header == header.split(",")
    assert [(number, cells[0]) for number, cells in found.rows] == [(2, "a"), (4, "a"), (6, "a")]


def test_xml_gives_its_lines_but_not_a_whole_file_on_one() -> None:
    def lines_cited(text: str) -> list[str]:
        sources = [source for _, source in intervals_part(text).meters[0].spans]
        (found,) = excerpt(input_file("data", text.encode()), sources)
        return [cells[0] for _, cells in found.rows]

    text = feed(usage_point(), series(1, days_around(JUNE)))
    assert lines_cited(text) == [line for line in text.splitlines() if "<espi:value>" in line]
    assert lines_cited(text.replace("\n", "")) == [LONG_LINE]
