from decimal import Decimal
from itertools import pairwise

import pytest

from neb import Refused
from tests.money.tariffs import BLOCKS, BY_TIME, FLAT, dollars, rate, tax
from tests.support.books import agreement, corrections, monthly, reads
from tests.support.shared import ROOT, SHARED, needs_shared

WIDE = "account,start,end,in_kwh,out_kwh,demand_kw,peak_kwh,shoulder_kwh,off_peak_kwh\n"


@pytest.fixture
def town(run, ledger):
    """The hall's usage and the array's credits by month, under some rates."""

    def town(rates, usage, credits=(), **files):
        rows = monthly("array", out=credits or [0] * len(usage)), monthly("hall", *usage)
        run(agreement_toml=agreement(), reads_csv=reads(*rows), rates_toml=rates, **files)
        return ledger

    return town


@needs_shared
def test_the_reference_hall_owes_20_00_and_20_00_and_42_26(neb, write):
    [rates] = write(rates_toml=FLAT + rate(since="2023-03-17", monthly="20.00", per_kwh="0.20"))
    neb("run", SHARED / "cases/percent", rates)
    rows = neb("bills", "--account", "hall", "--format", "json").rows
    assert [row["total_usd"] for row in rows] == ["20.00", "20.00", "42.26"]


def test_credits_reduce_the_energy_charge_and_never_the_monthly_one(town):
    ledger = town(FLAT, [400, 400], [900, 0])
    assert dollars(ledger) == ["20.00", "20.00"]
    assert dollars(ledger, "saved") == ["40.00", "40.00"]


def test_each_line_is_rounded_half_up(town):
    supply = rate(service="supply", per_kwh="0.005")
    assert dollars(town(rate(per_kwh="0.005") + supply, [1, 5])) == ["0.02", "0.06"]


def test_a_monthly_charge_that_does_not_change_is_not_rounded_twice(town):
    rates = (
        rate(since=day, monthly="20.01", per_kwh=price)
        for day, price in (("2023-01-01", 1), ("2023-02-15", 2))
    )
    assert dollars(town("".join(rates), [0, 0]), "fixed") == ["20.01", "20.01"]


def test_a_change_of_provider_to_one_that_bills_separately_is_prorated(town):
    supply = rate(service="supply", provider="'Old'", per_kwh="0.10") + rate(
        since="2023-01-22", service="supply", provider="'New'", separate_bill="true", per_kwh="0.20"
    )
    ledger = town(rate(monthly=0) + supply, [620], [310])
    lines = [(x.provider, x.quantity, str(x.amount_usd)) for x in ledger.bill_lines(account="hall")]
    assert lines[1:] == [("Old", 210, "21.00"), ("New", 200, "40.00")]
    assert (dollars(ledger, "separate"), dollars(ledger, "saved")) == (["40.00"], ["21.00"])


def test_days_without_a_delivery_rate_are_named_and_the_kwh_still_close(town, neb):
    ledger = town(rate(since="2023-01-10", until="2023-03-30", per_kwh="0.10"), [10, 10, 10])
    assert dollars(ledger) == [None, "1.00", None]
    shown = neb("bills", "--account", "hall", "--format", "json")
    assert "hall has no delivery rate for 2023-01-01 to 2023-01-10." in shown.err
    assert shown.rows[2]["missing"] == "hall has no delivery rate for 2023-03-31 to 2023-04-01."
    assert "2023-03-31 to 2023-04-01" in neb("bills", "--lines", "--account", "hall").text


@pytest.mark.parametrize(
    ("prices", "named"), [({"per_kw": 5}, "no demand"), ({"per_kwh": BY_TIME}, "no time-of-use")]
)
def test_a_missing_determinant_is_named(town, prices, named):
    [bill] = town(rate(**prices), [100]).bills(account="hall")
    assert bill.total_usd is None
    assert named in bill.missing


def test_a_correction_can_supply_a_missing_demand(town, ledger, write):
    town(rate(per_kw=5), [100])
    sheet = WIDE + "hall,2023-01-01,2023-02-01,100,0,7,,,"
    ledger.import_files(*write(again_csv=sheet), correction="From the paper bill")
    assert dollars(ledger) == ["35.00"]


def test_an_end_that_is_written_inclusively_is_a_day_of_service(run, ledger):
    rows = (f"{name},2023-01-01,2023-01-31,310,0" for name in ("array", "hall"))
    rates = rate(per_kwh=0) + rate(since="2023-01-31", per_kwh=1)
    run(agreement_toml=agreement(), reads_csv=reads(*rows), rates_toml=rates)
    assert dollars(ledger) == ["10.00"]


def test_a_first_read_from_one_months_end_to_the_next_does_not_count_its_end(run, ledger):
    rows = (f"{name},2023-01-31,2023-02-28,280,0" for name in ("array", "hall"))
    rates = rate(per_kwh=0) + rate(since="2023-02-27", per_kwh=1)
    run(agreement_toml=agreement(), reads_csv=reads(*rows), rates_toml=rates)
    assert dollars(ledger) == ["10.00"]


def test_the_parts_around_an_off_cycle_read_share_a_month_and_have_their_own_demand(run, ledger):
    sheet = WIDE + (
        "array,2023-01-01,2023-02-01,0,0,,,,\n"
        "array,2023-02-01,2023-03-01,0,0,,,,\n"
        "hall,2023-01-01,2023-02-01,0,0,0,,,\n"
        "hall,2023-02-01,2023-02-08,0,0,40,,,\n"
        "hall,2023-02-08,2023-03-01,0,0,60,,,\n"
    )
    run(agreement_toml=agreement(), reads_csv=sheet, rates_toml=rate(monthly=20, per_kw=1))
    assert dollars(ledger, "fixed") == ["20.00", "20.00"]
    assert dollars(ledger, "demand") == ["0.00", "55.00"]  # A quarter of 40 kW, and the rest of 60.


@pytest.mark.parametrize(
    ("days", "expected"),
    [
        (["01-01", "02-01", "02-04"], ["28.00", "3.00"]),  # 3 of February's 28 days.
        (["01-27", "02-01", "03-01"], ["4.52", "28.00"]),  # 5 of January's 31.
    ],
)
def test_a_few_days_beside_a_whole_month_take_nothing_off_its_bill(run, ledger, days, expected):
    rows = (f"{a},2023-{s},2023-{e},0,0" for a in ("array", "hall") for s, e in pairwise(days))
    run(agreement_toml=agreement(), reads_csv=reads(*rows), rates_toml=rate(monthly=28))
    assert dollars(ledger) == expected


def test_a_read_of_two_months_has_two_monthly_charges_and_blocks_twice_the_size(run, ledger):
    rows = monthly("array", out=[0, 0]), "hall,2023-01-01,2023-03-01,250,0"
    run(
        agreement_toml=agreement(),
        reads_csv=reads(*rows),
        rates_toml=rate(monthly=20, per_kwh=BLOCKS),
    )
    assert dollars(ledger) == ["105.00"]  # 40, 200 kWh at 0.30 and 50 at 0.10.


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "15.00"),
        ({"exempt_kwh": 750}, "3.75"),
        ({"exempt_kwh": 2000}, "0.00"),
        ({"base": "'all'"}, "17.00"),
        ({"services": ["supply"]}, "5.00"),
        ({"since": "2023-01-22"}, "4.84"),  # Ten days of 31.
    ],
)
def test_tax_is_on_in_energy_though_credits_cover_all_of_it(town, settings, expected):
    rates = FLAT + rate(service="supply", per_kwh="0.05") + tax(10, **settings)
    assert dollars(town(rates, [1000], [1000]), "tax") == [expected]


def test_the_facility_is_taxed_on_the_in_energy_that_its_own_out_energy_nets(run, ledger):
    rows = "array,2023-01-01,2023-02-01,100,900", monthly("hall", 0)
    rates = rate("array", per_kwh="0.10") + tax(10, "array")
    run(agreement_toml=agreement(), reads_csv=reads(*rows), rates_toml=rates)
    [bill] = ledger.bills(account="array")
    assert (bill.energy_usd, bill.tax_usd, bill.saved_usd) == (0, 1, 10)


def test_a_refund_is_at_the_rates_of_its_own_period_from_the_last_block_down(town):
    rates = rate(per_kwh=BLOCKS) + rate(since="2023-02-01", per_kwh=1) + tax(10)
    wrong = corrections("hall,2023-01-01,2023-02-01,80,0,2023-02-10,Misread")
    ledger = town(rates, [150, 0], corrections_csv=wrong)
    assert dollars(ledger, "energy") == ["35.00", "-11.00"]  # 50 kWh at 0.10 and 20 at 0.30.
    assert dollars(ledger, "tax") == ["3.50", "-1.10"]
    assert dollars(ledger, "true_up") == ["0.00", "-12.10"]


def test_understated_usage_joins_the_current_period_at_its_rates(town):
    rates = rate(per_kwh="0.10") + rate(since="2023-02-01", per_kwh="0.20")
    wrong = corrections("hall,2023-01-01,2023-02-01,150,0,2023-02-10,Misread")
    assert dollars(town(rates, [100, 100], corrections_csv=wrong)) == ["10.00", "30.00"]


def test_a_corrected_demand_is_trued_up_and_leaves_its_own_bill_as_it_was(run, ledger, write):
    sheet = WIDE + "".join(
        f"array,{days},0,0,,,,\nhall,{days},0,0,10,,,\n"
        for days in ("2023-01-01,2023-02-01", "2023-02-01,2023-03-01")
    )
    ledger.import_files(*write(agreement_toml=agreement(), reads_csv=sheet, r_toml=rate(per_kw=5)))
    again = write(again_csv=WIDE + "hall,2023-01-01,2023-02-01,0,0,4,,,")
    ledger.import_files(*again, correction="Wrong multiplier", identified="2023-02-10")
    ledger.close()
    assert dollars(ledger) == ["50.00", "20.00"]


def test_a_period_is_named_by_its_month_or_by_a_day_in_it(town):
    ledger = town(FLAT, [10, 20, 30])
    assert dollars(ledger, period="2023-03") == ["22.00"]
    assert dollars(ledger, period="2023-03-01") == ["22.00"]
    assert dollars(ledger, period="2023-03-02") == ["23.00"]
    assert dollars(ledger, as_of="2023-02-28") == ["21.00"]
    with pytest.raises(Refused, match="period"):
        ledger.bills(period="2023-13")


def test_an_account_in_two_agreements_has_rows_that_sum_to_its_one_bill(run, ledger):
    rows = monthly("array", out=[100, 0]), monthly("dam", out=[150, 0]), monthly("hall", 300, 0)
    run(
        one_toml=agreement(),
        two_toml=agreement(id="hydro", facility="dam", effective="2022-07-01"),
        reads_csv=reads(*rows),
        rates_toml=rate(monthly=20, per_kwh=BLOCKS) + tax(10),
        corrections_csv=corrections("hall,2023-01-01,2023-02-01,280,0,2023-02-10,Misread"),
    )

    def both(column, period):
        return sum(map(Decimal, dollars(ledger, column, period=period)))

    assert [both(c, "2023-02") for c in ("energy", "fixed", "tax", "saved")] == [15, 20, 5, 35]
    assert both("true_up", "2023-03") == Decimal("-6.20")  # 20 kWh at 0.30, and the tax on 2.00.


def test_the_tables_fit_80_columns(neb):
    neb("run", ROOT / "examples/town")
    for command in ("bills", "bills --lines", "provider", "aging", "aging --expired"):
        shown = neb(*command.split())
        assert "Total" in shown.out
        assert "Not priced" not in shown.out
        assert max(map(len, shown.out.splitlines())) <= 80
