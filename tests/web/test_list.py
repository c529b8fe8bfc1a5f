import csv
import io

from ledger.store.log import Log
from ledger.store.sqlite_schema import SQLiteTransaction
from tests.support.books import agreement, monthly, reads
from tests.web.serving import see


def ids(page):
    return [row["Agreement"] for row in page.table("agreements")]


def awaited(client, **dates):
    return see(client, "/", **dates).table("agreements")[0]["Waiting for"]


def numbered(*bounds):
    return [f"t{n:02}" for n in range(*bounds)]


def test_the_list_pages_both_ways_and_searches(store, serve, county):
    county(store.ledger, range(23))
    client = serve(store.ledger)
    first = see(client, "/")
    second = see(client, first.link("Next"))
    third = see(client, second.link("Next"))
    assert [*ids(first), *ids(second), *ids(third)] == numbered(23)
    assert not first.all("//a[@rel='prev']") + third.all("//a[@rel='next']")
    assert ids(see(client, third.link("Previous"))) == ids(second)
    assert not see(client, second.link("Previous")).all("//a[@rel='prev']")
    assert [row["Bank, kWh"] for row in third.table("agreements")] == ["20", "21", "22"]

    assert ids(see(client, "/", q="T1")) == numbered(10, 20)
    assert ids(see(client, "/", q="hall-07")) == ["t07"]
    assert ids(see(client, "/", q="oddport array-2")) == ["t21"]
    even = see(client, "/", q="éVENFALL")
    rest = see(client, even.link("Next"))
    assert [*ids(even), *ids(rest)] == numbered(0, 23, 2)
    assert ids(see(client, rest.link("Previous"))) == ids(even)
    assert "No agreement matches" in see(client, "/", q="%_'").text

    downloaded = csv.DictReader(io.StringIO(client.get(rest.link("CSV")).text))
    assert [row["agreement"] for row in downloaded] == numbered(0, 23, 2)


def test_a_page_and_a_search_replay_only_the_agreements_shown(ledger, client, county, monkeypatch):
    county(ledger, range(25))
    read, rows = [], Log.rows
    monkeypatch.setattr(Log, "rows", lambda log, stream: read.append(stream) or rows(log, stream))
    see(client, "/", after="t09")
    see(client, "/", q="hall-24")
    assert read == [*numbered(10, 20), "t24"]


def test_the_list_asks_no_more_of_a_larger_ledger(ledger, client, county, monkeypatch):
    asked, select = [], SQLiteTransaction.select

    def noted(transaction, sql, *parameters):
        rows = select(transaction, sql, *parameters)
        asked.append((sql, len(rows)))
        return rows

    def queries():
        see(client, "/", q="anything")  # The first search after an import reads every name.
        asked.clear()
        for parameters in ({}, {"q": "hall-03"}, {"q": "hall"}, {"before": "t13"}):
            see(client, "/", **parameters)
        return list(asked)

    monkeypatch.setattr(SQLiteTransaction, "select", noted)
    county(ledger, range(14))
    few = queries()
    county(ledger, range(14, 40))
    assert queries() == few
    assert not [sql for sql, _ in few if "COUNT(" in sql]


def test_a_search_finds_what_was_imported_since_the_last(ledger, client, county):
    county(ledger, [1])
    before = see(client, "/", q="oddport")
    county(ledger, [3])
    assert ids(see(client, "/", q="oddport")) == ["t01", "t03"]
    again = see(client, before.url)
    assert ids(again) == ["t01"]
    assert "More has been recorded since" in again.text


def test_the_list_shows_what_expires_what_is_awaited_and_what_is_overdue(ledger, client, run):
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=(100, 50)), monthly("hall", 20)))
    ledger.notice("breach", on="2023-06-01", text="Unpaid bill")

    def row(as_of):
        [only] = see(client, "/", as_of=as_of).table("agreements")
        return only["Bank, kWh"], only["Expiring soon, kWh"], only["Waiting for"], only["Deadlines"]

    assert row("2023-02-01") == ("80", "0", "", "None overdue")
    assert row("2023-10-31") == ("80", "0", "A read of hall", "1 overdue")
    assert row("2023-11-01")[1] == "80"


def test_the_list_tells_a_period_that_is_ready_from_one_that_waits(ledger, client, write):
    rows = reads(monthly("array", out=(9, 9)), monthly("hall", 1, 1))
    ledger.import_files(*write(a_toml=agreement(), r_csv=rows))
    assert awaited(client) == "A close of 2 periods"
    assert list(ledger.statement()) == []
    ledger.close()
    assert awaited(client, as_of="2023-04-30") == "The next read of array"
    assert awaited(client, as_of="2023-05-01") == "Reads of array since 2023-03-01"


def test_an_agreement_that_has_ended_waits_only_for_its_true_ups(ledger, client, run):
    rows = reads(monthly("array", out=(9, 9)), monthly("hall", 1, 1))
    run(a_toml=agreement(top="terminated = 2023-03-01"), r_csv=rows)
    assert awaited(client) == "Nothing: it ended on 2023-03-01"
    assert awaited(client, as_of="2023-02-15") == ""
    page = see(client, "/agreement")
    assert "The agreement ended on 2023-03-01" in page.text
    assert "waiting" not in page.text
    ledger.correct("hall", end="2023-03-01", in_kwh=5, identified="2023-04-01", reason="Misread")
    assert awaited(client) == "The last bills, to post its true-ups"


def test_a_facility_being_built_waits_for_no_read(client, run):
    run(a_toml=agreement(start="under_construction = true"))
    assert awaited(client) == "Commercial operation"
    assert "The facility is not operating yet" in see(client, "/agreement").text


def test_financial_credits_wait_for_a_rate_and_not_for_a_read(small, client, run):
    run(c_toml='[[financial_credit]]\naccount = "hall"\naccrued = 2023-01-20\nusd = 12.50\n')
    assert awaited(client, as_of="2023-03-01") == "A rate, to draw financial credits"
    assert awaited(client, as_of="2023-03-15") == "The next read of array"
    assert see(client, "/account", account="hall").tile("Financial credit") == "$12.50"


def test_an_agreement_waits_for_the_one_that_serves_a_shared_account_first(client, run):
    later = agreement(id="later", facility="roof", effective="2022-07-01")
    run(
        a_toml=agreement(), b_toml=later, r_csv=reads(monthly("roof", out=(9,)), monthly("hall", 5))
    )
    assert "Agreement town serves hall first" in see(client, "/agreement", agreement="later").text
    assert awaited(client) == "The close of another agreement"


def test_an_empty_ledger_says_how_to_start_and_is_not_created(client, run, tmp_path):
    for path in ("/", "/agreement?agreement=town", "/verify"):
        assert "neb init my-town" in see(client, path).text
    assert list(tmp_path.iterdir()) == []
    run(a_toml=agreement())
    assert ids(see(client, "/")) == ["town"]


def test_a_file_that_is_no_ledger_is_said_to_be_none(client, tmp_path):
    (tmp_path / "neb.db").write_text("A shopping list. " * 99)
    assert "is not a ledger" in see(client, "/", 503).text
    assert client.get("/api/balance").status_code == 503


def test_a_broken_stream_shows_why_and_none_of_its_figures(store, serve, county):
    county(store.ledger, [41, 77, 93])
    client = serve(store.ledger)
    store.tamper("DELETE FROM stored_events WHERE originator_id = 't77' AND originator_version = 4")
    store.tamper(
        "UPDATE stored_events SET topic = 'Scribble' WHERE originator_id = 't93'",
    )
    listed = see(client, "/")
    sound, gapped, scribbled = listed.table("agreements")
    assert (sound["Bank, kWh"], gapped["Bank, kWh"], scribbled["Bank, kWh"]) == ("41", "", "")
    assert "broken at event 4" in gapped["Problem"]
    for name in ("t77", "t93"):
        assert see(client, listed.link(name)).table("findings")[0]["Check"] == "chain"
        assert client.get("/api/verify", params={"agreement": name}).json()
        for path in ("/agreement", "/trail", "/whatif", "/evidence"):
            page = see(client, path, 409, agreement=name)
            assert f"{name} is broken" in page.text
            assert "kWh" not in page.text
        for view in ("statement", "balance"):
            assert client.get(f"/api/{view}", params={"agreement": name}).status_code == 409
