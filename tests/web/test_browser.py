"""Journeys in real Chromium. Each fails on a console error, or a request to another host."""

import os
import shutil
import zipfile
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from neb import Ledger
from neb.web.access import Access
from tests.support.books import agreement, monthly, reads

PATIENCE_MS = 120_000
ADDRESSES = (
    *("", "agreement", "account?account=library", "lot?lot=5", "period?account=library"),
    *("event?version=20", "source?version=20", "trail", "compare", "verify", "api"),
    "whatif?credit_life_months=6",
)


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    program = next(found, None)
    if program is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is absent.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@contextmanager
def watched(browser, client, **options):
    home, complaints = str(client.base_url), []
    with browser.new_context(base_url=home, **options) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda r: r.url.startswith(home) or complaints.append(r.url))
        yield page
    assert complaints == []


@pytest.fixture
def page(browser, town):
    with watched(browser, town) as page:
        yield page


def follow(page, name, within="body"):
    page.locator(within).get_by_role("link", name=name, exact=True).first.click()


def tile(page, label):
    return page.locator(".tile", has_text=label)


def test_links_lead_from_the_list_to_a_lots_source_row(page):
    page.goto("/")
    page.get_by_role("searchbox").fill("tidewater")
    page.get_by_role("button", name="Search").click()
    follow(page, "town")
    follow(page, "library", "#accounts")
    follow(page, "Lot 5", "#lots")
    expect(page.locator("#life")).to_contain_text("Expired unused")
    follow(page, "reads.csv, row 5")
    expect(page.locator("#rows tbody tr")).to_contain_text("array 2023-04-05 2023-05-05")


def test_both_dates_can_be_moved(page, town_file):
    page.goto("/agreement")
    expect(page.locator(".past")).to_have_count(0)
    page.get_by_label("As of").fill("2024-06-30")
    page.get_by_role("button", name="Show").click()
    bank = sum(row.bank_kwh for row in Ledger(town_file).balance(as_of="2024-06-30"))
    expect(tile(page, "In the bank")).to_contain_text(f"{bank:,.3f} kWh")
    expect(page.locator(".past")).to_contain_text("as of 2024-06-30")

    before_any_close = page.locator("#recordings option").last.get_attribute("value")
    page.get_by_label("Known at").fill(before_any_close)
    page.keyboard.press("Enter")
    expect(page.locator("#periods")).to_contain_text("No period had closed")
    expect(page.locator(".past")).to_contain_text("More has been recorded since")
    page.get_by_label("Known at").fill("2020-01-01")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Not in the books at these dates")
    follow(page, "Go to the present")
    expect(page.locator("#periods")).to_contain_text("2026-01-05")


def test_a_whatif_is_run_from_its_form(page, town_file):
    page.goto("/agreement")
    follow(page, "What if")
    page.get_by_label("Credit life").fill("6")
    page.get_by_label("hall", exact=True).fill("35")
    page.get_by_label("library", exact=True).fill("10")
    page.get_by_role("button", name="Replay").click()
    percent = {"hall": 35, "library": 10, "garage": 13, "wastewater": 30, "fire-station": 12}
    rows = list(
        Ledger(town_file).whatif_differences(terms={"credit_life_months": 6}, allocation=percent)
    )
    billed_kwh, billed_usd = (
        sum(getattr(r, n) for r in rows) for n in ("billed_kwh", "billed_usd")
    )
    expect(tile(page, "Billed")).to_contain_text(f"{abs(billed_kwh):,.3f} kWh")
    expect(tile(page, "Billed")).to_contain_text(f"${abs(billed_usd):,}")


def test_the_evidence_bundle_is_one_click(page):
    page.goto("/agreement")
    with page.expect_download() as started:
        follow(page, "Evidence bundle")
    assert started.value.suggested_filename.startswith("town-evidence-")
    with zipfile.ZipFile(started.value.path()) as bundle:
        names = {name.rpartition("/")[2] for name in bundle.namelist()}
        assert bundle.testzip() is None
    assert {"bagit.txt", "verify.py", "reads.csv"} <= names


def test_the_keyboard_alone_opens_an_agreement(page):
    page.goto("/")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_in_viewport()
    page.keyboard.press("Enter")
    for _ in range(6):  # The search and its button, two downloads, the table, the first row.
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Town of Tidewater")


@pytest.mark.parametrize(("medium", "width"), [("screen", 360), ("print", 720)])
def test_every_page_fits_a_phone_and_a_sheet_of_paper(page, medium, width):
    page.set_viewport_size({"width": width, "height": 700})
    page.emulate_media(media=medium)
    for address in ADDRESSES:
        page.goto(f"/{address}")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, address
        for chart in page.locator(".plot > svg").all():
            assert chart.bounding_box()["width"] > 200, address
    assert page.locator(".printed").is_visible() == (medium == "print")


def test_long_names_push_nothing_off_the_screen(browser, client, run):
    facility, hall = "F" * 90, "W" * 90
    text = agreement(f"percent = {{ {hall} = 100 }}", id="X" * 90, facility=facility)
    run(a_toml=text, r_csv=reads(monthly(facility, out=(90_000,)), monthly(hall, 20)))
    with watched(browser, client, viewport={"width": 360, "height": 700}) as page:
        for address in ("", "agreement", f"account?account={hall}", "lot?lot=1", "trail", "whatif"):
            page.goto(f"/{address}")
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, address
        page.set_viewport_size({"width": 1280, "height": 700})
        page.goto("/")
        expect(page.get_by_text("None overdue")).to_be_in_viewport(ratio=1)


def test_a_browser_signs_in_with_the_token(browser, serve, town_file):
    client = serve(Ledger(town_file), Access("0.0.0.0", "open-sesame"))
    credentials = {"username": "auditor", "password": "open-sesame"}
    with watched(browser, client, http_credentials=credentials) as page:
        page.goto("/")
        follow(page, "town")
        expect(page.locator(".tiles")).to_have_css("display", "grid")
