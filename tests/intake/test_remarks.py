"""Titles and notes change how a table is read only when they are about it."""

import pytest

from ledger.domain.days import midnight
from ledger.domain.spans import HOUR
from tests.intake.reading import JUNE, intervals_of, refusal_of, rows_of, warnings_of, workbook

BILL = "From,To,Delivered\n1/19/23,2/18/23,2\n"
HOURS = "Time,kWh\n2023-06-14 10:00,1\n2023-06-14 11:00,2\n"


def first_hour(text: str) -> int:
    return (intervals_of(text)[0][0] - midnight(JUNE)) // HOUR


@pytest.mark.parametrize(
    ("remark", "hour"),
    [
        ("All times are in UTC", 6),
        ("All times UTC", 6),
        ("Hourly usage (UTC)", 6),
        ("Times: Central", 11),
        ("Times are hour ending", 9),
        ("Timestamps,End of interval", 9),
        ("Time stamps mark the interval's end", 9),
        ("Readings are for the 60 minutes ending at the time shown", 9),
        ("Times are at the end of each period", 9),
        ("Times are at the start of each interval", 10),
        ("Dates are from Central Maine Power", 10),
        ("Usage for the period ending 6/14/2023", 10),
        ("Period Ending,6/14/2023", 10),
        ("End Time,23:59", 10),
        ("Kilowatt hours to year end", 10),
        ("Convention,Period ending", 9),
        ("Report as of the end of the month", 10),
        ("Report time 2023-07-01 12:00 UTC", 10),
    ],
)
def test_a_remark_above_or_below_moves_the_stamps_only_if_it_speaks_of_them(
    remark: str, hour: int
) -> None:
    assert first_hour(f"{remark}\n{HOURS}") == hour
    assert first_hour(f"{HOURS}\n{remark}\n") == hour


def test_standard_time_in_summer_is_read_as_stated_with_a_warning() -> None:
    text = HOURS.replace("Time", "Time (EST)")
    assert first_hour(text) == 11
    assert "--timezone America/New_York" in warnings_of(text)
    assert not warnings_of(text.replace("-06-", "-01-"))


@pytest.mark.parametrize(
    "title", ["Price in $/MWh,85", "RECs sold (MWh),135", "Solar array (kW),500 DC", "2 GWh so far"]
)
def test_the_unit_of_another_figure_is_not_the_tables(title: str) -> None:
    assert rows_of(f"{title}\n{BILL}")[0].in_wh == 2000


@pytest.mark.parametrize(
    "content",
    [
        f"{BILL}\nAll figures in MWh\n",
        f"In thousands of kWh\n{BILL}",
        f"Units: thousands of kWh\n{BILL}",
        f"Total usage (MWh),2\n{BILL}",
        BILL.replace("Delivered", "Delivered,(all in MWh)"),
        "From,To,Delivered,Received (MWh)\n1/19/23,2/18/23,2,1\n",
        workbook({"Bills (MWh)": [line.split(",") for line in BILL.splitlines()]}),
    ],
    ids=["below", "scale", "stated-scale", "total", "beside", "neighbour", "sheet"],
)
def test_kwh_is_not_assumed_where_another_unit_is_suggested(content: str | bytes) -> None:
    assert "--unit" in refusal_of(content)
    assert rows_of(content, unit="MWh")[0].in_wh == 2_000_000


def test_the_title_of_the_next_table_is_no_note_on_this_one() -> None:
    rows = rows_of(f"{BILL}\nFigures in MWh\n{BILL}")
    assert [row.in_wh for row in rows] == [2000, 2_000_000]


def test_usage_under_the_name_of_a_fuel_is_not_electricity() -> None:
    text = f"{BILL}\nNatural gas\nFrom,To,Usage\n1/19/23,2/18/23,77\n"
    assert [row.in_wh for row in rows_of(text)] == [2000]
    assert "no electric energy" in warnings_of(text)
    assert rows_of(f"Gas Street garage\n{BILL}")[0].in_wh == 2000


def test_a_generation_meters_bare_kwh_is_out_energy() -> None:
    assert len(intervals_of(f"Meter type,Solar generation\n{HOURS}", "out")) == 2
