"""Exports that number their intervals, spread their stamps over columns, or mark their gaps."""

from collections.abc import Callable
from datetime import date

import pytest

from ledger.domain.days import midnight
from ledger.domain.spans import HOUR
from tests.intake.reading import (
    AUTUMN,
    JUNE,
    KWH,
    SPRING,
    days_around,
    intervals_of,
    local,
    refusal_of,
    warnings_of,
)


def numbered(start: int, seconds: int) -> str:
    day = local(start).date()
    return f"{day},{(start - midnight(day)) // seconds + 1}"


LAYOUTS: dict[tuple[str, int], Callable[[int, int], str]] = {
    ("Date,HE", 60): numbered,
    ("Date,Interval", 60): numbered,
    ("Date,Interval", 15): numbered,
    ("Date,Interval #", 5): numbered,
    ("Year,Month,Day,Hour", 60): lambda a, _: f"{local(a):%Y,%m,%d,%H}",
    ("Month,Day,Year,Hour,Minute", 15): lambda a, _: f"{local(a):%b,%d,%Y,%H},{local(a).minute}",
    ("Date,Time,AM/PM", 30): lambda a, _: f"{local(a):%Y-%m-%d,%I:%M,%p}",
    ("Date,Start,End", 15): lambda a, s: f"{local(a):%Y-%m-%d,%H%M},{local(a + s):%H%M}",
}


@pytest.mark.parametrize(("header", "minutes"), LAYOUTS)
@pytest.mark.parametrize("day", [JUNE, SPRING, AUTUMN], ids=["june", "spring", "autumn"])
def test_numbered_and_split_stamps_give_the_true_instants(
    header: str, minutes: int, day: date
) -> None:
    true = days_around(day, minutes)
    rows = (f"{LAYOUTS[header, minutes](at, s)},{milliwh // KWH}\n" for at, s, milliwh in true)
    assert intervals_of(f"{header},kWh\n{''.join(rows)}") == true


def test_part_of_a_day_of_numbered_intervals_is_not_taken_for_hours() -> None:
    rows = "".join(f"2023-06-14,{number},1\n" for number in range(1, 25))
    assert "how many intervals make a day" in refusal_of(f"Date,Interval,kWh\n{rows}")


def test_a_days_total_in_the_column_of_times_is_no_interval() -> None:
    text = "Date,Time,kWh\n2023-06-14,1:00,1\n2023-06-14,2:00,2\n2023-06-14,Total,3\n"
    assert [milliwh for _, _, milliwh in intervals_of(text)] == [KWH, 2 * KWH]
    assert not warnings_of(text)


def test_a_day_that_ends_at_a_written_midnight_is_the_day_before() -> None:
    text = "Interval End,kWh\n" + "".join(f"2023-11-0{day} 00:00,1\n" for day in (5, 6, 7))
    assert intervals_of(text)[1] == (midnight(AUTUMN), 25 * HOUR, KWH)


def test_the_periods_of_a_tariff_add_up_to_a_days_in_energy() -> None:
    text = "Date,Peak kWh,Off-Peak kWh,Received kWh\n2023-06-14,1,2,9\n2023-06-15,3,4,8\n"
    assert [milliwh for _, _, milliwh in intervals_of(text)] == [3 * KWH, 7 * KWH]


@pytest.mark.parametrize("gap", ["N/A,", "-,", "null,", "0,Missing"])
def test_a_reading_marked_as_missing_is_a_hole(gap: str) -> None:
    text = f"Time,kWh,Status\n2023-06-14 1:00,1,\n2023-06-14 2:00,{gap}\n2023-06-14 3:00,0,\n"
    assert [local(start).hour for start, _, _ in intervals_of(text)] == [1, 3]
    assert "a hole" in warnings_of(text)


def test_an_empty_row_for_the_skipped_hour_is_no_hole() -> None:
    text = "Time,kWh\n2023-03-12 1:00,1\n2023-03-12 2:00,\n2023-03-12 3:00,2\n"
    assert len(intervals_of(text)) == 2
    assert not warnings_of(text)


def test_a_direction_is_read_or_refused_but_never_passed_over() -> None:
    text = "Time,Flow Direction,kWh\n2023-06-14 1:00,19,1\n2023-06-14 2:00,19,2\n"
    assert len(intervals_of(text, "out")) == 2
    assert "is not Delivered or Received" in refusal_of(text.replace(",19,", ",B,"))
