import csv
import io
import re
import subprocess
import sys
import zipfile
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from ledger.store.log import Log
from tests.support.books import agreement, monthly, reads
from tests.support.shared import ROOT

VIEWS = ["balance", "aging", "statement", "reads", "trail", "explain --account hall", "calendar"]
CONTRACT = {
    "balance": "agreement account bank_kwh owed_kwh",
    "aging": "agreement account accrued anniversary remaining_kwh",
    "statement": "agreement period_start period_end account in_kwh out_kwh uncredited_kwh "
    "usage_kwh applied_kwh drawn_kwh billed_kwh refunded_kwh opening_kwh allocated_kwh "
    "true_up_kwh spent_kwh expired_kwh bank_kwh owed_kwh",
    "reads": "agreement account start end in_kwh out_kwh",
    "trail": "agreement version event effective recorded account kwh hash",
    "calendar": "agreement due article what status",
}


@pytest.fixture
def town(neb):
    assert neb("run", ROOT / "examples" / "town").status == 0
    return neb


@pytest.mark.parametrize("view", CONTRACT)
def test_a_view_keeps_its_columns(town, view):
    assert set(CONTRACT[view].split()) <= town(view, "--format", "json").rows[0].keys()


@pytest.mark.parametrize("view", VIEWS)
def test_json_csv_and_the_workbook_hold_the_same_rows(town, view, tmp_path):
    rows = town(*view.split(), "--format", "json").rows
    as_text = [{name: "" if v is None else str(v) for name, v in row.items()} for row in rows]
    assert list(csv.DictReader(io.StringIO(town(*view.split(), "--format", "csv").out))) == as_text

    town(*view.split(), "--format", "xlsx", "--out", "rows.xlsx")
    header, *cells = (
        CalamineWorkbook.from_path(tmp_path / "rows.xlsx").get_sheet_by_index(0).to_python()
    )
    assert (header, len(cells)) == (list(rows[0]), len(rows))
    for line, row in zip(cells, rows, strict=True):
        for cell, (name, value) in zip(line, row.items(), strict=True):
            if name.endswith("kwh") and value is not None:
                assert Decimal(repr(cell)) == Decimal(value)


@pytest.mark.parametrize("view", VIEWS)
def test_a_table_fits_eighty_columns_with_every_figure_whole(neb, run, view):
    long = "wastewater-treatment-plant-on-the-old-county-road"
    run(
        a_toml=agreement(
            f"percent = {{ hall = 50, {long} = 50 }}", id="a-town-with-a-rather-long-id"
        ),
        r_csv=reads(
            monthly("array", out=["987654321.124", 0] * 7),
            monthly("hall", *["123456789.001"] * 14),
            monthly(long, *[1] * 14),
        ),
    )
    table = neb(*view.split()).out
    assert max(map(len, table.splitlines())) <= 80
    shown = {
        Decimal(figure.replace(",", "")) for figure in re.findall(r"-?\d[\d,]*(?:\.\d+)?", table)
    }
    for row in neb(*view.split(), "--format", "json").rows if view != "aging" else ():
        wanted = {
            Decimal(v) for name, v in row.items() if name.endswith("kwh") and v not in (None, "0")
        }
        assert wanted <= shown


def test_aging_bands_the_lots_and_lists_what_expires_within_three_months(neb, run):
    out = [1000, 0, 0, 200, 0, 0, 30, 0, 0, 4]
    run(a_toml=agreement(), r_csv=reads(monthly("array", out=out), monthly("hall", *[0] * 10)))
    said = neb("aging").text
    assert "hall 4 30 200 1,000 1,234" in said
    assert re.search(
        "to expire by 2024-02-01 .* hall 1 2023-02-01 2024-02-01 1,000 .* Total 1,000$", said
    )
    assert (
        "nothing expires in the three months to 2024-01-31"
        in neb("aging", "--as-of", "2023-10-31").text
    )


def test_explain_cites_the_rows_the_share_the_lots_and_the_articles(neb, run):
    run(
        a_toml=agreement(), r_csv=reads(monthly("array", out=[500, 100]), monthly("hall", 200, 450))
    )
    rows = neb("explain", "--account", "hall", "--period", "2023-03", "--format", "json").rows
    steps = [(row["step"], row["kwh"], row["article"], row["source"]) for row in rows]
    assert ("In Energy at hall, 2023-02-01 to 2023-03-01", "450", "I", "r.csv, row 5") in steps
    assert (
        "hall's share is 100%, under the agreement's allocation",
        "100",
        "IV.A",
        "a.toml, row 1",
    ) in steps
    assert ("Drawn, oldest first, from lot 1 of 2023-02-01", "-300", "IV.C", None) in steps
    assert ("Billed as Excess Usage", "50", "IV.B", None) in steps


def test_users_text_stays_text(neb, run, tmp_path):
    run(a_toml=agreement('percent = { "=1+1" = 100 }'), r_csv=reads(monthly("array", out=[5])))
    neb(
        "correct",
        "--account",
        "array",
        "--end",
        "2023-02-01",
        "--out-kwh",
        6,
        "--reason",
        "[red]\x1b[2Jx",
    )
    assert "town,'=1+1,0,0" in neb("balance", "--format", "csv").out
    assert "[red] [2Jx" in neb("trail").text
    neb("balance", "--format", "xlsx", "--out", "b.xlsx")
    sheet = zipfile.ZipFile(tmp_path / "b.xlsx").read("xl/worksheets/sheet1.xml").decode()
    assert "<t>=1+1</t>" in sheet
    assert "<f>" not in sheet


def test_asking_about_one_agreement_reads_no_other(ledger, run, monkeypatch):

    run(
        a_toml=agreement(),
        b_toml=agreement("percent = { pool = 100 }", id="other", facility="roof"),
    )
    asked, rows = [], Log.rows
    monkeypatch.setattr(Log, "rows", lambda log, stream: asked.append(stream) or rows(log, stream))
    assert [event.agreement for event in ledger.trail(account="pool")] == ["other"]
    assert asked == ["other"]


def test_a_program_may_import_the_ledger_while_its_clock_is_frozen(tmp_path):
    program = f"""
from freezegun import freeze_time
with freeze_time("2026-03-01 12:00"):
    from neb import Ledger
    ledger = Ledger("neb.db")
    ledger.import_files({str(ROOT / "examples" / "town")!r})
    ledger.close()
    print({{str(row.recorded) for row in ledger.trail()}}, next(ledger.balance()).closed_through)
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.stdout == b"{'2026-03-01 12:00:00+00:00'} 2026-01-05\n", done.stderr
