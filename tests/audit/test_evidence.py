import io
import json
import re
import subprocess
import sys
import zipfile
from datetime import date
from hashlib import sha256

import bagit
import pytest
import xlsxwriter
from hypothesis import given, settings
from pypdf import PdfReader

from ledger.domain.days import midnight
from neb import Refused
from neb.evidence import verify
from tests.audit.scenes import INTEREST, NEIGHBOUR, RATES, TOWN, hourly, table
from tests.intake import feeds
from tests.support.books import READS_HEADER, agreement, corrections, monthly, reads
from tests.support.histories import histories
from tests.support.scratch import scratch
from tests.support.shared import SHARED, needs_shared

THEIRS = (b"village", b"windmill", b"bakery", b"4242", b"3131")
OUR_ROWS = monthly("array", out=[1000, 1000]) + monthly("hall", 777, 888)
THEIR_ROWS = NEIGHBOUR["windmill_csv"].removeprefix(READS_HEADER)
AGREEMENTS = {"agreement_toml": agreement(), "neighbour_toml": NEIGHBOUR["neighbour_toml"]}


def bundle(ledger, folder, **options):
    out = io.BytesIO()
    ledger.evidence(out, **{"agreement": "town"} | options)
    zipfile.ZipFile(out).extractall(folder / "bags")
    [bag] = (folder / "bags").iterdir()
    return bag


def checked(bag):
    """Runs the bag's script where only the standard library can be imported."""
    command = [sys.executable, "-I", "-S", bag / "verify.py"]
    return subprocess.run(command, cwd=bag.anchor, capture_output=True, text=True)


def pages(bag):
    return [" ".join(p.extract_text().split()) for p in PdfReader(bag / "data/report.pdf").pages]


def reseal(bag):
    """As a forger would, who knows the manifests."""
    for manifest in ("manifest-sha256.txt", "tagmanifest-sha256.txt"):
        paths = [line[66:] for line in (bag / manifest).read_text().splitlines()]
        lines = [f"{sha256((bag / path).read_bytes()).hexdigest()}  {path}\n" for path in paths]
        (bag / manifest).write_text("".join(lines))


@needs_shared
def test_a_bundle_of_real_data_passes_bagit_and_its_own_script(neb, tmp_path):
    neb("run", SHARED / "cases/real-campus")
    neb("keygen", "key")
    assert (
        neb("evidence", "--agreement", "real-campus", "--out", "a.zip", "--key", "key").status == 0
    )
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path)
    bagit.Bag(str(tmp_path / "a")).validate()
    assert checked(tmp_path / "a").stdout.endswith("OK\n")
    assert neb("verify", "--checkpoint", "a/data/checkpoint.json", "--key", "key.pub").status == 0


@settings(max_examples=8)
@given(histories)
def test_the_script_adds_up_any_history(history):
    with scratch(**history.files()) as ledger:
        result = checked(bundle(ledger, ledger.folder))
        assert result.returncode == 0, result.stdout


def test_an_agreement_with_nothing_closed_has_a_bundle_too(ledger, run, tmp_path):
    run(agreement_toml=agreement())
    ledger.open_dispute("No bill has come", kwh=5)
    bag = bundle(ledger, tmp_path)
    assert checked(bag).returncode == 0
    assert "No billing period has closed" in pages(bag)[0]


@pytest.mark.parametrize("is_signed", [True, False])
def test_a_byte_changed_in_any_file_fails_the_script(town, neb, tmp_path, monkeypatch, is_signed):
    neb("keygen", "key")
    bag = bundle(town, tmp_path, key=tmp_path / "key" if is_signed else None)
    monkeypatch.setattr(verify, "BAG", bag)
    assert verify.main() == 0
    for path in [path for path in bag.rglob("*") if path.is_file()]:
        whole = path.read_bytes()
        for at in (0, len(whole) // 2, len(whole) - 1):
            path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x20]) + whole[at + 1 :])
            assert verify.main() == 1, (path, at)
        path.unlink()
        assert verify.main() == 1, path
        path.write_bytes(whole)
    (bag / "data/extra.txt").write_text("")
    assert verify.main() == 1


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("statements.csv", ",700,", ",701,", "row 3 of statements.csv should have in_kwh = 700"),
        ("events.jsonl", '"wh":300000', '"wh":300001', "does not follow from the one before"),
        ("sources/*/reads.csv", "700", "701", "is not the file that the events cite"),
    ],
)
def test_new_manifests_do_not_hide_a_change(town, tmp_path, file, old, new, words):
    bag = bundle(town, tmp_path)
    [path] = bag.glob(f"data/{file}")
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode(), 1))
    reseal(bag)
    assert words in checked(bag).stdout


def test_new_manifests_break_the_signature(town, neb, tmp_path):
    neb("keygen", "key")
    bag = bundle(town, tmp_path, key=tmp_path / "key")
    (bag / "data/report.pdf").write_text("Another report")
    reseal(bag)
    assert "signature does not match" in checked(bag).stdout


def test_page_one_has_the_parties_the_question_and_the_amount(town, run, write, tmp_path):
    run(rates_toml=RATES)
    theirs = table(town.whatif(terms={"credit_life_months": 11}), "bank")
    stated, interest = write(stated_csv=theirs, interest_csv=INTEREST)
    town.reconcile(stated, record=True)
    town.open_dispute(
        "Did January's credits expire early?",
        accounts=["library"],
        since="2024-01",
        until="2024-01",
        customer_position="Twelve months. " * 600,
        referred="2024-03-01",
    )
    first, *rest = pages(bundle(town, tmp_path, interest=interest, interest_to="2024-04-01"))
    for words in (
        "Town of Tidewater",
        "Versant Power",
        "credits expire early?",
        "At stake: 300 kWh, worth $30.00",
        "credits that last 11 months",
        "is $0.75",
        "2023-12-01 to 2024-01-01 (1 period)",
        "Commission on 2024-03-11",
        "How to check this bundle",
    ):
        assert words in first
    for words in (
        "library, 2023-12-01 to 2024-01-01",
        "IV.C",
        "(credit_life_months=11)",
        "Bank, where the books have 3,600 kWh (stated.csv, row 37) 3,300",
        "2024-01-01 The utility's figures part from the books at",
        "Dispute 1 referred: to the parties",
    ):
        assert words in " ".join(rest)


def test_the_longest_first_page_is_one_page(town, write, tmp_path):
    town.reconcile(
        *write(stated_csv=table(town.whatif(terms={"credit_life_months": 11}), "bank")), record=True
    )
    long = "A Long Word. " * 50
    town.open_dispute(
        long, kwh=5, customer_position=long, utility_position=long, referred="2024-03-01"
    )
    town.refer_dispute(on="2024-03-11")
    town.resolve_dispute(outcome=long)
    first, second, *_ = pages(bundle(town, tmp_path, dispute=1))
    assert "How to check this bundle" in first
    assert second.startswith("1. The matter in detail")


def test_an_amount_that_is_not_the_first_difference_is_traced(town, write, tmp_path):
    town.reconcile(
        *write(stated_csv=table(town.whatif(terms={"credit_life_months": 11}), "bank")), record=True
    )
    assert re.search(
        "How the amount is made up .* library 2024-03-01 300 ",
        " ".join(pages(bundle(town, tmp_path))),
    )


def test_a_derivation_in_a_cascade_has_the_facilitys_lots(ledger, run, tmp_path):
    rows = reads(monthly("array", out=[500, 0]), monthly("hall", 100, 150))
    run(agreement_toml=agreement('cascade = ["hall"]'), reads_csv=rows)
    ledger.open_dispute("The draw", accounts=["hall"], since="2023-03", until="2023-03")
    first, *rest = pages(bundle(ledger, tmp_path))
    assert "at stake No amount is stated, and no credit expired" in first
    assert re.search("lots of array in the close of 2023-03-01.* 400 . 150 . 250", " ".join(rest))


def test_markup_in_names_and_reasons_stays_text(ledger, run, tmp_path):
    name, reason = "<b>*h*</b> #x $y$", '#read("/nowhere") ] \\ `z` @ref _u_ // end'
    run(
        agreement_toml=agreement(f'percent = {{ "{name}" = 100 }}'),
        reads_csv=reads(monthly("array", out=[9, 9]), monthly(name, 1, 1)),
        fix_csv=corrections(f"array,2023-01-01,2023-02-01,0,8,2023-02-05,{reason}"),
    )
    ledger.open_dispute("= #panic() <script>alert(1)</script>")
    bag = bundle(ledger, tmp_path)
    text = "".join("".join(pages(bag)).split())
    for typed in (name, reason, "= #panic() <script>alert(1)</script>"):
        assert "".join(typed.split()) in text
    assert checked(bag).returncode == 0


def test_known_at_leaves_out_what_was_recorded_later(town, run, tmp_path):
    then = max(row.recorded for row in town.trail())
    run(later_csv=corrections("hall,2023-01-01,2023-02-01,5,0,2024-06-01,Afterthought"))
    town.open_dispute("Afterthought")
    bag = bundle(town, tmp_path, known_at=then)
    assert b"Afterthought" not in everything_in(bag)
    assert checked(bag).returncode == 0
    with pytest.raises(Refused, match="no dispute 1"):
        town.evidence(tmp_path / "none.zip", known_at=then, dispute=1)
    with pytest.raises(Refused, match="had been recorded by"):
        town.evidence(tmp_path / "none.zip", known_at="2001-01-01")
    assert not (tmp_path / "none.zip").exists()


def everything_in(bag):
    """Less the hashes, in which any digits may turn up."""
    files = [path for path in bag.rglob("*") if path.is_file() and path.suffix != ".pdf"]
    assert not any(map(zipfile.is_zipfile, files))
    text = b"".join(path.read_bytes() for path in files) + " ".join(pages(bag)).encode()
    return re.sub(rb"[0-9a-f]{12,}|\.\d{6}Z", b"", text)


def assert_private(ledger, folder, *shared):
    """The bundle has nothing of the neighbour's, and cites each shared file by its whole hash."""
    bag = bundle(ledger, folder)
    text = everything_in(bag)
    assert [word for word in THEIRS if word in text] == []
    sources = json.loads((bag / "data/sources.json").read_text())
    hashes = {sha256(path.read_bytes()).hexdigest() for path in shared}
    assert {source["sha256"] for source in sources if not source["whole"]} == hashes
    assert checked(bag).returncode == 0
    return b"".join(path.read_bytes() for path in bag.glob("data/sources/*/*")).decode()


def test_a_sheet_of_several_agreements_gives_only_our_rows(ledger, run, tmp_path):
    run(**AGREEMENTS, all_csv=reads(THEIR_ROWS, OUR_ROWS))
    enclosed = assert_private(ledger, tmp_path, tmp_path / "all.csv")
    assert "hall,2023-01-01,2023-02-01,777,0,8" in enclosed


def test_a_figure_that_equals_anothers_account_number_does_not_cost_us_the_row(
    ledger, run, tmp_path
):
    theirs = agreement("percent = { 777 = 100 }", id="village", facility="windmill")
    run(
        agreement_toml=agreement(),
        neighbour_toml=theirs,
        reads_csv=reads(OUR_ROWS, monthly("777", 3131)),
    )
    assert "hall,2023-01-01,2023-02-01,777,0" in assert_private(
        ledger, tmp_path, tmp_path / "reads.csv"
    )


def test_their_rows_stay_out_though_no_event_cites_them(ledger, run, tmp_path):
    run(**NEIGHBOUR)
    run(agreement_toml=agreement(), all_csv=reads(THEIR_ROWS, OUR_ROWS))
    assert "777" in assert_private(ledger, tmp_path, tmp_path / "all.csv")


@pytest.mark.parametrize("is_hidden", [True, False])
def test_another_sheet_of_a_workbook_stays_out(ledger, run, tmp_path, is_hidden):
    run(**{"agreement_toml": agreement()} if is_hidden else AGREEMENTS)
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        for rows in (OUR_ROWS, THEIR_ROWS):
            sheet = workbook.add_worksheet()
            for index, line in enumerate(reads(rows).splitlines()):
                sheet.write_row(index, 0, line.split(","))
        if is_hidden:
            sheet.hide()
    ledger.import_files(tmp_path / "book.xlsx")
    assert "777" in assert_private(ledger, tmp_path, tmp_path / "book.xlsx")


def test_a_zip_gives_only_our_members(ledger, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, text in (TOWN | NEIGHBOUR).items():
            archive.writestr(name.replace("_", "."), text)
    ledger.import_files(tmp_path / "all.zip")
    enclosed = assert_private(ledger, tmp_path, tmp_path / "all.zip")
    assert 'id = "town"' in enclosed
    assert "hall,2023-01-01,2023-02-01,700" in enclosed


def test_interleaved_intervals_give_only_our_rows(ledger, run, tmp_path):
    days = date(2023, 1, 1), date(2023, 1, 3)
    header, *ours = hourly("hall", "in_kwh", *days, 777).splitlines()
    _, *theirs = hourly("bakery", "in_kwh", *days, 3131).splitlines()
    rows = [row for pair in zip(ours, theirs, strict=True) for row in pair]
    run(**AGREEMENTS, hours_csv="\n".join([header, *rows]))
    assert assert_private(ledger, tmp_path, tmp_path / "hours.csv").count(",777,") == 48


@pytest.mark.parametrize("kind", [0, 1], ids=["electric", "gas"])
def test_another_meter_of_a_green_button_file_stays_out(ledger, run, tmp_path, kind):
    start = midnight(date(2023, 1, 1))
    xml = feeds.feed(
        feeds.usage_point(1, title="hall"),
        feeds.usage_point(2, kind, title="bakery"),
        feeds.series(1, [(start, 3600, 777000)], point=1),
        feeds.series(2, [(start, 3600, 3131000)], point=2),
    )
    run(**AGREEMENTS, usage_xml=xml)
    assert "0.777" in assert_private(ledger, tmp_path, tmp_path / "usage.xml")


def test_a_shared_account_shows_nothing_of_the_other_agreement(ledger, run, tmp_path):
    ours = agreement("percent = { hall = 50, mill = 50 }", effective="2022-07-01")
    run(
        agreement_toml=ours,
        neighbour_toml=agreement("percent = { hall = 100 }", id="village", facility="mill"),
        ours_csv=reads(OUR_ROWS),
        mill_csv=reads(monthly("mill", 5, 6, out=[4242, 31])),
    )
    assert "UsageHandedOn" in {row.event for row in ledger.trail(agreement="town")}
    assert "In 5 kWh" in assert_private(ledger, tmp_path, tmp_path / "mill.csv")


def test_shared_rates_and_statements_give_only_ours(ledger, run, write, tmp_path):
    rates = RATES.replace('"library"', '"bakery"')
    run(**AGREEMENTS, a_csv=reads(OUR_ROWS), b_csv=reads(THEIR_ROWS), rates_toml=rates)
    stated, unknown = write(
        stated_csv=table(ledger.statement(), "in", "out"),
        unknown_csv="account,period_end,bank_kwh\nhall,2023-02-01,1\nstranger,2023-02-01,3131\n",
    )
    for file in (stated, unknown):
        ledger.reconcile(file, record=True)
    enclosed = assert_private(ledger, tmp_path, tmp_path / "rates.toml", stated, unknown)
    assert "$0.10 a kWh" in enclosed


def test_a_download_that_names_no_account_is_enclosed_whole(ledger, run, write, tmp_path):
    run(**AGREEMENTS)
    [download] = write(download_csv="start,end,in_kwh\n2023-01-01,2023-02-01,777\n")
    ledger.import_files(download, account="hall")
    assert download.read_text() in assert_private(ledger, tmp_path)


@pytest.mark.parametrize(
    ("title", "more", "is_whole"),
    [
        ("Our bills", "", True),
        ("Account: hall", "", True),
        ("Not the bakery's", "", False),
        ("Account: hall", "Account: stranger\n2023-02-01,3131\n", False),
    ],
)
def test_bills_with_no_account_column_are_whole_only_if_ours(
    ledger, run, write, tmp_path, title, more, is_whole
):
    run(**AGREEMENTS, a_csv=reads(OUR_ROWS))
    [bills] = write(bills_csv=f"{title}\nperiod_end,bank_kwh\n2023-02-01,200\n{more}")
    ledger.reconcile(bills, account="hall", record=True)
    assert_private(ledger, tmp_path, *([] if is_whole else [bills]))
