import io
import json
import re
from collections import Counter
from hashlib import sha256

import pytest
from beancount import loader
from beancount.core.data import Open, Transaction
from hypothesis import given, settings

from ledger.domain.catalog import EVENT_TYPES
from neb import Ledger, Refused
from neb.audit import export
from tests.audit.scenes import NEIGHBOUR, TOWN
from tests.support.books import agreement, monthly, reads
from tests.support.histories import histories
from tests.support.scratch import scratch
from tests.support.shared import ROOT


def exported(ledger, **options):
    out = io.BytesIO()
    ledger.export(out, **options)
    return out.getvalue()


@pytest.fixture
def log(town, run):
    run(**NEIGHBOUR)
    town.open_dispute('A "quoted",\n"data": reason \u2028 é', agreement="town")
    return exported(town)


def test_a_restored_ledger_has_the_same_hashes_times_files_and_caches(town, log, store):
    copied = store.ledger.restore(io.BytesIO(log))
    assert (copied.agreements, copied.source_files) == (2, 4)
    assert list(store.ledger.trail()) == list(town.trail())
    assert store.ledger.verify() == town.verify()
    assert exported(store.ledger) == log
    with pytest.raises(Refused, match="not empty"):
        store.ledger.restore(io.BytesIO(log))


def test_a_restored_ledger_carries_on(town, log, tmp_path, write):
    restored = Ledger(tmp_path / "restored.db")
    restored.restore(io.BytesIO(b"\xef\xbb\xbf" + log.replace(b"\n", b"\r\n")))
    more = reads(
        monthly("windmill", out=[1], since="2023-03-01"), "bakery,2023-03-01,2023-04-01,1,0"
    )
    restored.import_files(*write(more_csv=more))
    assert restored.close(agreement="village")[0].periods == 1
    assert restored.verify().ok


def test_a_large_source_file_travels_in_pieces(town, tmp_path, monkeypatch):
    monkeypatch.setattr(export, "CHUNK_BYTES", 99)
    log = exported(town)
    assert log.count(b'"name":"reads.csv","offset"') > 9
    Ledger(tmp_path / "restored.db").restore(io.BytesIO(log))
    assert Ledger(tmp_path / "restored.db").verify().ok


def without(marker):
    return lambda lines: [line for line in lines if marker not in line]


def editing(row, old, new):
    return lambda lines: [*lines[: row - 1], lines[row - 1].replace(old, new), *lines[row:]]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (editing(7, b'"in_wh":', b'"in_wh":1'), "row 7: agreement town is broken at event 6"),
        (lambda lines: [*lines[:9], *lines[10:]], "row 10: agreement town is broken at event 9"),
        (lambda lines: lines[:50], "cut short"),
        (lambda lines: [*lines[:50], lines[50][:30]], "row 51: the line is not as"),
        (without(b'{"agreement":"village"'), "in 2 agreements, and now has"),
        (without(b'"DisputeOpened"'), "in 2 agreements, and now has"),
        (without(b'"name":"reads.csv","offset"'), "reads.csv is cited, but is not in the export"),
        (editing(-2, b'"base64":"', b'"base64":"AAAA'), "does not match its hash"),
        (lambda lines: lines * 2, "more after the export's last line"),
        (editing(1, b":1", b":2"), "newer than this program's"),
        (lambda lines: [TOWN["reads_csv"].encode()], "not a log"),
        (lambda lines: [], "not a log"),
        (lambda lines: [b"".join(lines).decode().encode("utf-16")], "with --out"),
    ],
)
def test_a_damaged_export_is_refused_and_leaves_no_ledger(log, neb, tmp_path, damage, words):
    (tmp_path / "log.jsonl").write_bytes(b"".join(damage(log.splitlines(keepends=True))))
    refused = neb("--ledger", "new.db", "restore", "log.jsonl")
    assert (refused.status, words in refused.text) == (2, True), refused.text
    assert not (tmp_path / "new.db").exists()


def test_a_pipe_that_breaks_off_restores_nothing(log, store):
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    with pytest.raises(Refused, match="cut short"):
        store.ledger.restore(Pipe(log[: log.rindex(b'{"end"')]))
    assert store.ledger.restore(Pipe(log)).agreements == 2


def test_the_last_line_has_the_hash_of_the_others(log):
    *lines, last = log.splitlines(keepends=True)
    assert json.loads(last)["sha256"] == sha256(b"".join(lines)).hexdigest()


def beancount_books(ledger):
    """What beancount makes of the export: each of our accounts' balances, and its lots."""
    entries, errors, _ = loader.load_string(exported(ledger, format="beancount").decode())
    assert errors == []
    ours = {e.account: e.meta.get("account") for e in entries if isinstance(e, Open)}
    balances, lots = Counter(), Counter()
    for entry in entries:
        for leg in entry.postings if isinstance(entry, Transaction) else ():
            if name := ours[leg.account]:
                balances[name, leg.account.split(":")[0]] += leg.units.number
                lots[name, leg.cost and leg.cost.date] += leg.units.number if leg.cost else 0
    return balances, lots


@settings(max_examples=15)
@given(histories)
def test_beancount_accepts_any_history_and_has_our_balances_and_lots(history):
    with scratch(**history.files()) as ledger:
        balances, lots = beancount_books(ledger)
        for row in ledger.balance():
            assert balances[row.account, "Assets"] == row.bank_kwh
            assert -balances[row.account, "Liabilities"] == row.owed_kwh
        for lot in ledger.aging():
            lots[lot.account, lot.accrued] -= lot.remaining_kwh
        assert not any(lots.values())


def test_names_stay_text_and_stay_apart_in_beancount(ledger, run):
    names = ["hall", "Hall", "h all", "h-all", "é", "役場", 'a"b\\']
    shares = ", ".join(f"{json.dumps(name)} = {7 + 2 * n}" for n, name in enumerate(names))
    rows = [monthly('"{}"'.format(name.replace('"', '""')), 0) for name in names]
    run(
        agreement_toml=agreement(f"percent = {{ {shares}, array = 9 }}", id='x\\" ; y'),
        reads_csv=reads(monthly("array", out=[100]), *rows),
    )
    balances, _ = beancount_books(ledger)
    assert [balances[name, "Assets"] for name in names] == [7, 9, 11, 13, 15, 17, 19]


@pytest.mark.parametrize("name", EVENT_TYPES)
def test_the_format_page_has_every_event_with_all_its_fields(name):
    page = (ROOT / "docs" / "format.md").read_text()
    [row] = re.findall(rf"^\| `{name}` \|.*$", page, re.MULTILINE)
    fields = set(EVENT_TYPES[name].__struct_fields__) - {"effective"}
    assert fields - set(re.findall(r"`(\w+)", row)) == set()
