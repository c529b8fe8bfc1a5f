"""Utilities' exports give the same instants and energy, however they write them."""

from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from ledger.domain.days import midnight
from ledger.domain.spans import HOUR, MAX_SPAN_INTERVALS
from tests.intake.reading import (
    AUTUMN,
    JUNE,
    KWH,
    SPRING,
    Interval,
    days_around,
    intervals_of,
    intervals_part,
    local,
    refusal_of,
    warnings_of,
)

Writer = Callable[[int, int], str]


def by_the_starting_clock(start: int, stop: int) -> datetime:
    return local(start).replace(tzinfo=None) + timedelta(seconds=stop - start)


def up_to_24(start: int, stop: int) -> str:
    return f"{local(start):%m/%d/%Y},{by_the_starting_clock(start, stop):%H:%M}".replace(
        "00:00", "24:00"
    )


def serial(start: int, _: int) -> str:
    return f"{(local(start).replace(tzinfo=UTC).timestamp() / 86400 + 25569):.5f}"


STAMPS: dict[str, Writer] = {
    "start": lambda a, _: local(a).isoformat(),
    "Timestamp": lambda a, _: f"{local(a):%m/%d/%y %I:%M:%S %p}",
    "Date/Time": serial,
    "Unix time": lambda a, _: str(a),
    "Time (UTC)": lambda a, _: f"{datetime.fromtimestamp(a, UTC):%Y-%m-%d %H:%M}",
    "Time (EST)": lambda a, _: f"{datetime.fromtimestamp(a - 5 * HOUR, UTC):%Y-%m-%d %H:%M}",
    "Date,Time": lambda a, _: f"{local(a):%d-%b-%Y,%H%M}",
    "Date,Time,Time zone": lambda a, _: f"{local(a):%Y%m%d,%H:%M,%Z}",
    "Date,Start Time,End Time": lambda a, b: f"{local(a):%F,%H:%M},{local(b - 60):%H:%M}",
    "Date,From,To": lambda a, b: f"{local(a):%F,%H:%M},{local(b):%H:%M}",
    "Date,Interval": lambda a, b: f"{local(a):%F,%I:%M %p} - {local(b):%I:%M %p}",
    "Start,End": lambda a, b: f"{local(a):%F %T},{local(b - 1):%F %T}",
    "From,To": lambda a, b: f"{local(a).isoformat()},{local(b).isoformat()}",
    "Time period": lambda a, b: f"{local(a):%F %T} to {local(b):%F %T}",
    "Start,Duration": lambda a, b: f"{local(a):%F %R},{b - a}",
    "Interval End": lambda _, b: f"{local(b):%F %R}",
    "Period Ending": lambda a, b: f"{by_the_starting_clock(a, b):%F %R}",
    "Date,End Time": lambda a, b: f"{local(a):%F},{by_the_starting_clock(a, b):%R}",
    "Read Date,Read Time": up_to_24,
    "Read Time": lambda _, b: f"{local(b - 60):%F %R}",
}


def table(header: str, intervals: list[Interval], figures: str = "kWh") -> str:
    rows = (f"{STAMPS[header](at, at + s)},{milliwh // KWH}\n" for at, s, milliwh in intervals)
    return f"{header},{figures}\n{''.join(rows)}"


def hours(*figures: object, header: str = "Timestamp,kWh") -> str:
    return f"{header}\n" + "".join(f"2023-06-14 {n}:00,{f}\n" for n, f in enumerate(figures))


def kwh(intervals: list[Interval]) -> list[float]:
    return [milliwh / KWH for _, _, milliwh in intervals]


@pytest.mark.parametrize("header", STAMPS)
@pytest.mark.parametrize("day", [JUNE, SPRING, AUTUMN], ids=["june", "spring", "autumn"])
def test_every_way_of_stamping_gives_the_true_instants(header: str, day: date) -> None:
    for minutes in (15, 60):
        intervals = days_around(day, minutes)
        assert intervals_of(table(header, intervals)) == intervals


@pytest.mark.parametrize("header", ["Timestamp", "Interval End", "Period Ending", "Date,From,To"])
def test_newest_first_keeps_the_two_one_oclocks_in_order(header: str) -> None:
    intervals = days_around(AUTUMN, 15)
    assert intervals_of(table(header, intervals[::-1])) == intervals


def test_overlapping_downloads_merge_across_the_repeated_hour() -> None:
    intervals = days_around(AUTUMN)
    text = table("Timestamp", intervals[:60]) + table("Timestamp", intervals[10:])
    assert intervals_of(text) == intervals


def test_equal_figures_in_the_repeated_hour_are_two_hours() -> None:
    intervals = [(start, seconds, KWH) for start, seconds, _ in days_around(AUTUMN)]
    assert intervals_of(table("Timestamp", intervals)) == intervals


def test_a_repeated_download_does_not_invent_the_hour_that_it_lacks() -> None:
    intervals = days_around(AUTUMN)
    del intervals[26]
    assert intervals_of(table("Timestamp", intervals) * 2) == intervals


@pytest.mark.parametrize(
    ("header", "padding"),
    [("Date,Time", "12-Mar-2023,0200"), ("Interval End", "2023-03-12 02:00"),
     ("Period Ending", "2023-03-12 03:00")],
)  # fmt: skip
def test_a_zero_in_the_skipped_hour_is_padding_and_energy_there_is_refused(
    header: str, padding: str
) -> None:
    intervals = days_around(SPRING)
    assert intervals_of(f"{table(header, intervals)}{padding},0\n") == intervals
    assert "--timezone EST" in refusal_of(f"{table(header, intervals)}{padding},99\n")


@pytest.mark.parametrize("day", [JUNE, SPRING, AUTUMN], ids=["june", "spring", "autumn"])
def test_numbered_hours_are_read_down_the_page_or_across_it(day: date) -> None:
    intervals = days_around(day)
    by_day: dict[date, list[int]] = {}
    for start, _, milliwh in intervals:
        by_day.setdefault(local(start).date(), []).append(milliwh // KWH)
    down = "".join(f"{d},{n},{f}\n" for d, some in by_day.items() for n, f in enumerate(some, 1))
    assert intervals_of(f"Date,Hour,Usage\n{down}") == intervals
    names = ",".join(f"HE{n}" for n in range(1, 26))
    across = "".join(f"{d},{sum(some)},{str(some)[1:-1]}\n" for d, some in by_day.items())
    assert intervals_of(f"Date,Total kWh,{names}\n{across}") == intervals


def test_days_across_the_page_take_direction_and_unit_from_their_row() -> None:
    names = ",".join(f"{hour}:00" for hour in range(24))
    text = (
        f"Account,Date,Channel,Units,{names}\n"
        f"a,6/14/23,Delivered,kWh{',1' * 24}\na,6/14/23,Received,Wh{',500' * 24}\n"
    )
    assert (kwh(intervals_of(text)), kwh(intervals_of(text, "out"))) == ([1] * 24, [0.5] * 24)


def test_days_have_23_24_or_25_hours_and_a_missing_one_stays_missing() -> None:
    text = "Date,kWh\n3/11/23,1\n3/12/23,2\n3/13/23,3\n11/3/23,4\n11/5/23,5\n11/6/23,6\n"
    assert [seconds // HOUR for _, seconds, _ in intervals_of(text)] == [24, 23, 24, 24, 25, 24]
    assert intervals_of(text, timezone="UTC")[1][0] == midnight(SPRING)


def test_the_user_or_the_preamble_names_another_zone() -> None:
    first = int(datetime(2023, 6, 14, tzinfo=timezone(timedelta(hours=-5))).timestamp())
    assert intervals_of(hours(1, 2), timezone="America/Chicago")[0][0] == first
    assert intervals_of("Time zone,Central\n" + hours(1, 2), timezone="UTC")[0][0] == first
    assert "--timezone" in refusal_of("Time zone,Atlantis\n" + hours(1, 2))


def test_unmarked_stamps_are_starts_unless_the_user_or_their_run_says_ends() -> None:
    assert intervals_of(hours(1, 2))[0][0] == midnight(JUNE)
    assert intervals_of(hours(1, 2), stamps="end")[0][0] == midnight(JUNE) - HOUR
    text = table("Interval End", days_around(JUNE)).replace("Interval End", "Timestamp")
    assert intervals_of(text) == days_around(JUNE)
    assert "--stamps start" in warnings_of(text)


def test_mean_power_becomes_energy_and_energy_is_preferred() -> None:
    quarters = table("Timestamp", days_around(JUNE, 15)[:2], "Demand (kW)")
    assert kwh(intervals_of(quarters)) == [0.25, 2]
    assert kwh(intervals_of(hours("9,1", "9,2", header="Timestamp,Usage kW,kWh"))) == [1, 2]
    assert "--column" in refusal_of(hours(1, 2, header="Timestamp,Max kW"))
    assert "its peak" in refusal_of("Date,kW\n6/14/23,1\n6/15/23,2\n")


@pytest.mark.parametrize("header", ["Timestamp,Net kWh", "Timestamp,Usage"])
def test_a_signed_net_is_usage_when_positive(header: str) -> None:
    text = hours(2, -3, header=header)
    assert (kwh(intervals_of(text)), kwh(intervals_of(text, "out"))) == ([2, 0], [0, 3])


def test_a_missing_direction_follows_from_the_net() -> None:
    text = hours("2,2", "1,-3", header="Timestamp,Delivered,Net")
    assert kwh(intervals_of(text, "out")) == [0, 4]


def test_exports_written_as_negatives_throughout_are_out_energy() -> None:
    assert kwh(intervals_of(hours(-1, 0, -2, -3, header="Time,Export kWh"), "out")) == [1, 0, 2, 3]
    assert "row 3: Out Energy is negative" in refusal_of(hours(1, -2, header="Time,Export kWh"))


@pytest.mark.parametrize(
    "text",
    [
        "Channel,Received\nUnits,Wh\n" + hours(1000, 2000, header="Timestamp,Value"),
        hours("1,Surplus Generation", "2,Surplus Generation", header="Timestamp,kWh,Kind"),
        hours("1,kWh REC", "2,kWh REC", header="Timestamp,Quantity,UOM"),
        hours(1000, 2000, header="Timestamp,Generation in Wh"),
    ],
)
def test_the_direction_may_be_said_outside_the_header(text: str) -> None:
    assert (kwh(intervals_of(text, "out")), intervals_of(text)) == ([1, 2], [])


def test_an_empty_cell_is_a_hole() -> None:
    assert [start - midnight(JUNE) for start, _, _ in intervals_of(hours(1, "", 3))] == [
        0,
        2 * HOUR,
    ]
    assert "row 3: a hole" in warnings_of(hours(1, "", 3))


def test_a_conflict_is_refused_with_both_rows_and_figures() -> None:
    refusal = refusal_of(hours(1, 2) + "2023-06-14 01:00,2.5\n")
    assert (
        "row 4: In Energy from 2023-06-14 01:00 EDT is 2.5 kWh here, but 2 kWh in row 3" in refusal
    )


def test_a_lone_or_stray_stamp_needs_the_length() -> None:
    assert "--minutes" in refusal_of(hours(1).replace(" 0:", " 9:"))
    assert "--minutes" in refusal_of(hours(1, 2, 3) + "2023-06-14 02:07,1\n")
    assert intervals_of(hours(1).replace(" 0:", " 9:"), minutes=15)[0][1] == 900
    assert intervals_of(hours(1, 2, 3, 4), minutes=15)[0][1] == HOUR


def test_a_new_meter_with_a_finer_resolution_leaves_no_holes() -> None:
    intervals = days_around(JUNE) + days_around(JUNE + timedelta(3), 15)
    assert intervals_of(table("Timestamp", intervals)) == intervals


def test_day_first_shows_in_days_that_follow_each_other() -> None:
    text = "Time,kWh\n" + "".join(f"0{d}/06/2023 {h}:00,1\n" for d in (1, 2) for h in range(24))
    assert intervals_of(text)[0][0] == midnight(date(2023, 6, 1))


def test_a_running_total_is_not_taken_for_energy() -> None:
    assert "dial" in refusal_of(hours(9100, 9103, 9104, 9109, 9111, 9120, 9121))


def test_meters_and_corrections_are_kept_apart() -> None:
    text = (
        "account,meter,start,out_kwh,identified,reason\n"
        "a,m1,2023-06-14T01:00,1,2023-07-01,Test\na,m2,2023-06-14T01:00,2,2023-07-01,Test\n"
    )
    meters = intervals_part(text, minutes=60).meters
    assert [(m.account, m.label, m.identified, m.reason) for m in meters] == [
        ("a", label, date(2023, 7, 1), "Test") for label in ("m1", "m2")
    ]


def test_long_data_is_cut_at_midnights_and_cites_its_rows() -> None:
    intervals = [(midnight(JUNE) + n * 900, 900, KWH) for n in range(MAX_SPAN_INTERVALS + 96)]
    (meter,) = intervals_part(table("start", intervals)).meters
    (first, cited), (second, _) = meter.spans
    assert second.start == first.stop == midnight(JUNE + timedelta(31))
    assert (cited.row, cited.last_row) == (2, 1 + 31 * 96)


def test_a_summary_above_the_intervals_is_no_bill_and_a_stated_total_is_checked() -> None:
    assert kwh(intervals_of("From,To,Total kWh\n6/1/23,6/30/23,3\n\n" + hours(1, 2))) == [1, 2]
    assert warnings_of("Total Usage,3\n" + hours(1, 2)) == ""
    assert "add up to 3 kWh" in warnings_of("Total Usage,4\n" + hours(1, 2))
