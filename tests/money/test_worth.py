from datetime import date
from decimal import Decimal

import pytest

from neb import Refused
from neb.audit.interest import interest_rates
from projections.money.interest import interest
from tests.money.tariffs import BLOCKS, FLAT, rate
from tests.support.books import agreement, monthly, reads


@pytest.fixture
def town(run):
    """The hall banks 800 kWh in January, and uses 200 a month. Credits live for two months."""

    def town(rates, months):
        rows = monthly("array", out=[1000, 0, 0][:months]), monthly("hall", *[200] * months)
        terms = "[terms]\ncredit_life_months = 2\n"
        run(agreement_toml=agreement(more=terms + rates), reads_csv=reads(*rows))

    return town


def test_a_lot_is_worth_the_mean_price_of_what_credits_offset(town, ledger):
    supply = rate(service="supply", per_kwh="0.05", until="2023-01-31")
    supply += rate(service="supply", since="2023-02-01", per_kwh=1, separate_bill="true")
    town(rate(monthly=99, per_kwh=BLOCKS, per_kw=9) + supply, 2)
    assert [lot.worth_usd for lot in ledger.aging(as_of="2023-02-01")] == [200]  # 800 at 0.25.
    assert [lot.worth_usd for lot in ledger.aging()] == [120]  # 600 at 0.20.


def test_without_rates_a_lot_has_no_worth_and_the_table_no_dollars(town, ledger, neb):
    town("", 2)
    assert [lot.worth_usd for lot in ledger.aging()] == [None]
    assert "$" not in neb("aging").out


def test_expired_credits_are_valued_when_they_went_even_with_nothing_banked(town, ledger, neb):
    town(FLAT + rate(since="2023-03-01", per_kwh="0.25"), 3)
    assert [(row.expired_kwh, row.worth_usd) for row in ledger.expired()] == [(400, 100)]
    assert "400 kWh worth $100.00 have expired" in neb("aging").text
    assert list(ledger.expired(as_of="2023-03-31")) == []


@pytest.fixture
def table(write):
    return lambda text: interest_rates(*write(interest_csv=text))


def test_interest_is_on_actual_days_and_compounds_at_each_quarters_end(table):
    rates = table("quarter,rate\n2023 Q4,8.00\n2024 Q1,9.00\n")
    days = date(2023, 12, 1), date(2024, 2, 1)
    assert interest(Decimal(1000), days[0], date(2024, 1, 1), rates) == Decimal("6.79")
    assert interest(Decimal(1000), *days, rates) == Decimal("14.46")  # Then 7.67 on 1,006.79.
    assert interest(Decimal(-1000), *days, rates) == Decimal("-14.46")
    assert interest(Decimal(1000), days[1], days[0], rates) == 0


def test_a_quarter_without_a_rate_is_named(table):
    with pytest.raises(Refused, match="needs a rate for 2024 Q1"):
        interest(Decimal(1), date(2023, 12, 1), date(2024, 1, 2), table("quarter,rate\n2023Q4,8"))


@pytest.mark.parametrize(
    "text",
    [
        "quarter,rate\n2024-Q2,8.5",
        "Quarter,Annual rate (%)\nQ2 2024,8.50%",
        "Quarter;Interest rate\n2nd Quarter 2024;8,5",
        "Qtr,Prime rate\nSecond quarter of 2024,8.5",
        "year,quarter,percent\n2024,2,8.5",
        "quarter,rate\n2024-04-01,8.5",
        "from,rate\n2024-04-01,8.5",
        "from,rate\n01.04.2024,8.5",
        "from,rate\n4/1/2024,8.5",
        "date,rate\n6/30/2024,8.5",
    ],
)
def test_a_quarter_may_be_written_in_the_usual_ways(table, text):
    assert table(text).percent == {date(2024, 4, 1): Decimal("8.5")}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2024 Q5,8", "row 2: '2024 Q5' is not a quarter"),
        ("2024-05-01,8", "row 2: 2024-05-01 is neither"),
        ("2024 Q1,0.085", "row 2: .* looks like a fraction"),
        ("2024 Q1,-1", "row 2: .* not a percentage"),
        ("2024 Q1,8\nQ1 2024,9", "row 3: this quarter has another rate"),
        ("", "no rows"),
    ],
)
def test_a_bad_table_of_interest_rates_is_refused(table, rows, cause):
    with pytest.raises(Refused, match=cause):
        table(f"quarter,rate\n{rows}")
