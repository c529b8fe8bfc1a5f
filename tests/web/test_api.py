import csv
import io
import json

import pytest
from freezegun import freeze_time

from ledger.store.log import Log
from neb import Ledger
from neb.web.api import openapi
from neb.web.api.views import VIEWS
from tests.support.books import monthly, reads
from tests.support.shared import SHARED, needs_shared
from tests.web.serving import api_rows, every_page, see


def command_rows(neb, file, view, parameters):
    options = [
        f"--{name.replace('_', '-')}" + ("" if value == "true" else f"={value}")
        for name, value in parameters.items()
    ]
    command = ["dispute", "list"] if view == "disputes" else [view]
    return neb("--ledger", file, *command, *options, "--format", "json").rows


@pytest.mark.parametrize(
    ("view", "parameters"),
    [
        *((view.name, {}) for view in VIEWS if view.name != "explain"),
        ("explain", {"account": "library", "period": "2024-08"}),
        ("statement", {"agreement": "town", "account": "hall", "as_of": "2024-03-31"}),
        ("balance", {"known_at": "2001-01-01"}),
        ("aging", {"expired": "true"}),
        ("calendar", {"as_of": "2026-03-01"}),
        ("bills", {"period": "2024-07", "lines": "true"}),
        ("whatif", {"restate": "true", "term": "credit_life_months=6"}),
    ],
)
def test_a_view_has_the_rows_of_the_command_line(town, town_file, neb, view, parameters):
    expected = command_rows(neb, town_file, view, parameters)
    assert api_rows(town, view, **parameters, limit=150) == expected


@needs_shared
def test_the_real_campus_has_the_rows_of_the_command_line(ledger, client, neb):
    ledger.import_files(SHARED / "cases" / "real-campus")
    ledger.close()
    for view in ("statement", "balance", "aging", "reads", "trail", "bills", "calendar"):
        for parameters in ({}, {"account": "music", "as_of": "2019-06-30"}):
            expected = command_rows(neb, "neb.db", view, parameters)
            assert expected
            assert api_rows(client, view, **parameters, limit=90) == expected


def test_a_file_has_every_row_as_the_command_line_writes_it(town, town_file, neb):
    response = town.get("/api/trail", params={"format": "csv"})
    written = neb("--ledger", town_file, "trail", "--format", "csv").out
    assert len(list(csv.reader(io.StringIO(response.text)))) > 1000
    assert response.text == written
    assert "link" not in response.headers
    assert town.get("/api/calendar?format=ics").text.startswith("BEGIN:VCALENDAR")


def test_percentages_are_repeated_parameters(town, town_file):
    rows = api_rows(town, "whatif", percent=["hall=60", "library=40"], account="hall")
    replayed = Ledger(town_file).whatif(allocation={"hall": 60, "library": 40}, account="hall")
    assert [row["bank_kwh"] for row in rows] == [str(row.bank_kwh) for row in replayed]


def test_pages_of_any_size_join_up_across_agreements(store, serve, county):
    county(store.ledger, range(5))
    client = serve(store.ledger)
    whole = client.get("/api/statement").json()
    assert len(whole) == 10
    for limit in (1, 2, 3, 10):
        pages = list(every_page(client, "/api/statement", limit=limit))
        assert [row for page in pages for row in page] == whole
        assert len(pages) == -(-10 // limit)


def test_a_page_reads_only_the_agreements_that_it_shows(ledger, client, county, monkeypatch):
    county(ledger, range(12))
    second = client.get("/api/statement?limit=9").links["next"]["url"]
    read, rows = [], Log.rows
    monkeypatch.setattr(Log, "rows", lambda log, stream: read.append(stream) or rows(log, stream))
    assert client.get(second).json()[0]["agreement"] == "t04"
    assert read == [f"t{n:02}" for n in range(4, 10)]


def test_an_import_between_pages_neither_shifts_nor_adds_a_row(small, client, run):
    before = client.get("/api/reads").json()
    pages = every_page(client, "/api/reads", limit=3)
    first = next(pages)
    run(more_csv=reads(monthly("array", out=(7,), since="2023-03-01")))
    assert [*first, *(row for page in pages for row in page)] == before
    assert len(client.get("/api/reads").json()) == len(before) + 1


def test_the_calendars_pages_stay_on_the_day_of_the_first(town):
    assert "as_of=" in town.get("/api/calendar?limit=1").links["next"]["url"]


@pytest.mark.parametrize(
    ("target", "status", "parameter"),
    [
        ("statement?as_of=2023-02-30", 400, "as_of"),
        ("statement?as_of=", 400, "as_of"),
        ("statement?as_of=2023-01-01&as_of=2024-01-01", 400, "as_of"),
        ("statement?asof=2023-01-01", 400, "asof"),
        ("calendar?as_of=9999-12-31", 400, "as_of"),
        ("balance?known_at=yesterday", 400, "known_at"),
        ("balance?agreement=twon", 404, "agreement"),
        ("balance?agreement=town&account=hal", 404, "account"),
        ("balance?account=a%00b", 400, "account"),
        ("balance?limit=0", 400, "limit"),
        ("balance?limit=10001", 400, "limit"),
        ("balance?limit=5&format=csv", 400, "limit"),
        ("balance?cursor=abc", 400, "cursor"),
        ("balance?cursor=WyJub25lIiwwXQ", 400, "cursor"),
        ("balance?format=ics", 400, "format"),
        ("explain", 400, "account"),
        ("explain?account=hall&period=2023-13", 400, "period"),
        ("explain?account=hall&period=1999-01", 404, "period"),
        ("bills?lines=maybe", 400, "lines"),
        ("provider?month=March", 400, "month"),
        ("whatif?term=credit_life_months=0", 400, "term"),
        ("whatif?term=expiry=anniversary&term=expiry=nearest-bill", 400, "term"),
        ("whatif?percent=hall=99", 400, "percent"),
        ("whatif?percent=nobody=100", 400, "percent"),
    ],
)
def test_a_bad_parameter_is_named(town, target, status, parameter):
    response = town.get(f"/api/{target}")
    assert (response.status_code, response.json()["parameter"]) == (status, parameter)
    assert response.json()["detail"].startswith(f"{parameter}: ")
    assert response.headers["content-type"] == "application/problem+json"


def test_openapi_describes_each_view_as_it_answers(town):
    document = town.get("/api/openapi.json").json()
    assert list(document["paths"]) == [view.path for view in VIEWS]
    for path in ("/api/balance", "/api/statement", "/api/aging", "/api/calendar"):
        operation = document["paths"][path]["get"]
        names = {parameter["name"] for parameter in operation["parameters"]}
        assert names >= {"agreement", "account", "as_of", "known_at", "limit", "cursor"}
        rows = operation["responses"]["200"]["content"]["application/json"]["schema"]
        kind = rows["items"].get("anyOf", [rows["items"]])[0]
        schema = document["components"]["schemas"][kind["$ref"].rpartition("/")[2]]
        assert list(schema["properties"]) == list(town.get(path).json()[0])
    assert "GET /api/statement" in see(town, "/api").text


def test_openapi_knows_a_date_under_a_frozen_clock():
    with freeze_time("2024-01-01"):
        schemas = json.loads(openapi.description().body)["components"]["schemas"]
    assert schemas["ReadsRow"]["properties"]["start"] == {"type": "string", "format": "date"}


def test_an_unknown_view_and_a_missing_ledger_are_problems_too(town, client):
    assert town.get("/api/nothing").json()["status"] == 404
    assert "There is no ledger" in client.get("/api/balance").json()["detail"]
