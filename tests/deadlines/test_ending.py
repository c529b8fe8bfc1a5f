"""Articles X, XI, XV and XVI."""

import pytest

from neb import Refused
from tests.support.books import agreement, column, monthly, notice, reads


def months(count):
    return reads(monthly("array", out=[100] * count), monthly("hall", *[20] * count))


@pytest.mark.parametrize(
    ("form", "kind", "article", "short", "enough"),
    [
        ("municipal", "termination", "XI", "2024-07-12", "2024-07-13"),
        ("municipal", "change-of-law", "XV", "2024-03-14", "2024-03-15"),
        ("single-owner", "change-of-law", "XVII", "2024-03-14", "2024-03-15"),
    ],
)
def test_a_termination_needs_its_notice_to_the_day(
    ledger, run, rows, form, kind, article, short, enough
):
    run(a_toml=agreement(form=form))
    with pytest.raises(Refused, match=rf"before {enough} \(Article {article}\)"):
        ledger.notice(kind, on="2024-01-15", effective=short)
    ledger.notice(kind, on="2024-01-15", effective=enough)
    assert rows("terminates", "2024-01-14") == []
    assert rows("terminates", short) == [(enough, "open")]
    assert rows("terminates", enough) == [(enough, "passed")]
    assert rows("20th anniversary", short) == []


def test_a_termination_takes_effect_in_settlement_once_its_notice_has_run(ledger, run):
    run(a_toml=agreement())
    ledger.notice("change-of-law", on="2023-01-05")
    run(r_csv=months(4))
    assert column(ledger, "hall", "expired") == [0, 0, 240, 0]
    assert column(ledger, "hall", "billed") == [0, 0, 0, 20]


def test_a_termination_recorded_late_is_trued_up(ledger, run):
    run(a_toml=agreement(), r_csv=months(4))
    run(a_toml=agreement(top="terminated = 2023-03-01"))
    assert [row.status for row in ledger.calendar() if "recorded late" in row.what] == ["open"]
    run(r_csv=months(5))
    *_, row = ledger.statement(account="hall")
    assert (row.true_up_kwh, row.expired_kwh, row.bank_kwh, row.billed_kwh) == (-200, 120, 0, 20)


@pytest.mark.parametrize(
    ("was", "now", "terminates"),
    [(500, "4999", False), (500, "4999.001", True), (6000, "5500", False), (6000, "6001", True)],
)
def test_only_an_increase_that_ends_above_the_limit_terminates(
    ledger, run, rows, was, now, terminates
):
    run(a_toml=agreement(capacity_kw=was))
    ledger.notice("capacity", on="2024-02-29", kw=now)
    assert rows("terminates", "2024-02-29") == [("2024-02-29", "passed")] * terminates
    assert sum(row.event == "AgreementTerminated" for row in ledger.trail()) == terminates


def test_a_breach_has_thirty_days_and_up_to_thirty_more_while_efforts_last(ledger, run, boundary):
    run(a_toml=agreement())
    ledger.notice("breach", on="2024-01-30", text="No access to the meter")
    boundary("Cure of the breach", "2024-02-29")
    with pytest.raises(Refused, match="only a time that is running"):
        ledger.notice("curing", on="2024-03-01")
    ledger.notice("curing", on="2024-02-29")
    boundary("Cure of the breach", "2024-03-30")
    ledger.notice("efforts-ended", on="2024-03-10")
    boundary("Cure of the breach", "2024-03-10")


def test_an_uncured_breach_is_only_reported_until_a_party_terminates(ledger, run, rows):
    run(a_toml=agreement())
    ledger.notice("breach", on="2023-01-10")
    with pytest.raises(Refused, match=r"runs through 2023-02-09 \(Article XI\)"):
        ledger.notice("termination", on="2023-02-09", ground="breach")
    run(r_csv=months(3))
    assert rows("may terminate", "2023-04-01") == [("2023-02-10", "attention")]
    assert column(ledger, "hall", "bank") == [80, 160, 240]
    ledger.notice("termination", on="2023-04-02", ground="breach")
    with pytest.raises(Refused, match="would remove the ground"):
        ledger.notice("cure", on="2023-03-01")
    run(r_csv=months(4))
    assert column(ledger, "hall", "bank")[-1] == 0


@pytest.mark.parametrize("day", ["2023-02-15", "2023-04-20"])
def test_a_late_termination_says_that_the_books_wait_for_one_more_close(ledger, run, day):
    run(a_toml=agreement(), r_csv=months(4))
    ledger.notice("capacity", on=day, kw=6000)
    [waiting] = ledger.close()[0].waiting
    assert "books are not final" in waiting.reason
    assert not waiting.routine
    assert run(r_csv=months(5))[0].waiting[0].reason == f"The agreement ended on {day}."
    assert column(ledger, "hall", "bank")[-1] == 0


def test_a_facility_that_is_reduced_below_the_limit_needs_no_hourly_data(run):
    text = agreement(capacity_kw=6000, more=notice("capacity", "2023-01-01", "kw = 4000"))
    assert run(a_toml=text, r_csv=months(1))[0].periods == 1


def test_a_termination_for_no_output_comes_in_one_import_with_its_reads(run, rows):
    text = agreement(more=notice("termination", "2024-01-05", 'ground = "no-output"'))
    run(a_toml=text, r_csv=reads(monthly("array", out=[0] * 12), monthly("hall", *[0] * 12)))
    assert rows("terminates", "2024-01-05") == [("2024-01-05", "passed")]


@pytest.mark.parametrize(
    ("opening", "particulars", "ground", "answer"),
    [
        ("breach", {}, "breach", "curing"),
        ("assignment", {"assignee": "Bank", "basis": "none"}, "assignment", "consent"),
    ],
)
def test_a_notice_dated_back_cannot_remove_a_terminations_ground(
    ledger, run, opening, particulars, ground, answer
):
    run(a_toml=agreement())
    ledger.notice(opening, on="2023-01-01", **particulars)
    ledger.notice("termination", on="2023-02-05", ground=ground)
    with pytest.raises(Refused, match="would remove the ground"):
        ledger.notice(answer, on="2023-01-20")


def test_a_late_cure_ends_the_right_to_terminate_for_that_breach_alone(ledger, run, rows):
    run(a_toml=agreement())
    ledger.notice("breach", on="2023-01-10")
    ledger.notice("breach", on="2023-01-20")
    with pytest.raises(Refused, match="name one with `of`"):
        ledger.notice("cure", on="2023-03-01")
    ledger.notice("cure", on="2023-03-01", of="2023-01-10")
    assert rows("Cure of", "2023-03-01") == [("2023-02-09", "late"), ("2023-02-19", "overdue")]
    assert rows("may terminate", "2023-03-01") == [("2023-02-20", "attention")]


def test_twelve_periods_in_a_row_without_output_are_reported_and_end_nothing(ledger, run, rows):
    out = [0] * 11 + [5] + [0] * 12 + [7]
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=out), monthly("hall", *[0] * 25)))
    assert rows("no output", "2024-12-31") == []
    assert rows("no output", "2025-01-01") == [("2025-01-01", "attention")]
    assert column(ledger, "hall", "bank")[-1] == 7


@pytest.mark.parametrize("basis", ["consent", "affiliate", "collateral", "tax-equity"])
def test_an_assignment_with_consent_or_under_an_exception_gives_no_right(ledger, run, rows, basis):
    run(a_toml=agreement())
    ledger.notice("assignment", on="2024-02-29", assignee="Water District", basis=basis)
    assert rows("Assigned", "2024-02-28") == []
    assert rows("Assigned", "2024-02-29") == [("2024-02-29", "met")]


def test_an_assignment_without_consent_is_reported_until_consent_is_given(ledger, run, rows):
    run(a_toml=agreement())
    ledger.notice("assignment", on="2024-02-29", assignee="Water District", basis="none")
    ledger.notice("consent", on="2024-03-05")
    assert rows("Assigned", "2024-03-04") == [("2024-02-29", "attention")]
    assert rows("Assigned", "2024-03-05") == [("2024-02-29", "met")]


def test_ninety_days_to_reimburse_after_an_insolvency(ledger, run, rows, boundary):
    run(a_toml=agreement())
    ledger.notice("insolvency", on="2023-12-01", assignee="Receiver")
    boundary("reimburses", "2024-02-29")
    ledger.notice("reimbursed", on="2024-02-29")
    assert rows("reimburses", "2024-03-01") == [("2024-02-29", "met")]


@pytest.mark.parametrize(("form", "article"), [("municipal", "XVI"), ("single-owner", "XII")])
def test_a_dispute_goes_to_the_commission_after_ten_days(neb, ledger, run, boundary, form, article):
    run(a_toml=agreement(form=form))
    assert neb("dispute", "open", "--referred", "2024-02-19", "--about", "March expiry").status == 0
    boundary("March expiry", "2024-02-29")
    assert [r.article for r in ledger.calendar(as_of="2024-02-19") if "March" in r.what] == [
        article
    ]


@pytest.mark.parametrize(
    ("form", "kind", "particulars", "cause"),
    [
        ("municipal", "cure", {}, r"no breach notice is open .*\(Article XI\)"),
        ("municipal", "consent", {}, r"no assignment notice .*\(Article X\)"),
        ("municipal", "battery-removed", {}, r"no battery notice .*\(Article II\)"),
        ("municipal", "signed", {}, r"before the Effective Date.*\(Article III\)"),
        ("municipal", "extension", {"effective": "2025-01-01"}, "operation began on 2023-01-01"),
        ("municipal", "operating", {}, "recorded as 2023-01-01"),
        ("municipal", "termination", {"sender": "Versant Power"}, "only the Customer"),
        ("municipal", "termination", {"ground": "no-output"}, "no right to terminate"),
        ("municipal", "capacity", {}, "needs `kw`"),
        ("municipal", "breach", {"kw": 5}, "takes no `kw`"),
        ("municipal", "battery", {"account": "hall"}, "a billed account"),
        ("municipal", "account-closed", {"account": "array"}, "takes a termination"),
        ("single-owner", "termination", {}, "no termination on notice alone"),
        ("single-owner", "battery", {}, "no battery terms"),
        (
            "single-owner",
            "assignment",
            {"assignee": "Bank", "basis": "collateral"},
            "only an affiliate",
        ),
    ],
)
def test_a_notice_that_contradicts_the_record_is_refused(
    ledger, run, form, kind, particulars, cause
):
    run(a_toml=agreement(form=form))
    trail = list(ledger.trail())
    with pytest.raises(Refused, match=cause):
        ledger.notice(kind, on="2024-01-15", **particulars)
    assert list(ledger.trail()) == trail


def test_whoever_records_a_notice_that_ends_the_agreement_is_told(run, ledger):
    run(a_toml=agreement())
    assert "terminates" not in ledger.notice("capacity", kw=4999, on="2024-02-28")
    assert "terminates on 2024-02-29" in ledger.notice("capacity", kw=5000, on="2024-02-29")
