import csv
import io
import json
import re

import pytest

from neb.web.api.rows import parameters_of
from neb.web.api.views import VIEWS
from neb.web.page import COMMON_PARAMETERS
from neb.web.pages import PAGES
from tests.support.books import READS_HEADER, agreement
from tests.web.serving import Seen, api_rows, crawl, see

MARKUP = "<img src=x onerror=alert(1)><b id='made'>{{ 7*7 }}</b>"
NAMES = ["..", '../a/b?c=1&d#e "f" %41+', "Mairie de l'Île 東京", "=1+1", MARKUP]
ODD_VALUES = [
    *("", "0", "-1", "1e9", "9" * 5000, "²", "NaN", "\0", "a\r\nb: c", "%ff", MARKUP),
    *("0001-01-01", "1980-01-01", "2199-12-31", "9999-12-31", "9999-12-31T23:59-23:00"),
]


@pytest.mark.parametrize("name", NAMES)
def test_any_name_stays_text_and_survives_links_and_downloads(name, ledger, client, run):
    quoted, rows = json.dumps(name, ensure_ascii=False), io.StringIO()
    csv.writer(rows).writerows(
        [("array", "2023-01-01", "2023-02-01", 0, 100), (name, "2023-01-01", "2023-02-01", 20, 0)]
    )
    text = agreement(f"percent = {{ {quoted} = 100 }}")
    text = text.replace('"town"', quoted).replace("Town of Tidewater", MARKUP)
    run(a_toml=text, r_csv=READS_HEADER + rows.getvalue())
    ledger.correct(name, end="2023-02-01", in_kwh=5, identified="2023-02-09", reason=MARKUP)

    overview = see(client, see(client, "/", q=name).link(name))
    assert overview.all("//h1/text()") == [MARKUP]
    assert see(client, overview.link(name, "accounts")).all("//h1/text()") == [name]
    assert [row["account"] for row in api_rows(client, "balance", limit=1)] == ["array", name]
    for response in crawl(client, most_of_a_kind=1):
        assert response.status_code == 200, response.url
        if response.headers["content-type"].startswith("text/html"):
            assert not Seen(response).all("//*[@onerror] | //*[@id='made']")
        elif disposition := response.headers.get("content-disposition"):
            safe = r"""attachment; filename="\w[\w-]*\.\w+"; filename\*=UTF-8''[\w%-]+\.\w+"""
            assert re.fullmatch(safe, disposition, re.ASCII)
        if response.url.params.get("format") == "csv":
            cells = [cell for row in csv.reader(io.StringIO(response.text)) for cell in row]
            assert not [cell for cell in cells if cell.startswith("=")]


@pytest.mark.parametrize("route", [*PAGES, *VIEWS], ids=lambda route: route.path)
def test_no_value_of_any_parameter_is_a_fault(route, small, client):
    if route in VIEWS:
        names = [parameter.name for parameter in parameters_of(route)]
        sound = {"account": "hall"} if route.name == "explain" else {}
    else:
        names = [f"{n}hall" if "." in n else n for n in (*route.parameters, *COMMON_PARAMETERS)]
        needed = {"account": "hall", "lot": 1, "version": 1}
        sound = {**needed, "agreement": "town", "as_of": "2024-01-01", "known_at": "2199-01-01"}
    if route.path == "/evidence":
        names = ["agreement", "dispute", "known_at"]  # The rest would only build it again.
    for name in names:
        for value in ODD_VALUES:
            response = client.get(route.path, params=sound | {name: value})
            assert response.status_code in (200, 400, 404), (name, value, response.text)
            if response.status_code == 400:
                assert name.partition(".")[0] in response.text, (name, value, response.text)
