import pytest

from neb import Refused
from tests.support.books import agreement, column, hours, monthly, notice, reads
from tests.support.shared import SHARED, needs_shared


def periods(ledger):
    return [(str(r.period_start), str(r.period_end)) for r in ledger.statement(account="array")]


def test_with_no_bills_only_whole_months_are_summed(ledger, run):
    run(
        a_toml=agreement(),
        array_csv=hours("array", "2023-01-20", "2023-04-10", out_kwh=2),
        hall_csv=hours("hall", "2023-01-20", "2023-04-10", in_kwh=1),
    )
    assert periods(ledger) == [("2023-02-01", "2023-03-01"), ("2023-03-01", "2023-04-01")]
    assert column(ledger, "hall", "in") == [28 * 24, 31 * 24 - 1]
    assert column(ledger, "hall", "allocated") == [2 * 28 * 24, 2 * (31 * 24 - 1)]


def test_months_are_cut_at_the_read_day_or_a_short_months_last(ledger, run):
    run(
        a_toml=agreement("percent = { array = 100 }", top="read_day = 31"),
        array_csv=hours("array", "2023-01-20", "2023-04-10", out_kwh=2),
    )
    assert periods(ledger) == [("2023-01-31", "2023-02-28"), ("2023-02-28", "2023-03-31")]


def test_an_unbilled_account_is_summed_into_the_facilitys_inclusive_periods(ledger, run):
    run(
        a_toml=agreement(),
        r_csv=reads("array,2023-01-01,2023-01-31,0,9", "array,2023-02-01,2023-02-28,0,9"),
        hall_csv=hours("hall", "2022-12-01", "2023-03-01", in_kwh=1),
    )
    assert [(str(r.start), str(r.end), r.in_kwh) for r in ledger.reads(account="hall")] == [
        ("2023-01-01", "2023-01-31", 31 * 24),
        ("2023-02-01", "2023-02-28", 28 * 24),
    ]


def test_a_hole_is_named_and_the_period_waits_until_it_is_supplied(ledger, run):
    holed = hours("hall", "2023-01-01", "2023-02-01", in_kwh=1, without=["2023-01-10T17"])
    [closing] = run(a_toml=agreement(), r_csv=reads(monthly("array", out=[9])), hall_csv=holed)
    assert closing.periods == 0
    assert "2023-01-10 12:00 EST to 2023-01-10 13:00 EST" in closing.waiting[0].reason
    run(hall_csv=hours("hall", "2023-01-09", "2023-01-12", in_kwh=1))
    assert column(ledger, "hall", "in") == [744]


@pytest.mark.parametrize(("billed", "warnings"), [(730, 0), (729, 1)])
def test_the_bill_governs_and_more_than_two_percent_apart_is_reported(
    ledger, write, billed, warnings
):
    imported = ledger.import_files(
        *write(
            a_toml=agreement(),
            r_csv=reads(monthly("array", out=[9]), monthly("hall", billed)),
            hall_csv=hours("hall", "2023-01-01", "2023-02-01", in_kwh=1),
        )
    )
    ledger.close()
    assert column(ledger, "hall", "in") == [billed]
    assert sum("more than 2% apart" in warning for warning in imported.warnings) == warnings


def test_intervals_stand_in_for_a_bill_that_is_missing_between_two_others(ledger, run):
    run(
        a_toml=agreement(),
        r_csv=reads(
            monthly("array", out=[9]),
            monthly("array", out=[9], since="2023-03-01"),
            monthly("hall", 5),
            monthly("hall", 7, since="2023-03-01"),
        ),
        array_csv=hours("array", "2023-02-01", "2023-03-01", out_kwh=2),
        hall_csv=hours("hall", "2023-02-01", "2023-03-01", in_kwh=1),
    )
    assert column(ledger, "hall", "in") == [5, 672, 7]
    assert column(ledger, "array", "out") == [9, 1344, 9]


def test_a_bill_that_comes_after_its_period_was_summed_is_trued_up(ledger, run):
    intervals = hours("hall", "2023-01-01", "2023-02-01", in_kwh=1)
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=[0])), hall_csv=intervals)
    run(r_csv=reads(monthly("array", out=[0, 0]), monthly("hall", 700, 10)))
    assert column(ledger, "hall", "billed") == [744, 10]
    assert column(ledger, "hall", "refunded") == [0, 44]
    assert [read.in_kwh for read in ledger.reads(account="hall")] == [700, 10]


def test_intervals_that_differ_are_refused_unless_they_are_a_correction(ledger, run, write):
    first = hours("hall", "2023-01-01", "2023-04-01", in_kwh=1)
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=[0])), hall_csv=first)
    again = write(again_csv=hours("hall", "2023-01-31", "2023-02-02", in_kwh=2))
    with pytest.raises(Refused, match=r"again\.csv, row 2: .* 2 kWh here, but 1 kWh"):
        ledger.import_files(*again)
    ledger.import_files(*again, correction="Meter test", identified="2023-02-10")
    run(r_csv=reads(monthly("array", out=[0, 0, 0])), hall_csv=first)
    assert column(ledger, "hall", "in") == [744, 672, 743]
    assert column(ledger, "hall", "usage") == [744, 672 + 24, 743 + 24]


@pytest.mark.parametrize("hourly_kwh", [1, 9])
def test_a_correction_that_covers_part_of_a_recorded_day_is_refused_whole(
    ledger, run, write, hourly_kwh
):
    days = "".join(f"hall,2023-01-0{day}T00:00-05:00,30\n" for day in (1, 2, 3))
    run(a_toml=agreement(), days_csv=f"account,start,in_kwh\n{days}")
    rows = hours("hall", "2023-01-01", "2023-01-03", in_kwh=hourly_kwh).splitlines(keepends=True)
    with pytest.raises(Refused, match="whole"):
        ledger.import_files(*write(part_csv="".join(rows[:-12])), correction="Meter test")


@pytest.mark.parametrize(("last_day", "until", "days"), [(10, 11, 10), (20, 21, 20), (20, 20, 19)])
def test_a_closed_account_is_summed_to_its_last_day(ledger, run, last_day, until, days):
    run(
        a_toml=agreement(more=notice("account-closed", f"2023-02-{last_day}", 'account = "hall"')),
        r_csv=reads(monthly("array", out=[0, 0, 0])),
        h_csv=hours("hall", "2023-01-01", f"2023-02-{until}", in_kwh=1),
    )
    assert column(ledger, "hall", "in") == [744, days * 24, 0]


def test_sums_show_among_the_reads_before_their_close(ledger, write):
    files = write(
        a_toml=agreement("percent = { array = 100 }"),
        array_csv=hours("array", "2023-02-01", "2023-03-01", out_kwh=1),
    )
    ledger.import_files(*files)
    assert [(r.out_kwh, r.basis, r.period_end) for r in ledger.reads()] == [
        (672, "intervals", None)
    ]


def test_intervals_of_out_energy_are_refused_on_any_other_account(ledger, write):
    files = write(a_toml=agreement(), h_csv=hours("hall", "2023-01-01", "2023-01-02", out_kwh=1))
    with pytest.raises(Refused, match="only the facility's account may"):
        ledger.import_files(*files)


@needs_shared
def test_a_year_of_daily_green_button_data_gives_monthly_statements(neb, write):
    text = agreement("percent = { array = 100 }", effective="2010-01-01", start="existing = true")
    download = SHARED / "files" / "TestGBDataOneYearDailyBinnedMonthly.xml"
    assert neb("run", *write(a_toml=text), download, "--account", "array").status == 0
    rows = neb("statement", "--format", "json").rows
    assert [row["period_end"][-2:] for row in rows] == ["01"] * len(rows)
    assert len(rows) >= 12
