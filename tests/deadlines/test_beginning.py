"""Articles II and III."""

import pytest

from neb import Refused
from tests.support.books import agreement, notice

BUILDING = "under_construction = true"


@pytest.mark.parametrize(
    ("holidays", "due"),
    [
        ("", "2024-04-23"),  # Patriots' Day is the 15th.
        ("holidays = []", "2024-04-22"),
        ("holidays = { remove = [2024-04-15] }", "2024-04-22"),
        ("holidays = { add = [2024-04-19, 2024-04-20] }", "2024-04-24"),
    ],
)
def test_ten_business_days_to_issue(ledger, run, boundary, holidays, due):
    run(a_toml=agreement(effective="2024-07-01", start=BUILDING, top=holidays))
    ledger.notice("interconnection", on="2024-04-08")
    boundary("issues the agreement", due)


@pytest.mark.parametrize(("executed", "status"), [("2024-03-08", "met"), ("2024-03-09", "late")])
def test_fifteen_business_days_to_execute_over_a_holiday_and_a_leap_day(
    ledger, run, rows, executed, status
):
    run(a_toml=agreement(effective=executed, start=BUILDING))
    ledger.notice("signed", on="2024-02-15")
    assert rows("executes", "2024-02-14") == []
    assert rows("executes", "2024-03-07") == [("2024-03-08", "open")]
    assert rows("executes", "2024-04-01") == [("2024-03-08", status)]


def test_twenty_four_months_to_build_from_a_leap_day_and_then_an_extension(
    ledger, run, rows, boundary
):
    run(a_toml=agreement(effective="2024-02-29", start=BUILDING))
    boundary("reaches commercial operation", "2026-02-28")
    ledger.notice("extension", on="2026-03-05", effective="2026-08-31")
    assert rows("reaches commercial operation", "2026-03-04") == [("2026-02-28", "overdue")]
    boundary("reaches commercial operation", "2026-08-31")
    ledger.notice("operating", on="2026-08-31")
    assert rows("reaches commercial operation", "2026-09-01") == [("2026-08-31", "met")]


@pytest.mark.parametrize(("sent", "status"), [("2023-12-15", "met"), ("2023-12-16", "late")])
def test_ten_business_days_notice_of_operation_counts_back_over_the_holidays(
    ledger, run, rows, boundary, sent, status
):
    run(a_toml=agreement(start="commercial_operation = 2024-01-02"))
    boundary("notice of commercial operation", "2023-12-15")
    assert rows("notice of commercial operation", "2024-01-02") == [("2023-12-15", "unrecorded")]
    ledger.notice("commercial-operation", on=sent)
    assert rows("notice of commercial operation", "2024-01-02") == [("2023-12-15", status)]


def test_an_existing_resource_has_only_its_twentieth_anniversary(ledger, run, rows):
    run(a_toml=agreement(effective="2080-02-29", start="existing = true"))
    assert rows("", "2100-02-27") == [("2100-02-28", "open")]
    assert rows("", "2100-02-28") == [("2100-02-28", "passed")]


@pytest.mark.parametrize(("capacity_kw", "count"), [(100, 0), ("100.001", 1)])
def test_a_battery_needs_attesting_only_above_a_hundred_kilowatts(
    ledger, run, rows, capacity_kw, count
):
    run(a_toml=agreement(capacity_kw=capacity_kw))
    ledger.notice("battery", on="2023-05-01")
    assert len(rows("Annual attestation", "2023-06-01")) == count


def test_an_attestation_is_due_each_year_until_the_battery_is_removed(ledger, run, rows, boundary):
    run(a_toml=agreement())
    ledger.notice("battery", on="2024-02-29")
    boundary("Annual attestation", "2025-02-28")
    assert rows("may terminate", "2025-02-28") == []
    assert rows("may terminate", "2025-03-01") == [("2025-03-01", "attention")]
    ledger.notice("attestation", on="2025-02-20")
    boundary("Annual attestation", "2026-02-20")
    ledger.notice("battery-removed", on="2026-02-20")
    assert rows("Annual attestation", "2027-01-01") == [("2025-02-28", "met")]
    with pytest.raises(Refused, match=r"no battery on that day \(Article II\)"):
        ledger.notice("attestation", on="2026-03-01")


@pytest.mark.parametrize(
    ("start", "is_reported"),
    [
        ("2024-02-29T07:45", True),
        ("2024-02-29T08:00", False),
        ("2024-02-29T19:45", False),
        ("2024-02-29T20:00", True),
        ("2024-03-02T12:00", True),
        ("2024-04-15T12:00", True),
        ("2024-04-16T08:00", False),
    ],
)
def test_a_battery_may_export_from_eight_to_eight_on_business_days(
    ledger, run, rows, start, is_reported
):
    battery = notice("battery", "2023-01-01", 'account = "cells"')
    day = start[:10]
    quarters = (f"{day}T{hour:02}:{minute:02}" for hour in range(24) for minute in (0, 15, 30, 45))
    intervals = "".join(f"cells,{at},{7 if at == start else 0}\n" for at in quarters)
    run(a_toml=agreement(more=battery), b_csv=f"account,start,out_kwh\n{intervals}")
    assert rows(": 7 kWh, on day", "2024-05-01") == [(day, "attention")] * is_reported
