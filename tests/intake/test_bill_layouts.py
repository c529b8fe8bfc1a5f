"""An ordinary sheet of bills gives what the clean one gives."""

from datetime import date

import pytest

from ledger.intake.parts import ReadsPart
from tests.intake.reading import (
    BILLS,
    CLEAN_BILLS,
    bills_of,
    parts_of,
    refusal_of,
    rows_of,
    warnings_of,
)

ONE, TWO = "0012,1/19/23,2/18/23", "0012,2/18/23,3/19/23"
HEAD = "Account,From,To"
LAYOUTS = {
    "the words of a bill": (
        "ACCOUNT #,Service From,Service To,Delivered kWh,kWh Received\n"
        f'{ONE},"1,932","15,785.5"\n{TWO},"2,642",0\n'
    ),
    "a title, gaps, notes and a total": (
        f"Town of Example\nPrinted 4/2/23\n\n{HEAD},Usage,Generation,Notes\n"
        f"{ONE},1932,15785.5,new meter,ask Pat\n,,,,\n   \n{TWO},2642,0\n"
        "Total,,,4574,15785.5\nAverage,,,2287,7892.75\nFigures, as billed, are final\n"
    ),
    "an unlabelled total": CLEAN_BILLS + ",,,4574,15785.5\n",
    "a total with dates": CLEAN_BILLS + "Total,2023-01-19,2023-03-19,4574,15785.5\n",
    "dials, dollars and averages": (
        f"{HEAD},Previous Reading,Current Reading (kWh),Usage $,Usage per day,Avg kWh,"
        "Usage last year,Billed kWh,Bank kWh,Usage,Received\n"
        f"{ONE},45123,47055,210.55,64,64,1800,0,9,1932,15785.5\n"
        f"{TWO},47055,49697,288.01,91,91,2500,0,9,2642,0\n"
    ),
    "dials under start and end": (
        "Account,Read Date,Days,Start,End,kWh,Export kWh\n"
        "0012,2/18/23,30,43123,45055,1932,15785.5\n0012,3/19/23,29,45055,47697,2642,0\n"
    ),
    "the meter's figure before the inverter's": (
        f"{HEAD},Consumption,Delivered,Generation,Received\n"
        f"{ONE},3000,1932,17000,15785.5\n{TWO},2700,2642,58,0\n"
    ),
    "the customer's point of view": (
        f"{HEAD},Delivered to grid,Received from grid\n{ONE},15785.5,1932\n{TWO},0,2642\n"
    ),
    "units in headers": f"{HEAD},In (MWh),Out (Wh)\n{ONE},1.932,15785500\n{TWO},2.642,0\n",
    "units in cells": f"{HEAD},In,Out\n{ONE},1932 kWh,15.7855 MWh\n{TWO},2642000Wh,0 kWh\n",
    "the unit in a title": (
        f"250 kW array\nMW Smith WH\nAll figures in watt-hours\n{HEAD},In,Out\n"
        f"{ONE},1932000,15785500\n{TWO},2642000,0\n"
    ),
    "a row of units": f"{HEAD},In,Out\n,,,(MWh),(Wh)\n{ONE},1.932,15785500\n{TWO},2.642,0\n",
    "groups over units": (
        f"{HEAD},Delivered,,Received,\n,,,kWh,$,kWh,$\n{ONE},1932,1.5,15785.5,2\n{TWO},2642,3,0,0\n"
    ),
    "groups over names": (
        f",,,Meter reading,,Energy,\n{HEAD},Delivered,Received,Delivered,Received\n"
        f"{ONE},50000,90000,1932,15785.5\n{TWO},52642,90000,2642,0\n"
    ),
    "decimal commas": (
        "Account;From;To;In;Out\n0012;19.01.2023;18.02.2023;1.932;15.785,5\n"
        "0012;18.02.2023;19.03.2023;2 642;0\n"
    ),
    "month names": (
        f'{HEAD},In,Out\n0012,"Jan. 19, 2023",18-Feb-23,1932,15785.5\n'
        '0012,"Saturday, February 18th, 2023",19 March 2023,2642,0\n'
    ),
    "serials": f"{HEAD},In,Out\n0012,44945,44975,1932,15785.5\n0012,44975,45004,2642,0\n",
    "times on the dates": (
        f"{HEAD},In,Out\n0012,2023-01-19 00:00:00,2023-02-18 10:32,1932,15785.5\n"
        "0012,2023-02-18T00:00:00-05:00,3/19/2023 12:00:00 AM,2642,0\n"
    ),
    "a period in one cell": (
        "Account,Bill Date,Billing Period,In,Out\n0012,2/22/23,1/19/23 - 2/18/23,1932,15785.5\n"
        "0012,3/23/23,2/18/23 to 3/19/23,2642,0\n"
    ),
    "the account in a title": (
        "Town Hall - Account No. 0012\nFrom,To,In,Out\n1/19/23,2/18/23,1932,15785.5\n"
        "2/18/23,3/19/23,2642,0\n"
    ),
    "the account under its label": (
        "Account Number,Name\n0012,Town Hall\n\nFrom,To,In,Out\n1/19/23,2/18/23,1932,15785.5\n"
        "2/18/23,3/19/23,2642,0\n"
    ),
    "a name beside the number": (
        f"Account,Account Number,From,To,In,Out\nHall,{ONE},1932,15785.5\nHall,{TWO},2642,0\n"
    ),
    "accounts guarded from Excel": CLEAN_BILLS.replace("0012", '"=""0012"""', 1).replace(
        "\n0012", "\n'0012"
    ),
    "a header on each page": (
        f"{HEAD},In,Out\n{ONE},1932,15785.5\n\n{HEAD},In,Out\n{TWO},2642,0\n"
    ),
    "a row for each direction, and gas": (
        f"{HEAD},Type,Usage,Units\n{ONE},Delivered,1932,kWh\n{ONE},Received,15785.5,kWh\n"
        f"{ONE},Natural gas,88,therms\n{ONE},Demand,41,kW\n"
        f"{TWO},Received,0,kWh\n{TWO},Delivered,2642,kWh\n"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_clean_result_without_a_warning(layout: str) -> None:
    assert bills_of(LAYOUTS[layout]) == BILLS
    assert warnings_of(LAYOUTS[layout]) == ""


def test_each_bill_cites_the_row_that_a_spreadsheet_shows() -> None:
    assert [row.row for row in rows_of(LAYOUTS["a title, gaps, notes and a total"])] == [5, 8]


def test_rows_and_columns_passed_over_are_listed() -> None:
    (part,) = parts_of(LAYOUTS["a title, gaps, notes and a total"])
    assert "Row 9: a total." in part.skipped
    assert 'Columns not read: "Notes".' in part.skipped
    assert part.columns["out_kwh"] == "Generation"


def test_the_user_names_the_columns_that_are_not_known() -> None:
    text = f"Kunde,Von,Bis,Bezug,Einspeisung\n{ONE},1932,15785.5\n{TWO},2642,0\n"
    names = ["account", "start", "end", "in_kwh", "out_kwh"]
    columns = dict(zip(names, ["kunde", "Von", "Bis", "Bezug", "Einspeisung"], strict=True))
    assert "--column" in refusal_of(text)
    assert bills_of(text, columns=columns) == BILLS


def test_options_meant_for_another_file_change_nothing() -> None:
    text = LAYOUTS["the words of a bill"]
    options = {"timezone": "UTC", "encoding": "utf-16", "dates": "dmy", "unit": "Wh"}
    assert bills_of(text, **options, stamps="end", minutes=15, columns={"in_kwh": "X"}) == BILLS
    assert bills_of(CLEAN_BILLS, decimal="comma") == BILLS


def test_read_dates_chain_from_the_read_before_in_any_order() -> None:
    text = "Account,Read Date,kWh\na,3/19/23,3\nb,3/2/23,9\na,2/18/23,2\na,1/19/23,1\n"
    assert [row.start for row in rows_of(text)] == [
        date(2023, 2, 18),
        None,
        date(2023, 1, 19),
        None,
    ]


def test_a_missing_bill_between_read_dates_is_refused() -> None:
    refusal = refusal_of("Read Date,kWh\n1/19/23,1\n2/18/23,2\n4/18/23,3\n")
    assert "row 4" in refusal
    assert "a bill seems to be missing" in refusal


def test_tables_stacked_under_their_accounts_keep_them_apart() -> None:
    table = "From,To,kWh\n1/19/23,2/18/23,5\nTotal,,5\n"
    text = f"Account: 0012\n{table}\nName,Library\nAccount,0034\n{table}"
    text += "Account 0056\n2/1/23,3/1/23,7\n"
    assert [(row.account, row.row) for row in rows_of(text)] == [
        ("0012", 3),
        ("0034", 9),
        ("0056", 12),
    ]


def test_a_total_that_disagrees_is_reported() -> None:
    warning = warnings_of(CLEAN_BILLS + "Total,,,4575,15786\n")
    assert "4575" in warning
    assert "4,574 kWh" in warning
    assert "15786" not in warning


def test_a_last_row_that_is_cut_short_is_reported() -> None:
    assert "Row 4 is unfinished" in warnings_of(CLEAN_BILLS + "0012,2023-03-19,2023-0")


def test_subtotals_by_account_and_a_grand_total_agree() -> None:
    text = (
        f"{HEAD},kWh\n{ONE},1\n{TWO},2\n0012 Total,,,3\nb,1/19/23,2/18/23,4\nSubtotal,,,4\n"
        "Grand Total,,,7\n"
    )
    assert (len(rows_of(text)), warnings_of(text)) == (3, "")


def test_an_empty_cell_or_a_dash_is_no_out_energy_rather_than_zero() -> None:
    assert [r.out_wh for r in rows_of(f"{HEAD},In,Out\n{ONE},1,\n{TWO},2, - \n")] == [None, None]


def test_an_unknown_column_that_may_be_out_energy_is_pointed_out() -> None:
    text = f"{HEAD},Usage,Excess Generation kWh\n{ONE},1,2\n"
    assert '--column out_kwh="Excess Generation kWh"' in warnings_of(text)


def test_estimates_demand_and_time_of_use_are_read() -> None:
    text = (
        f"{HEAD},Read Type,Demand (kW),On-Peak kWh,Shoulder kWh,Off Peak kWh\n"
        f"{ONE},Estimated,41.5,1,2,3\n{TWO},Actual,,4,0,6\n"
    )
    assert [(r.estimated, r.demand_w, r.in_wh, r.time_of_use_wh) for r in rows_of(text)] == [
        (True, 41_500, 6000, (1000, 2000, 3000)),
        (False, None, 10_000, (4000, 0, 6000)),
    ]


@pytest.mark.parametrize(
    ("text", "are_corrections"),
    [
        (f"{HEAD},In,Identified,Reason\n{ONE},1,4/2/23,Meter test\n", True),
        (f"account,start,end,in_kwh,reason\n{ONE},1,Meter test\n", True),
        (f"{HEAD},In,Reason for correction\n{ONE},1,Meter test\n", True),
        (f"account,start,end,in_kwh,reason\n{ONE},1,Cold month\n{TWO},2,\n", False),
        (f"{HEAD},Usage,Reason\n{ONE},1,Regular read\n", False),
        (f"account,start,end,in_kwh,identified,reason\n{ONE},1,,\n", False),
    ],
)
def test_a_reason_makes_corrections_only_when_it_is_no_mere_note(
    text: str, are_corrections: bool
) -> None:
    (part,) = parts_of(text)
    assert isinstance(part, ReadsPart)
    assert part.corrections == are_corrections == (part.rows[0].reason is not None)


def test_day_and_month_are_decided_for_the_whole_table() -> None:
    def ends(*periods: str) -> list[date]:
        return [r.end for r in rows_of("From,To,kWh\n" + "".join(f"{p},1\n" for p in periods))]

    assert ends("1/2/23,2/3/23") == [date(2023, 2, 3)]
    assert ends("1/2/23,2/3/23", "2/3/23,13/4/23") == [date(2023, 3, 2), date(2023, 4, 13)]
    assert ends("5/11/23,5/12/23", "5/12/23,5/1/24") == [date(2023, 12, 5), date(2024, 1, 5)]
