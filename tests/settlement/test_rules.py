from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from ledger.domain import close
from ledger.domain.allocation import by_percent, split
from ledger.domain.days import add_months, midnight
from tests.support.books import agreement, change, column, monthly, reads


def hourly(since, until, account="array", **spikes):
    """Zero in every hour but those given, by number, as `h5=6000`."""
    start, stop = midnight(date.fromisoformat(since)), midnight(date.fromisoformat(until))
    rows = (
        f"{account},{datetime.fromtimestamp(at, UTC).isoformat()},{spikes.get(f'h{hour}', 0)}\n"
        for hour, at in enumerate(range(start, stop, 3600))
    )
    return "account,start,out_kwh\n" + "".join(rows)


def test_shares_sum_exactly_and_a_tie_goes_to_the_first_listed():
    halves = by_percent({"library": Decimal(50), "hall": Decimal(50)})
    assert split(7, halves, "array") == {"library": 4, "hall": 3}


@pytest.mark.parametrize(
    ("day", "months", "later"),
    [
        ("2023-01-31", 1, "2023-02-28"),
        ("2024-01-31", 1, "2024-02-29"),
        ("2024-02-29", 12, "2025-02-28"),
    ],
)
def test_a_month_after_a_day_that_it_lacks_is_its_last(day, months, later):
    assert str(add_months(date.fromisoformat(day), months)) == later


def test_this_periods_credits_come_first_and_then_the_oldest_lot(ledger, run):
    run(
        a_toml=agreement(),
        r_csv=reads(monthly("array", out=[300, 200, 50]), monthly("hall", 0, 0, 400)),
    )
    last = [(e.event, e.kwh, e.lot) for e in ledger.trail(account="hall")][-3:]
    assert last == [("CreditsApplied", 50, None), ("CreditsDrawn", 300, 1), ("CreditsDrawn", 50, 2)]


@pytest.mark.parametrize(("last_read", "expired"), [("2023-02-13", 0), ("2023-02-14", 90)])
def test_a_lot_goes_at_the_first_bill_within_fifteen_days_of_its_anniversary(
    ledger, run, last_read, expired
):
    run(
        a_toml=agreement(more="[terms]\ncredit_life_months = 1"),
        r_csv=reads(
            monthly("array", out=[100]),
            monthly("hall", 0),
            f"array,2023-02-01,{last_read},0,0",
            f"hall,2023-02-01,{last_read},10,0",
        ),
    )
    assert column(ledger, "hall", "expired") == [0, expired]


@pytest.mark.parametrize(
    ("accepted", "shares"), [("2023-01-31", [80, 0]), ("2023-02-01", [80, 80])]
)
def test_a_change_governs_periods_that_start_after_its_acceptance(ledger, run, accepted, shares):
    run(
        a_toml=agreement(more=change("percent = { library = 100 }", "2023-01-20", accepted)),
        r_csv=reads(
            monthly("array", out=[80, 80]), monthly("hall", 0, 0), monthly("library", 0, 0)
        ),
    )
    assert column(ledger, "hall", "allocated") == shares


def test_no_period_waits_for_a_dropped_account_and_its_late_read_joins_the_next(ledger, run):
    dropped = agreement(more=change("percent = { library = 100 }", "2023-01-20", "2023-01-25"))
    first = [monthly("array", out=[500, 0]), monthly("hall", 100), monthly("library", 0, 0)]
    assert run(a_toml=dropped, r_csv=reads(*first))[0].periods == 2
    later = [
        monthly("array", out=[500, 0, 0]),
        monthly("hall", 100, 30, 40),
        monthly("library", 0, 0, 0),
    ]
    run(r_csv=reads(*later))
    assert column(ledger, "hall", "drawn") == [0, 0, 70]


def test_a_period_says_for_which_account_and_dates_it_waits(run):
    [closing] = run(
        a_toml=agreement(), r_csv=reads(monthly("array", out=[5, 5]), monthly("hall", 1))
    )
    [waiting] = closing.waiting
    assert (closing.periods, waiting.account, str(waiting.period_end)) == (1, "hall", "2023-03-01")
    assert "ends after 2023-02-15; its reads stop at 2023-02-01" in waiting.reason


def test_outside_the_delivery_period_even_the_facility_is_billed_in_full(ledger, run):
    run(
        a_toml=agreement(start="commercial_operation = 2023-02-01"),
        r_csv=reads(monthly("array", 40, 40, out=[500, 500]), monthly("hall", 9, 9)),
    )
    assert column(ledger, "array", "billed") == [40, 0]
    assert column(ledger, "hall", "allocated") == [0, 460]


def test_the_close_that_reaches_the_twentieth_anniversary_eliminates_the_bank(ledger, run):
    run(
        a_toml=agreement(effective="2003-03-01", start="existing = true"),
        r_csv=reads(monthly("array", out=[100, 100, 100]), monthly("hall", 10, 10, 10)),
    )
    assert column(ledger, "hall", "expired") == [0, 180, 0]
    assert column(ledger, "hall", "billed") == [0, 0, 10]


def test_nothing_closes_until_commercial_operation_has_a_date(ledger, run):
    rows = reads(monthly("array", out=[100]), monthly("hall", 10))
    [closing] = run(a_toml=agreement(start="under_construction = true"), r_csv=rows)
    assert "no Commercial Operation Date" in closing.waiting[0].reason
    run(a_toml=agreement())
    assert column(ledger, "hall", "bank") == [90]


@pytest.mark.parametrize(
    ("form", "uncredited"), [("municipal", Decimal("1001.001")), ("single-owner", 0)]
)
def test_only_the_municipal_form_caps_each_adjusted_hour(ledger, run, form, uncredited):
    run(
        a_toml=agreement(form=form, capacity_kw="4000\nout_adjustment = 2"),
        r_csv=reads(monthly("array", out=[9000]), monthly("hall", 0)),
        h_csv=hourly("2023-01-01", "2023-02-01", h5="3000", h6="2499.5", h743="2499.5005"),
    )
    assert column(ledger, "array", "uncredited") == [uncredited]


def test_a_large_facility_waits_for_every_hour_of_an_inclusive_period(ledger, run):
    bills = reads("array,2023-03-01,2023-03-31,0,6000", "hall,2023-03-01,2023-03-31,0,0")
    partial = hourly("2023-03-01", "2023-03-31")
    [closing] = run(a_toml=agreement(capacity_kw=6000), r_csv=bills, h_csv=partial)
    assert "2023-03-31 00:00 EDT to 2023-04-01 00:00 EDT" in closing.waiting[0].reason
    run(h_csv=hourly("2023-03-31", "2023-04-01", h23=6000))
    assert column(ledger, "hall", "allocated") == [4999]


def test_hours_that_arrive_after_their_period_closed_are_trued_up(ledger, run):
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=[6000]), monthly("hall", 0)))
    run(
        r_csv=reads(monthly("array", out=[6000, 0]), monthly("hall", 0, 0)),
        h_csv=hourly("2023-01-01", "2023-02-01", h12=6000),
    )
    assert column(ledger, "hall", "true_up") == [0, -1001]


def test_a_close_that_does_not_foot_writes_nothing(ledger, run, monkeypatch):
    monkeypatch.setattr(close._Steps, "bill", lambda steps: None)
    [closing] = run(a_toml=agreement(), r_csv=reads(monthly("array", out=[5]), monthly("hall", 9)))
    assert "usage is not applied + drawn + billed" in closing.failure
    assert list(ledger.statement()) == []


def test_a_close_that_loses_credits_writes_nothing(ledger, run, monkeypatch):
    monkeypatch.setattr(close._Steps, "bank", lambda steps: None)
    [closing] = run(a_toml=agreement(), r_csv=reads(monthly("array", out=[9]), monthly("hall", 5)))
    assert "is not bank - owed" in closing.failure
    assert list(ledger.statement()) == []


def test_a_late_years_close_needs_only_the_snapshot(ledger, run, write, monkeypatch):
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=[9] * 60), monthly("hall", *[5] * 60)))
    since = "2028-01-01"
    paths = write(
        r_csv=reads(monthly("array", out=[9], since=since), monthly("hall", 5, since=since))
    )
    monkeypatch.setattr("ledger.store.log.Log.rows", lambda *_: pytest.fail("it read the stream"))
    ledger.import_files(*paths)
    assert ledger.close()[0].periods == 1
