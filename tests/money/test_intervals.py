from datetime import UTC, datetime, timedelta

import pytest

from tests.money.tariffs import BY_TIME, dollars, rate
from tests.support.books import agreement, monthly, reads

JULY = datetime(2023, 7, 1, 4, tzinfo=UTC)
NOON_HOUR = "{ peak = '12:00-13:00' }"


@pytest.fixture
def july(run, ledger):
    """The hall uses 1 kWh in each interval of July, but for those that are given by number."""

    def july(minutes=60, kwh=None, bill=(), **prices):
        numbers = range(31 * 24 * 60 // minutes)
        figures = dict.fromkeys(numbers, 1) | (kwh or {})
        rows = (
            f"hall,{(JULY + timedelta(minutes=minutes * number)).isoformat()},{figure}\n"
            for number, figure in figures.items()
            if figure is not None
        )
        run(
            agreement_toml=agreement(),
            reads_csv=reads(monthly("array", out=[0], since="2023-07-01"), *bill),
            hall_csv="account,start,in_kwh\n" + "".join(rows),
            rates_toml=rate(**prices),
        )
        return next(ledger.bills(account="hall"))

    return july


@pytest.mark.parametrize(
    ("hours", "peak_kwh"),
    [
        (NOON_HOUR, 20),  # 21 weekdays, less the Fourth.
        ("{ peak = '12:00-13:00', holidays = [] }", 21),
        ("{ weekend_peak = '12:00-13:00' }", 11),
    ],
)
def test_peak_hours_follow_weekends_and_holidays(july, hours, peak_kwh):
    prices = "{ peak = 1, shoulder = 0, off_peak = 0 }"
    assert july(per_kwh=prices, hours=hours).energy_usd == peak_kwh


def test_hours_are_those_of_the_clock_in_summer(july):
    noon_on_the_third = 2 * 24 + 12
    bill = july(
        kwh={noon_on_the_third: 9},
        per_kw="{ peak = 1, shoulder = 0, off_peak = 0 }",
        hours=NOON_HOUR,
    )
    assert bill.demand_usd == 9


@pytest.mark.parametrize(("length", "kw"), [({}, 40), ({"demand_minutes": 30}, 22)])
def test_demand_is_the_highest_mean_power_in_a_window(july, length, kw):
    assert july(15, {100: 10}, per_kw=1, **length).demand_usd == kw


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ({"per_kw": 1, "demand_minutes": 15}, "do not fit the clock's 15 minutes"),
        ({"per_kwh": BY_TIME}, "gives no `hours`"),
        ({"per_kwh": BY_TIME, "hours": "{ peak = '12:30-14:00' }"}, "lies in two times of use"),
        ({"per_kw": 1, "minutes": 24 * 60}, "longer than an hour"),
        (
            {"per_kw": 1, "kwh": {30: None}, "bill": ["hall,2023-07-01,2023-08-01,744,0"]},
            "missing from 2023-07-02 06:00",
        ),
    ],
)
def test_intervals_that_cannot_give_a_determinant_say_why(july, ledger, given, why):
    assert why in july(**given).missing
    assert dollars(ledger) == [None]
