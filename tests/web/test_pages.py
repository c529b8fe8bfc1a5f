import csv
import io
import zipfile
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from neb import Ledger
from neb.web.pages import PAGES
from tests.support.books import agreement, change, corrections, monthly, reads
from tests.support.shared import CASES, ROOT, needs_shared
from tests.web.serving import Seen, crawl, see


def number(text):
    return Decimal(text.replace("\N{MINUS SIGN}", "-").replace(",", "").replace("$", ""))


def test_every_page_is_reached_by_links_and_every_table_downloads(town_file, town):
    before, paths = town_file.read_bytes(), set()
    for response in crawl(town):
        assert response.status_code == 200, response.url
        assert response.url.host == "127.0.0.1"
        paths.add(response.url.path)
        if response.headers["content-type"].startswith("text/html"):
            page = Seen(response)
            assert len(page.all("//h1")) == 1
            assert not page.all("//script | //style | //*[@style]")
            assert not page.all("//section[.//table][not(.//a[.='CSV'] and .//a[.='xlsx'])]")
    assert paths >= {page.path for page in PAGES}
    assert town_file.read_bytes() == before


@needs_shared
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_the_pages_of_a_reference_case_show_its_figures(case, ledger, client):
    ledger.import_files(case)
    ledger.close()
    accounts = see(client, "/agreement").table("accounts")
    banks = {row.account: row.bank_kwh for row in ledger.balance()}
    assert {row["Account"]: number(row["Bank"]) for row in accounts} == banks
    for account, bank in banks.items():
        lots = see(client, "/account", account=account).table("lots")
        assert sum(number(lot["Remaining"]) for lot in lots) == bank
        if lots:
            life = see(client, "/lot", lot=lots[-1]["Lot"].split()[1]).table("life")
            assert number(life[-1]["Remaining"]) == number(lots[-1]["Remaining"])


def test_the_statement_on_the_page_is_the_ledgers_to_the_watt_hour(town, town_file):
    shown = see(town, "/account", account="garage").table("statement")[::-1]
    for cells, row in zip(shown, Ledger(town_file).statement(account="garage"), strict=True):
        assert cells.pop("Period end") == str(row.period_end)
        for heading, text in cells.items():
            assert number(text) == getattr(row, f"{heading.lower().replace('-', '_')}_kwh")


def test_a_long_table_is_paged_on_screen_and_whole_in_a_download(town, town_file, neb):
    page = see(town, "/agreement")
    older = see(town, page.link("Older", "bills"))
    assert "Rows 13 to 24 of 196" in older.text
    assert older.table("periods") == page.table("periods")
    assert len(see(town, page.link("Show all", "bills")).table("bills")) == 196
    written = neb("--ledger", town_file, "bills", "--format", "csv").out
    assert town.get(older.link("CSV", "bills")).text == written
    workbook = CalamineWorkbook.from_filelike(
        io.BytesIO(town.get(page.link("xlsx", "bills")).content)
    )
    assert len(workbook.get_sheet_by_index(0).to_python()) == 197


def test_a_bank_chart_marks_each_expiry_and_true_up(town, town_file):
    statement = list(Ledger(town_file).statement(account="library"))
    [chart] = see(town, "/agreement").all("//figure[figcaption[.='library']]")
    assert len(chart.xpath(".//*[@class='expiry']")) == sum(bool(r.expired_kwh) for r in statement)
    assert len(chart.xpath(".//*[@class='true-up']")) == sum(bool(r.true_up_kwh) for r in statement)
    assert f"2026-01-05: {statement[-1].bank_kwh:,} kWh banked" in chart.xpath(".//title/text()")
    assert "kWh" in chart.xpath(".//text/text()")


def test_a_lot_is_followed_from_its_accrual_to_its_expiry(client, run):
    rows = reads(monthly("array", out=(100, *[0] * 12)), monthly("hall", 20, "30.5", *[0] * 11))
    run(a_toml=agreement(), r_csv=rows)
    account = see(client, "/account", account="hall")
    [lot] = account.table("lots")
    assert (lot["Status"], lot["Ended"], lot["Expired"]) == ("expired", "2024-02-01", "49.500")
    page = see(client, account.link("Lot 1"))
    assert [(row["Day"], number(row["Remaining"])) for row in page.table("life")] == [
        ("2023-02-01", 80),
        ("2023-03-01", Decimal("49.5")),
        ("2024-02-01", 0),
    ]
    source = see(client, page.link("r.csv, row 2"))
    assert list(source.table("rows")[0].values())[1:] == rows.splitlines()[1].split(",")
    assert client.get(source.link("r.csv")).text == rows


def test_the_aging_chart_sorts_lots_by_age_on_the_day(small, client):
    page = see(client, "/account", account="hall", as_of="2023-05-01")
    figures = page.all("//dl[@class='bands']/dd[contains(@class, 'figure')]")
    assert [one.text_content() for one in figures] == ["80 kWh", "80 kWh", "0 kWh", "0 kWh"]


def test_an_opening_lot_leads_to_its_lines_in_the_agreement(client, run):
    opening = '[[opening]]\naccount = "hall"\naccrued = 2022-11-01\nkwh = 40'
    run(a_toml=agreement(start="existing = true", more=opening))
    lot = see(client, "/lot", lot=1)
    assert "brought over from earlier bills" in lot.text
    source = see(client, lot.all("//a[contains(., 'a.toml')]/@href")[0])
    assert "kwh = 40" in source.text


def test_the_allocation_history_is_as_it_stood_on_the_day(client, run):
    more = change("percent = { hall = 50, pool = 50 }", "2023-01-10", "2023-01-20")
    more += change(
        "percent = { pool = 100 }", "2023-02-10", extra='denied = "No"\ndenied_on = 2023-02-12'
    )
    run(a_toml=agreement(more=more))

    def statuses(day):
        return [row["Status"] for row in see(client, "/agreement", as_of=day).table("allocations")]

    assert statuses("2023-01-19") == ["unanswered", "in force"]
    assert statuses("2023-01-20") == ["accepted", "in force"]
    assert statuses("2023-02-12") == ["denied", "in force", "superseded"]


def test_a_period_links_each_step_to_its_event(town, town_file):
    page = see(town, "/period", account="library", period="2024-08")
    steps = list(Ledger(town_file).explain(account="library", period="2024-08"))
    assert [row["Step"] for row in page.table("explain")] == [step.step for step in steps]
    expiry = next(step for step in steps if step.step.startswith("Expired"))
    event = see(town, page.link(str(expiry.version)))
    assert "credits expired" in event.text
    assert see(town, event.link("The close, step by step")).table("explain") == page.table(
        "explain"
    )


def test_the_trail_is_filtered_and_shows_that_it_verifies(town):
    page = see(town, "/trail", account="garage", event="ReadCorrected")
    assert [row["Effective"] for row in page.table("trail")] == ["2025-03-11"]
    assert "Verified." in page.text
    assert len(list(csv.reader(io.StringIO(town.get(page.link("CSV")).text)))) == 2
    assert [row["Account"] for row in see(town, "/trail", q="INVERTERS' log").table("trail")] == [
        "array"
    ]
    assert {row["Effective"] for row in see(town, "/trail", since="2026-01-13").table("trail")} == {
        "2026-01-20"
    }


def test_the_trail_says_so_when_verify_fails(store, serve, county):
    county(store.ledger, [1])
    store.tamper("DELETE FROM source_files WHERE name = 'r.csv'")
    page = see(serve(store.ledger), "/trail")
    assert "Verification failed" in page.text
    assert [row["Check"] for row in page.table("findings")] == ["source"]


def test_a_whatif_shows_the_difference_in_kwh_and_dollars(client, run):
    rate = '[[rate]]\naccounts = ["array", "hall", "pool"]\nservice = "delivery"\nfrom = 2023-01-01'
    run(
        a_toml=agreement("percent = { hall = 100, pool = 0 }"),
        rates_toml=f"{rate}\nper_kwh = 0.10\n",
        r_csv=reads(monthly("array", out=(100,)), monthly("hall", 20), monthly("pool", 50)),
    )
    page = see(client, "/whatif", **{"percent.hall": "70", "percent.pool": "30"})
    assert page.tile("Billed") == "\N{MINUS SIGN}30 kWh / \N{MINUS SIGN}$3.00 on the bills"
    assert [number(row["Bank"]) for row in page.table("differences")] == [0, -30, 0]
    refused = see(client, "/whatif", 400, **{"percent.hall": "70", "percent.pool": "20"})
    assert "sum to 90, not 100" in refused.text
    assert refused.all("//main//input[@name='percent.pool'][not(@type='hidden')]/@value") == ["20"]


def test_the_whatif_form_sent_unchanged_supposes_nothing(town):
    fields = dict(see(town, "/whatif").all("//form[contains(@class, 'scenario')]")[0].form_values())
    assert "the replay is the books" in see(town, "/whatif", **fields).text
    assert (
        "the replay is the books"
        in see(town, "/whatif", **fields | {"credit_life_months": "012"}).text
    )
    assert (
        "A replay with a credit life of 6 months; “A lot expires: On its anniversary”."
        in see(town, "/whatif", credit_life_months=6, expiry="anniversary").text
    )
    assert "from the first period." in see(town, "/whatif", **fields, from_start="true").text


def test_a_bundle_holds_what_was_known_at_the_time(small, ledger, client):
    link = see(client, "/agreement").link("Evidence bundle")
    ledger.open_dispute(about="A later quarrel")

    def events(address):
        bundle = zipfile.ZipFile(io.BytesIO(client.get(address).content))
        return bundle.read(next(name for name in bundle.namelist() if name.endswith(".jsonl")))

    assert b"A later quarrel" not in events(link)
    assert b"A later quarrel" in events(see(client, "/agreement").link("Bundle for dispute 1"))


def test_a_debt_shows_beside_the_bank(client, run):
    rows = reads(monthly("array", out=(100, 0)), monthly("hall", 100, 0))
    run(
        a_toml=agreement(),
        r_csv=rows,
        c_csv=corrections("array,2023-01-01,2023-02-01,0,60,2023-02-09,x"),
    )
    assert see(client, "/account", account="hall").tile("Owed").startswith("40 kWh")
    assert see(client, "/").table("agreements")[0]["Owed, kWh"] == "40"


def test_a_shared_account_leads_to_each_agreement_that_serves_it(small, client, run):
    alone = see(client, "/account", account="hall")
    run(b_toml=agreement(id="annex", facility="roof", effective="2022-07-01"))
    page = see(client, "/account", agreement="town", account="hall")
    assert "in turn (Article IV.F): this one, then annex." in page.text
    assert "(Article IV.F): town, then this one." in see(client, page.link("annex")).text
    assert "annex" not in see(client, alone.url).text


def test_an_account_in_a_cascade_shows_what_was_covered_and_where_the_bank_is(client, run):
    rows = reads(monthly("array", out=(100, 0)), monthly("hall", 20, 90))
    run(a_toml=agreement('cascade = ["hall"]'), r_csv=rows)
    page = see(client, "/account", account="hall")
    assert "banked at the facility, array." in page.text
    assert page.tile("Billed") == "10 kWh / of 110 kWh used"
    assert page.all("//*[@id='cover']//title/text()")[-1] == (
        "2023-02-01 to 2023-03-01: covered by credits 80 kWh, usage 90 kWh"
    )


def test_an_account_shows_its_reads_before_any_close(ledger, client, write):
    ledger.import_files(*write(a_toml=agreement(), r_csv=reads(monthly("hall", 20))))
    [row] = see(client, "/account", account="hall").table("reads")
    assert (row["In"], row["Settled"], row["Source"]) == ("20", "", "r.csv, row 2")


def test_bills_without_rates_are_shown_in_kwh(client, run):
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=(5,)), monthly("hall", 20)))
    page = see(client, "/account", account="hall")
    assert page.table("bills") == [{"Period end": "2023-02-01", "Billed kWh": "15"}]
    assert "Import the rates" in page.text


def test_the_pages_are_the_same_on_every_store(store, serve, town):
    store.ledger.import_files(ROOT / "examples" / "town")
    store.ledger.close()
    client = serve(store.ledger)
    for path in ("/agreement?as_of=2025-12-31", "/source?version=20&as_of=2025-12-31"):
        assert see(client, path).all("string(//main)") == see(town, path).all("string(//main)")
