"""Articles IV, VIII and XIV, and the calendar's outputs."""

from datetime import date

import pytest
from freezegun import freeze_time
from icalendar import Calendar

from neb import Refused
from tests.support.books import agreement, change, column, corrections, monthly, notice, reads

HALVES = "percent = { hall = 50, library = 50 }"


def test_credits_show_from_ninety_days_before_they_expire(run, rows):
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=[0, 50]), monthly("hall", 0, 0)))
    assert rows("at hall expires unless used: 50 kWh", "2023-12-01") == []
    assert rows("at hall expires unless used: 50 kWh", "2023-12-02") == [("2024-03-01", "open")]


def test_a_request_shows_until_the_day_it_is_answered(run, rows):
    run(a_toml=agreement(more=change(HALVES, "2024-02-20", "2024-02-29")))
    assert rows("unanswered", "2024-02-19") == rows("unanswered", "2024-02-29") == []
    assert rows("unanswered", "2024-02-28") == [("2024-02-20", "attention")]


@pytest.mark.parametrize(
    ("form", "last", "first"),
    [("municipal", "2024-01-29", "2024-01-30"), ("single-owner", "2024-02-28", "2024-02-29")],
)
def test_a_change_of_contact_decides_who_may_ask_from_then_on(ledger, run, rows, form, last, first):
    run(a_toml=agreement(form=form, more=notice("contact", "2024-01-30", 'contact = "Treasurer"')))
    for who, allowed, refused in (("Town Manager", last, first), ("Treasurer", first, last)):
        ledger.request_allocation(by=who, cascade=["hall"], on=allowed)
        with pytest.raises(Refused, match="not the contact person"):
            ledger.request_allocation(by=who, cascade=["hall"], on=refused)
    assert rows("only from Treasurer", first) == [(first, "passed")]
    with pytest.raises(Refused, match="which this would not allow"):
        ledger.notice("contact", on="2023-06-01", contact="Clerk")


def test_a_change_of_designees_does_not_bring_back_a_replaced_contact(ledger, run, rows):
    run(a_toml=agreement())
    ledger.notice("contact", on="2024-01-01", effective="2024-03-01", designees=["Aide"])
    ledger.notice("contact", on="2024-02-01", contact="Treasurer")
    assert rows("only from Treasurer or Aide", "2024-04-01") == [("2024-03-01", "passed")]


def test_a_correction_is_overdue_when_a_billing_period_passes_without_its_true_up(
    run, rows, boundary
):
    def through(count):
        return reads(monthly("array", out=[9] * count), monthly("hall", *[1] * count))

    fix = corrections("hall,2023-01-01,2023-02-01,2,0,2024-01-30,Misread")
    run(a_toml=agreement(), r_csv=through(12), c_csv=fix)
    assert rows("True-up", "2024-01-29") == []
    boundary("True-up", "2024-02-29")
    run(r_csv=through(13))
    assert rows("True-up", "2024-01-31") == [("2024-02-29", "open")]
    assert rows("True-up", "2024-03-01") == [("2024-02-29", "met")]


def test_a_closed_account_holds_up_no_period_and_its_bank_runs_out(ledger, run, rows):
    text = agreement(HALVES, more="[terms]\ncredit_life_months = 2")
    bills = [monthly("array", out=[100, 0, 0]), monthly("hall", 0, 0, 0), monthly("library", 10)]
    assert run(a_toml=text, r_csv=reads(*bills))[0].periods == 1
    ledger.notice("account-closed", account="library", on="2023-02-01")
    assert ledger.close()[0].periods == 2
    assert column(ledger, "library", "expired") == [0, 0, 40]
    with pytest.raises(Refused, match="after the account's last day"):
        run(r_csv=reads("library,2023-02-02,2023-03-01,5,0"))

    assert rows("still allocated 50%", "2023-01-31") == []
    assert rows("still allocated 50%", "2023-04-09") == [("2023-02-01", "attention")]
    ledger.request_allocation(by="Town Manager", percent={"hall": 100}, on="2023-04-05")
    ledger.accept_allocation(on="2023-04-10")
    assert rows("still allocated", "2023-04-09") != []
    assert rows("still allocated", "2023-04-10") == []


@pytest.mark.parametrize("way", ["file", "command"])
def test_a_shared_account_closes_in_every_agreement(ledger, run, way):
    closing = notice("account-closed", "2023-01-01", 'account = "hall"') if way == "file" else ""
    run(a_toml=agreement(more=closing), b_toml=agreement(id="annex", facility="roof"))
    if way == "command":
        ledger.notice("account-closed", account="hall", on="2023-01-01")
    closings = run(r_csv=reads(monthly("array", out=[5]), monthly("roof", out=[5])))
    assert [closing.periods for closing in closings] == [1, 1]


def test_a_files_notices_are_recorded_once_and_cannot_be_edited(ledger, run, write):
    notices = notice("cure", "2023-03-01") + notice("breach", "2023-02-10", 'text = "Locked gate"')
    run(a_toml=agreement(more=notices))
    assert ledger.import_files(*write(a_toml=agreement(more=notices))).skipped["notice"] == 2
    with pytest.raises(Refused, match=r"a\.toml, row \d+: this changes the recorded notice"):
        run(a_toml=agreement(more=notices.replace("02-10", "02-11")))


def test_the_calendar_looks_from_today_and_run_ends_with_what_is_due_soon(neb, write):
    files = write(a_toml=agreement(more=notice("breach", "2023-02-10", 'text = "Locked gate"')))
    with freeze_time("2023-03-01 12:00"):
        assert neb("run", *files).text.endswith(
            "2023-03-12 XI open Cure of the breach noticed on 2023-02-10, within 30 days: "
            "Locked gate"
        )
    with freeze_time("2023-03-13 12:00"):
        assert "2023-03-12 XI overdue" in neb("calendar").text
        assert "2023-03-12 XI open" in neb("calendar", "--known-at", "2023-03-02").text


def test_a_calendar_file_has_an_all_day_entry_for_each_row_and_keeps_text_as_text(neb, run):
    run(a_toml=agreement())
    text = "Gate; locked,\nEND:VEVENT é" * 9
    assert (
        neb(
            "notice", "breach", "--date", "2023-02-10", "--sender", "Versant", "--text", text
        ).status
        == 0
    )

    def entries(day):
        return Calendar.from_ical(neb("calendar", "--as-of", day, "--format", "ics").out).walk(
            "VEVENT"
        )

    neb("notice", "curing", "--date", "2023-03-01")
    before, after = entries("2023-02-20"), entries("2023-03-12")
    assert len(before) == len(neb("calendar", "--as-of", "2023-02-20", "--format", "json").rows)
    [breach] = [entry for entry in before if "breach" in entry["summary"]]
    assert breach.decoded("dtstart") == date(2023, 3, 12)
    assert breach["summary"].endswith(text.replace("\n", " "))
    assert [entry["uid"] for entry in before] == [entry["uid"] for entry in after]
