import sqlite3
from contextlib import closing
from datetime import date

import pytest
from freezegun import freeze_time

from neb import Refused
from tests.support.books import agreement, change, column, corrections, monthly, reads

HALVES = "percent = { hall = 50, library = 50 }"


def months(count, out=100, hall=20, library=None):
    rows = [monthly("array", out=[out] * count), monthly("hall", *[hall] * count)]
    return reads(*rows, *([] if library is None else [monthly("library", *[library] * count)]))


def test_under_allocated_credits_get_a_full_life_from_the_close_that_posts_them(ledger, run):
    fix = corrections("array,2023-01-01,2023-02-01,0,700,2023-03-02,Wrong multiplier")
    run(a_toml=agreement(), r_csv=months(3, out=0, hall=0), c_csv=fix)
    [lot] = ledger.aging()
    assert (str(lot.accrued), str(lot.anniversary), lot.remaining_kwh) == (
        "2023-04-01",
        "2024-04-01",
        700,
    )


def test_what_cannot_be_taken_back_stays_owed_and_is_never_billed(ledger, run):
    fix = corrections("array,2023-01-01,2023-02-01,0,0,2023-02-10,Wrong meter")
    rows = reads(monthly("array", out=[500, 100, 600]), monthly("hall", 450, 30, 30))
    run(a_toml=agreement(), r_csv=rows, c_csv=fix)
    assert column(ledger, "hall", "owed") == [0, 350, 0]
    assert column(ledger, "hall", "billed") == [0, 30, 0]
    assert column(ledger, "hall", "bank") == [50, 0, 220]


def test_overstated_usage_in_a_cascade_is_refunded_and_the_rest_returns_to_the_facility(
    ledger, run
):
    fix = corrections("hall,2023-01-01,2023-02-01,60,0,2023-02-10,Estimate replaced")
    rows = reads(monthly("array", out=[100, 0]), monthly("hall", 130, 0))
    run(a_toml=agreement('cascade = ["hall"]'), r_csv=rows, c_csv=fix)
    assert column(ledger, "hall", "refunded") == [0, 30]
    assert column(ledger, "array", "true_up") == [0, 40]


def test_a_second_correction_posts_only_what_the_first_left(ledger, run):
    fixes = corrections(
        "array,2023-01-01,2023-02-01,0,150,2023-02-10,Meter test",
        "array,2023-01-01,2023-02-01,0,140,2023-03-10,Second test",
    )
    run(a_toml=agreement(), r_csv=months(3), c_csv=fixes)
    assert column(ledger, "hall", "true_up") == [0, 50, -10]


def test_a_correction_whose_close_has_been_made_is_due_at_the_next(ledger, run):
    run(a_toml=agreement(), r_csv=months(3))
    ledger.correct("hall", end="2023-02-01", in_kwh=25, identified="2023-02-02", reason="Misread")
    run(r_csv=months(4))
    assert column(ledger, "hall", "usage") == [20, 20, 20, 25]


def test_an_undated_correction_replaces_an_unsettled_read_outright(ledger, write):
    ledger.import_files(*write(a_toml=agreement(), r_csv=months(1)))
    assert (
        ledger.correct("hall", start="2023-01-01", in_kwh="21.5", reason="Typo").identified is None
    )
    ledger.close()
    assert list(map(str, column(ledger, "hall", "in"))) == ["21.5"]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("dated", "usage"), [(30, [25, 25]), (25, [25, 20])])
def test_a_dated_and_an_undated_correction_of_one_read_both_count(ledger, run, step, dated, usage):
    rows = [
        "hall,2023-01-01,2023-02-01,25,0,,Misread",
        f"hall,2023-01-01,2023-02-01,{dated},0,2023-02-10,Misread",
    ]
    run(a_toml=agreement(), r_csv=months(2), c_csv=corrections(*rows[::step]))
    assert column(ledger, "hall", "usage") == usage
    trail = list(ledger.trail())
    run(renamed_csv=corrections(*rows[::-step]))
    assert list(ledger.trail()) == trail


def test_a_new_file_may_correct_a_read_back_to_an_earlier_correction(ledger, run):
    run(a_toml=agreement(), r_csv=months(1))
    for name, kwh in (("first", 50), ("second", 70), ("third", 50), ("second", 70)):
        run(**{f"{name}_csv": corrections(f"hall,2023-01-01,2023-02-01,{kwh},0,,Misread")})
    assert [read.in_kwh for read in ledger.reads(account="hall")] == [50]


def test_a_correction_that_a_later_one_would_undo_is_refused(ledger, run):
    run(a_toml=agreement(), r_csv=months(1))
    ledger.correct("array", end="2023-02-01", out_kwh=600, identified="2023-04-10", reason="Test")
    with pytest.raises(Refused, match="would undo this one"):
        ledger.correct("array", end="2023-02-01", in_kwh=5, identified="2023-02-10", reason="Test")


def test_the_end_of_the_last_unsettled_read_can_be_put_right(ledger, run):
    run(a_toml=agreement(), r_csv=reads("hall,2023-01-01,2032-02-01,20,0"))
    ledger.correct("hall", start="2023-01-01", end="2023-02-01", reason="Wrong year")
    assert run(r_csv=months(2))[0].periods == 2


def test_an_undated_correction_of_a_settled_read_is_identified_today_in_maine(ledger, run):
    with freeze_time("2023-03-02 03:00:00+00:00"):
        run(a_toml=agreement(), r_csv=months(1))
        corrected = ledger.correct("array", end="2023-02-01", out_kwh=130, reason="Meter test")
    assert corrected.identified == date(2023, 3, 1)
    run(r_csv=months(3))
    assert column(ledger, "hall", "true_up") == [0, 30, 0]


def test_an_allocation_change_recorded_late_is_trued_up_at_the_next_close(ledger, run):
    run(a_toml=agreement(HALVES), r_csv=months(3, library=10))
    late = change("percent = { hall = 80, library = 20 }", "2023-01-10", "2023-01-20")
    run(a_toml=agreement(HALVES, more=late), r_csv=months(5, library=10))
    assert column(ledger, "hall", "allocated") == [50, 50, 50, 80, 80]
    assert column(ledger, "hall", "true_up") == [0, 0, 0, 60, 0]
    assert column(ledger, "library", "true_up") == [0, 0, 0, -60, 0]


def test_an_account_added_late_gets_its_shares_and_settles_its_reads_since_then(ledger, run):
    run(a_toml=agreement(), r_csv=months(3))
    late = change(HALVES, "2023-01-10", "2023-01-20")
    run(a_toml=agreement(more=late), r_csv=months(4, library=10))
    [row] = ledger.statement(account="library")
    assert (row.true_up_kwh, row.allocated_kwh, row.usage_kwh, row.bank_kwh) == (100, 50, 30, 120)


def test_a_correction_after_a_late_allocation_is_shared_by_that_allocation(ledger, run):
    run(a_toml=agreement(HALVES), r_csv=months(2, library=0))
    late = change("percent = { hall = 80, library = 20 }", "2023-01-10", "2023-01-20")
    fix = corrections("array,2023-02-01,2023-03-01,0,200,2023-04-10,Meter test")
    run(a_toml=agreement(HALVES, more=late), r_csv=months(4, library=0), c_csv=fix)
    assert column(ledger, "hall", "true_up") == [0, 0, 30, 80]


def test_a_correction_leaves_every_earlier_row_as_it_was(ledger, run, tmp_path):
    def stored():
        with closing(sqlite3.connect(tmp_path / "neb.db")) as database:
            return database.execute("SELECT * FROM stored_events ORDER BY 2").fetchall()

    run(a_toml=agreement(), r_csv=months(2))
    before = stored()
    ledger.correct("hall", end="2023-02-01", in_kwh=5, identified="2023-03-05", reason="Misread")
    run(r_csv=months(3))
    assert column(ledger, "hall", "true_up") == [0, 0, 15]
    assert stored()[: len(before)] == before


def test_known_at_gives_the_same_answer_whatever_is_recorded_later(ledger, run):
    def views(**asked):
        names = ("balance", "aging", "statement", "reads", "trail")
        explained = list(ledger.explain(account="hall", period="2023-02", **asked))
        return [explained, *(list(getattr(ledger, name)(**asked)) for name in names)]

    with freeze_time("2023-03-06 02:30:00+00:00"):  # Still the 5th in Maine.
        run(a_toml=agreement(), r_csv=months(2))
        then = views()
    with freeze_time("2023-04-05"):
        ledger.correct(
            "hall", end="2023-02-01", in_kwh=5, identified="2023-03-01", reason="Misread"
        )
        run(
            a_toml=agreement(more=change(HALVES, "2023-01-10", "2023-01-20")),
            r_csv=months(3, library=1),
        )
    with freeze_time("2023-01-01"):  # A clock that is set back must not write into the past.
        run(r_csv=months(4, library=1))
    assert views() != then
    assert views(known_at="2023-03-05") == views(known_at="2023-03-05T21:30") == then
    assert list(ledger.balance(known_at="2023-03-05T21:29:59")) == []


def test_the_first_file_and_the_corrected_one_can_both_be_imported_again(ledger, run, write):
    run(a_toml=agreement(), r_csv=months(1))
    paths = write(fixed_csv=months(1, hall=25))
    assert ledger.import_files(*paths, correction="Rebilled").recorded == {"correction": 1}
    assert ledger.import_files(*paths, *write(r_csv=months(1))).recorded == {}


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"end": "2023-02-02", "in_kwh": 1}, "The nearest runs 2023-01-01 to 2023-02-01"),
        ({"start": "2023-01-01", "end": "2023-02-02", "in_kwh": 1}, "has no read of"),
        ({"end": "2023-02-01", "out_kwh": 1}, "not the facility"),
        ({"end": "2023-02-01", "in_kwh": "-1"}, "is negative"),
        ({"end": "2023-02-01", "in_kwh": 1.5}, "is not exact"),
        ({"end": "2023-02-01", "in_kwh": "1.0005"}, "finer than a watt-hour"),
        ({"end": "2023-02-01"}, "Give the right figure"),
    ],
)
def test_a_correction_that_fits_no_read_is_refused(ledger, run, asked, cause):
    run(a_toml=agreement(), r_csv=months(1))
    with pytest.raises(Refused, match=cause):
        ledger.correct("hall", reason="Misread", **asked)
