from datetime import UTC, datetime, timedelta

import pytest
from freezegun import freeze_time

from ledger.commands.desk import today
from neb import values
from neb.web.render import exactly
from tests.support.books import agreement, monthly, reads
from tests.web.serving import see

MARCH = reads(
    monthly("array", out=(50,), since="2023-03-01"), monthly("hall", 10, since="2023-03-01")
)
PAST = "A view of the past"


def test_a_visit_pins_both_dates_and_every_link_carries_them(small, client):
    page = see(client, "/agreement")
    assert list(page.url.params) == ["agreement", "as_of", "known_at"]
    assert page.url.params["as_of"] == str(today())
    dates = page.url.query.decode().partition("&")[2]
    links = [link for link in page.all("//main//a/@href") if not link.startswith("#")]
    assert len(links) > 10
    assert [link for link in links if dates not in link] == [
        page.link("See the books at that close")
    ]
    assert PAST not in page.text


def test_a_link_keeps_its_figures_while_a_fresh_visit_shows_the_new(small, client, run):
    kept = see(client, "/agreement")
    run(march_csv=MARCH)
    again = see(client, kept.url)
    assert again.tile("In the bank") == "160 kWh"
    assert f"{PAST}." in again.text
    assert see(client, "/agreement").tile("In the bank") == "200 kWh"
    assert see(client, again.link("Go to the present")).tile("In the bank") == "200 kWh"


def test_a_link_shows_the_same_page_next_year(small, ledger, client):
    ledger.notice("breach", on=today(), text="Unpaid bill")
    kept = see(client, "/agreement")
    with freeze_time(datetime.now(UTC) + timedelta(366), tick=True, real_asyncio=True):
        later, fresh = see(client, kept.url), see(client, "/agreement")
    assert later.all("string(//main)") == kept.all("string(//main)")
    assert PAST in later.text
    assert "overdue" in fresh.text
    assert "overdue" not in later.text


def test_an_earlier_day_is_marked_as_the_past(small, client):
    page = see(client, "/agreement", as_of="2023-02-28")
    assert page.tile("In the bank") == "80 kWh"
    assert PAST in page.text


def test_a_known_at_still_to_come_is_said_to_pin_nothing(small, client):
    page = see(client, "/agreement", known_at="2199-01-01")
    assert "later imports will change what this link shows" in page.text
    assert "still to come" not in see(client, page.link("Pin it to now")).text


def test_credits_past_their_date_are_not_said_to_expire_later(small, client):
    for path in ("/agreement", "/account"):
        page = see(client, path, account="hall", as_of="2024-02-15")
        assert page.tile("Expiring soon") == "160 kWh / by 2024-05-15, unless used"
        assert "The books stop at 2023-03-01. 80 kWh have passed their date" in page.text
        page = see(client, path, account="hall", as_of="2024-03-02")
        assert page.tile("Expiring soon") == "160 kWh / past its date, awaiting a close"
        then = see(client, page.link("See the books at that close"))
        assert then.tile("Expiring soon") == "0 kWh / by 2023-06-01, unless used"
        assert "The books stop" not in then.text


def test_the_form_keeps_the_exact_instant_unless_its_text_is_changed(small, client):
    page = see(client, "/account", account="hall")
    fields = dict(page.all("//form[@class='dates']")[0].form_values()) | {"as_of": "2023-02-01"}
    kept = see(client, "/account", **fields).url.params
    assert dict(kept) == {**page.url.params, "as_of": "2023-02-01"}
    moved = see(client, "/account", **fields | {"known_at": "2023-07-01"}).url.params
    assert moved["known_at"] == "2023-07-01"
    cleared = see(client, "/account", **fields | {"known_at": ""}).url.params
    assert values.instant(cleared["known_at"]) > values.instant(kept["known_at"])


@pytest.mark.parametrize("hour", [5, 6])
def test_a_time_in_the_hour_that_autumn_repeats_can_be_typed_back(hour):
    moment = datetime(2024, 11, 3, hour, 30, 0, 12, tzinfo=UTC)
    assert values.instant(exactly(moment)) == moment


def test_what_came_after_the_dates_is_told_apart_from_what_never_was(small, client):
    for path, early in (
        ("/agreement", {"known_at": "2020-01-01"}),
        ("/lot", {"lot": 2, "as_of": "2023-02-15"}),
        ("/period", {"account": "hall", "period": "2023-03", "as_of": "2023-02-15"}),
    ):
        assert "Not in the books at these dates" in see(client, path, **early).text
    assert "has no lot 3" in see(client, "/lot", 404, lot=3).text


def test_books_that_run_ahead_of_the_clock_are_shown_whole(client, run):
    start = f"{today().year + 1}-01-01"
    with freeze_time(f"{today().year + 1}-06-01"):
        rows = reads(monthly("array", out=(9,), since=start), monthly("hall", 2, since=start))
        run(a_toml=agreement(start=f"commercial_operation = {start}"), r_csv=rows)
    assert see(client, "/").table("agreements")[0]["Bank, kWh"] == "7"


def test_comparing_two_times_shows_what_a_correction_changed(small, ledger, client, run):
    ledger.correct("array", end="2023-02-01", out_kwh=130, identified="2023-03-05", reason="Dial")

    def changes(page, name):
        rows = page.table(name)
        return [(row["Account"], row["Figure"], row["Earlier"], row["Later"]) for row in rows]

    pending = see(client, "/compare")
    assert changes(pending, "reads") == [("array", "Out", "100", "130")]
    assert changes(pending, "restated")[-1] == ("hall", "Bank", "160", "190")
    assert changes(pending, "balances")[-1] == ("hall", "Bank", "160", "160")
    assert [row["Event"] for row in pending.table("facts")] == ["Read corrected"]

    run(march_csv=MARCH)
    posted = see(client, "/compare")
    assert changes(posted, "balances")[-1] == ("hall", "Bank", "160", "230")
    assert [(row["Event"], row["kWh"]) for row in posted.table("true-ups")] == [
        ("True-up credited", "30")
    ]
    last_close = see(client, posted.link("What it changed"))
    assert changes(last_close, "reads") == []
    assert "it is after known at" in see(client, "/compare", earlier="2199-01-01").text
