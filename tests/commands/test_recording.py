import subprocess
import sys
import zipfile

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from neb.cli import terminal
from tests.support.books import agreement, column, monthly, reads

ROWS = reads(monthly("array", out=[100] * 3), monthly("hall", 0, 0, 0))


def test_a_request_is_denied_and_the_next_accepted_from_the_command_line(neb, ledger, write):
    neb("import", *write(a_toml=agreement(top='designees = ["Finance Director"]'), r_csv=ROWS))
    ask = ("allocation", "request", "--percent", "hall=25,array=75", "--requested", "2023-01-10")
    assert neb(*ask, "--by", "Mayor").status == 2
    assert "request 1" in neb(*ask, "--by", "finance  director").out
    assert neb("allocation", "deny", "--basis", "Unsigned", "--date", "2023-01-11").status == 0
    assert "No request is unanswered" in neb("allocation", "accept").err
    assert "request 2" in neb("--by", "Town Manager", *ask).out
    assert "on or after 2023-02-02" in neb("allocation", "accept", "--date", "2023-02-01").text
    neb("close")
    assert column(ledger, "hall", "allocated") == [100, 100, 25]


def test_close_stops_at_through_and_says_who_recorded_it(neb, write):
    neb("--by", "Clerk", "import", *write(a_toml=agreement(), r_csv=ROWS))
    assert (
        "closed 2 periods, through 2023-03-01"
        in neb("close", "--through", "2023-03-31", "--by", "Analyst").out
    )
    by = {row["event"]: row["by"] for row in neb("trail", "--format", "json").rows}
    assert (by["MeterRead"], by["PeriodClosed"]) == ("Clerk", "Analyst")


def test_a_growing_sheet_is_imported_again_and_the_old_rows_are_counted(neb, write):
    neb("import", *write(a_toml=agreement(), r_csv=ROWS))
    said = neb("import", *write(r_csv=ROWS + monthly("hall", 1, since="2023-04-01"))).text
    assert said == "Recorded 1 read from 1 file. Skipped, as already recorded: 6 reads."


def test_the_ledger_may_be_named_by_option_or_environment(neb, write, tmp_path, monkeypatch):
    files = write(a_toml=agreement())
    monkeypatch.setenv("NEB_LEDGER", "from-env.db")
    neb("import", *files)
    neb("--ledger", "odd ?#name.db", "import", *files)
    assert sorted(path.name for path in tmp_path.glob("*.db")) == ["from-env.db", "odd ?#name.db"]


def test_what_init_writes_runs_once_it_is_filled_in(neb, ledger, tmp_path):

    assert neb("init", "mine").status == 0
    assert "Would record 1 agreement" in neb("import", "mine", "--dry-run").text
    sheet = tmp_path / "mine" / "reads.xlsx"
    header = CalamineWorkbook.from_path(sheet).get_sheet_by_index(0).to_python()[0]
    with xlsxwriter.Workbook(sheet) as workbook:
        filled = workbook.add_worksheet()
        filled.write_row(0, 0, header)
        for row, (account, used, made) in enumerate(
            [("array", 0, 500), ("hall", 100, 0), ("library", 0, 0)], 1
        ):
            filled.write_row(row, 0, [account, "2023-01-01", "2023-02-01", used, made])
    assert neb("run", "mine").status == 0
    assert column(ledger, "hall", "bank") == [200]
    assert "will not be overwritten" in neb("init", "mine").err


@pytest.mark.parametrize(
    ("read_date", "option", "start"),
    [("2023-02-01", (), "2023-01-01"), ("2023-06-01", ("--start", "2023-05-02"), "2023-05-02")],
)
def test_a_first_bill_with_only_a_read_date_takes_a_stated_start(
    neb, write, read_date, option, start
):
    files = write(a_toml=agreement(), r_csv=f"Account,Read Date,Usage kWh\nhall,{read_date},5\n")
    result = neb("import", *files, *option)
    assert ("first day of the Delivery Period" in result.err) == (not option)
    assert neb("reads", "--format", "json").rows[0]["start"] == start


def test_a_first_bill_whose_start_nothing_gives_is_refused(neb, write):
    files = write(a_toml=agreement(), r_csv="Account,Read Date,Usage kWh\nhall,2023-06-01,5\n")
    assert "--start DATE" in neb("import", *files).err


def test_inspect_needs_no_ledger_and_no_account(neb, write, tmp_path):
    files = write(r_csv="start,end,in_kwh,out_kwh\n2023-01-01,2023-02-01,1.5,2\n")
    [row] = neb("inspect", *files, "--format", "json").rows
    assert (row["kind"], row["account"], row["in_kwh"], row["out_kwh"]) == (
        "reads",
        None,
        "1.5",
        "2",
    )
    assert list(tmp_path.iterdir()) == files


def test_long_work_shows_progress_on_standard_error(neb, write, monkeypatch):
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    result = neb("import", *write(a_toml=agreement(), r_csv=ROWS))
    assert "Reading: 0 of 2" in result.err
    assert "Reading" not in result.out


def test_a_balance_loads_no_heavy_library(run, tmp_path):
    run(a_toml=agreement(), r_csv=ROWS)
    done = subprocess.run(
        [
            sys.executable,
            "-X",
            "importtime",
            "-m",
            "neb",
            "--ledger",
            tmp_path / "neb.db",
            "balance",
        ],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "msgspec" in loaded
    assert not loaded & {
        "litestar",
        "lxml",
        "holidays",
        "xlsxwriter",
        "typst",
        "psycopg",
        "cryptography",
    }


def test_a_sheet_that_is_named_as_an_account_is_that_accounts(neb, write, tmp_path):
    def workbook(*names):
        with xlsxwriter.Workbook(tmp_path / "bills.xlsx") as book:
            for name, figures in zip(names, ([1, 100], [20]), strict=True):
                sheet = book.add_worksheet(name)
                sheet.write_row(0, 0, ["From", "To", "Delivered kWh", "Received kWh"])
                sheet.write_row(1, 0, ["2023-01-01", "2023-02-01", *figures])

    write(a_toml=agreement())
    workbook("array", "Hall")
    assert "[Hall], row 2: no account is named" in neb("run", "a.toml", "bills.xlsx").text
    workbook("array", "hall")
    assert neb("run", "a.toml", "bills.xlsx").status == 0
    assert neb("balance", "--account", "hall", "--format", "json").rows[0]["bank_kwh"] == "79"


def test_inspect_counts_overlapping_downloads_once_and_names_a_hole(neb, tmp_path):
    with zipfile.ZipFile(tmp_path / "downloads.zip", "w") as archive:
        for name, hours in {"a.csv": (1, 2, 3), "b.csv": (2, 3, 4, 7)}.items():
            rows = "".join(f"2023-06-14 {hour}:00,1\n" for hour in hours)
            archive.writestr(name, f"Time,kWh\n{rows}")
    inspected = neb("inspect", "downloads.zip", "--format", "json")
    assert [row["in_kwh"] for row in inspected.rows] == ["5"]
    assert "hole from 2023-06-14 05:00 EDT to 2023-06-14 07:00 EDT" in inspected.text


def test_the_ledger_may_be_named_after_the_command(neb, write, tmp_path):
    assert neb("run", *write(a_toml=agreement(), r_csv=ROWS), "--ledger", "other.db").status == 0
    assert neb("dispute", "list", "--ledger=other.db", "--format", "json").rows == []
    assert [path.name for path in tmp_path.glob("*.db")] == ["other.db"]


@pytest.mark.parametrize("command", ["balance", "import", "restore"])
def test_a_url_in_the_wrong_place_is_not_quoted(neb, command):
    refused = neb(command, "postgresql://ann:xyzzy@/neb")
    assert (refused.status, refused.text) == (2, "A PostgreSQL URL goes after --ledger.")
