"""Sheets typed from bills, with the look-alike columns and rows that people add."""

from datetime import date
from pathlib import Path

import pytest

from tests.intake.reading import (
    BILLS,
    CLEAN_BILLS,
    bills_of,
    refusal_of,
    rows_of,
    sheet_xml,
    warnings_of,
    with_sheet,
    workbook,
)

PERIOD = "1/19/23,2/18/23"


@pytest.mark.parametrize(
    "header",
    [
        "CMP Account,FromDate,ToDate,Delivered by CMP,Delivered to CMP",
        "Versant Power Account No.,Last Read Date,This Read Date,kWh Taken,Generation",
        "Account,First Day,Last Day,Delivered to You,Received from You",
        "Account,Opening Read Date,Closing Read Date,Usage,Delivered to Versant Power",
    ],
)
def test_the_words_of_bills_name_the_columns(header: str) -> None:
    assert bills_of(header + CLEAN_BILLS[CLEAN_BILLS.index("\n") :]) == BILLS


@pytest.mark.parametrize(
    "label",
    [
        "All accounts,,",
        "FY2023,,",
        "0012,,",
        "0012,Subtotal,",
        "Total 2023,2023-01-19,2023-03-19",
        "0012 Total,2023-01-19,2023-03-19",
    ],
)
def test_a_total_is_no_bill_however_it_is_labelled(label: str) -> None:
    text = f"{CLEAN_BILLS}{label},4574,15785.5\n"
    assert bills_of(text) == BILLS
    assert not warnings_of(text)


def test_an_account_may_be_called_total_something() -> None:
    assert len(rows_of(f"{CLEAN_BILLS}Total Fitness,2023-01-19,2023-02-18,5,0\n")) == 3


@pytest.mark.parametrize("row", ["0012,,,5,0", "0012,#####,#####,####,####", "0012,#REF!,#REF!,,"])
def test_a_bill_that_lost_its_dates_is_refused(row: str) -> None:
    assert refusal_of(f"{CLEAN_BILLS}{row}\n").startswith("data, row 4: ")


@pytest.mark.parametrize("other", ["3/1/2023", "$44.10"])
def test_dates_or_dollars_under_an_energy_word_give_way_to_the_energy(other: str) -> None:
    (row,) = rows_of(f"From,To,Usage,Generation,Received\n{PERIOD},9,7,{other}\n")
    assert (row.in_wh, row.out_wh) == (9000, 7000)


def test_cents_under_a_bare_direction_do_not_displace_a_column_in_kwh() -> None:
    text = f"From,To,Usage (kWh),Delivered\n{PERIOD},930,66.22\n"
    assert "--column in_kwh=" in refusal_of(text)
    assert rows_of(text, columns={"in_kwh": "Usage (kWh)"})[0].in_wh == 930_000


def test_every_period_of_a_tariff_is_added_or_the_table_is_refused() -> None:
    text = f"From,To,On-Peak kWh,Intermediate kWh,Off-Peak kWh\n{PERIOD},1,2,4\n"
    assert rows_of(text)[0].in_wh == 7000
    assert "may be a part of In Energy" in refusal_of(
        text.replace("Intermediate", "Super Off-Peak")
    )


def test_two_meters_with_equal_figures_do_not_pass_for_one_bill() -> None:
    text = f"Account,Meter,From,To,kWh\na,m1,{PERIOD},5\na,m2,{PERIOD},5\n"
    assert "Give one row" in refusal_of(text)


def test_an_opening_read_with_no_energy_starts_the_first_bill() -> None:
    header = "Account,Read Date,Reading,Usage,Generation\n"
    bills = "0012,2/18/23,2,1932,15785.5\n0012,3/19/23,3,2642,0\n"
    assert bills_of(f"{header}0012,1/19/23,1,,\n{bills}") == BILLS
    assert "not zero" in refusal_of(f"{header}{bills}0012,4/18/23,4,,\n")


def test_a_period_may_give_its_year_once() -> None:
    (row,) = rows_of('Service Period,kWh\n"Dec 19 - Jan 18, 2024",5\n')
    assert (row.start, row.end) == (date(2023, 12, 19), date(2024, 1, 18))


@pytest.mark.parametrize(("header", "day"), [("Service From", "1/19/23"), ("Read On", "2/18/23")])
def test_the_day_on_which_a_bill_came_does_not_end_it(header: str, day: str) -> None:
    (row,) = rows_of(f"Date,{header},Days,kWh\n2/24/23,{day},30,5\n")
    assert (row.start, row.end) == (date(2023, 1, 19), date(2023, 2, 18))


def test_dotted_dates_that_make_months_are_day_first() -> None:
    rows = rows_of("From;To;kWh\n01.01.2023;01.02.2023;1\n01.02.2023;01.03.2023;2\n")
    assert [row.end for row in rows] == [date(2023, 2, 1), date(2023, 3, 1)]


@pytest.mark.parametrize("figure", ["1,960", "1.960"])
def test_a_last_zero_beside_a_bare_hundred_shows_thousands(figure: str) -> None:
    text = f"From;To;kWh\n2023-01-19;2023-02-18;{figure}\n2023-02-18;2023-03-19;930\n"
    assert [row.in_wh for row in rows_of(text)] == [1_960_000, 930_000]
    assert "--decimal" in refusal_of(text.replace("960", "961"))


def test_a_point_in_a_workbooks_text_is_not_assumed_to_be_decimal() -> None:
    book = workbook({"Bills": [["From", "To", "kWh"], ["1/19/23", "2/18/23", "1.932"]]})
    assert "--decimal" in refusal_of(book)
    assert rows_of(book, decimal="comma")[0].in_wh == 1_932_000


def test_not_applicable_is_an_empty_out_energy() -> None:
    assert rows_of(f"From,To,Usage,Generation\n{PERIOD},5,n/a\n")[0].out_wh is None


def test_a_formula_that_was_never_worked_out_is_not_zero() -> None:
    book = workbook({"Bills": [["From", "To", "kWh"], ["1/19/23", "2/18/23", "=900+30"]]})
    assert "formula with no result" in refusal_of(book)
    worked_out = with_sheet(book, sheet_xml(book).replace("</f><v>0<", "</f><v>930<"))
    assert rows_of(worked_out)[0].in_wh == 930_000


def test_a_damaged_xls_is_refused_without_the_librarys_panic(
    capfd: pytest.CaptureFixture[str],
) -> None:
    damaged = bytearray((Path(__file__).parent / "fixtures" / "bills.xls").read_bytes())
    damaged[1587] = 0xFF
    assert "may be damaged" in refusal_of(bytes(damaged))
    assert not capfd.readouterr().err


def test_dials_are_not_dates_even_beside_a_spreadsheets_serials() -> None:
    (row,) = rows_of("Read Date,Days,Start,End,kWh\n44975,30,41000,41930,930\n")
    assert (row.start, row.end) == (date(2023, 1, 19), date(2023, 2, 18))
