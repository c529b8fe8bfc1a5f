"""Each way of tampering, done directly in the database, is caught."""

import json
import sqlite3
import zlib
from hashlib import sha256

import pytest
from hypothesis import given, settings

from neb import Ledger, Refused
from tests.audit.scenes import NEIGHBOUR, RATES, TOWN
from tests.support.histories import histories
from tests.support.scratch import scratch

AT = "originator_id = 'town' AND originator_version"


@pytest.fixture
def books(store, write):
    store.ledger.import_files(*write(**TOWN, **NEIGHBOUR))
    store.ledger.close()
    return store


def rows_of(store):
    query = f"SELECT topic, state FROM stored_events WHERE {AT} > 0 ORDER BY originator_version"
    return [[topic, bytes(state)[64:]] for topic, state in store.sql(query)]


def version_of(store, event):
    return [topic for topic, _ in rows_of(store)].index(event) + 1


def forge(store, edit, *, keep_caches=False):
    """Edits the list of [name, body], and writes it back with a sound chain."""
    rows = rows_of(store)
    edit(rows)
    store.tamper(f"DELETE FROM stored_events WHERE {AT} > 0")
    if not keep_caches:
        store.sql("DELETE FROM caches")
    previous, sealed = b"0" * 64, []
    for version, (name, body) in enumerate(rows, 1):
        linked = b"\n".join((previous, b"town", str(version).encode(), name.encode(), body))
        previous = sha256(linked).hexdigest().encode()
        sealed.append((version, name, previous + body))
    with store.database.writing(alone=True) as transaction:
        transaction.execute_many(
            "INSERT INTO stored_events (originator_id, originator_version, topic, state) "
            "VALUES ('town', ?, ?, ?)",
            sealed,
        )


def replacing(version, old, new):
    def edit(rows):
        assert old in rows[version - 1][1]
        rows[version - 1][1] = rows[version - 1][1].replace(old, new)

    return edit


def found(store, **asked):
    return [(f.agreement, f.version, f.check) for f in store.ledger.verify(**asked).findings]


def test_balance_refuses_a_short_stream_that_is_broken_behind_its_stored_view(books):
    books.tamper(f"DELETE FROM stored_events WHERE {AT} = 9")
    with pytest.raises(Refused, match="broken at event 9: it is missing"):
        list(books.ledger.balance(agreement="town"))


def test_a_row_put_before_the_first_is_named(books):
    books.sql(
        "INSERT INTO stored_events (originator_id, originator_version, topic, state) "
        f"SELECT originator_id, 0, topic, state FROM stored_events WHERE {AT} = 1"
    )
    with pytest.raises(Refused, match="a row numbered 0 comes before it"):
        list(books.ledger.statement())


def test_an_untouched_ledger_verifies_in_one_process_or_several(books):
    verified = books.ledger.verify()
    assert verified.ok
    assert (verified.agreements, verified.source_files) == (2, 4)
    assert verified.events == len(list(books.ledger.trail()))
    assert books.ledger.verify(jobs=2) == verified


@settings(max_examples=15)
@given(histories)
def test_any_history_verifies(history):
    with scratch(**history.files()) as ledger:
        assert ledger.verify().findings == []


def test_an_edited_row_is_named(books):
    version = version_of(books, "CreditsAccrued")
    [(state,)] = books.sql(f"SELECT state FROM stored_events WHERE {AT} = {version}")
    edited = bytes(state).replace(b'"wh":', b'"wh":1')
    books.tamper(f"UPDATE stored_events SET state = ? WHERE {AT} = {version}", (edited,))
    assert found(books) == [("town", version, "chain")]
    assert found(books, agreement="village") == []
    with pytest.raises(Refused, match=f"broken at event {version}"):
        list(books.ledger.whatif())


def test_a_removed_row_is_named(books):
    books.tamper(f"DELETE FROM stored_events WHERE {AT} = 20")
    assert found(books) == [("town", 20, "chain")]


def test_an_inserted_row_is_named(books):
    end = len(rows_of(books)) + 1
    books.sql(
        "INSERT INTO stored_events (originator_id, originator_version, topic, state) "
        f"SELECT originator_id, {end}, topic, state FROM stored_events WHERE {AT} = 20"
    )
    assert found(books) == [("town", end, "chain")]


def test_reordered_rows_are_named(books):
    for old, new in ((20, 9999), (21, 20), (9999, 21)):
        books.tamper(f"UPDATE stored_events SET originator_version = {new} WHERE {AT} = {old}")
    assert found(books) == [("town", 20, "chain")]


def test_a_posting_changed_under_a_recomputed_chain_is_named(books):
    version = version_of(books, "CreditsAccrued")
    forge(books, replacing(version, b'"wh":300000', b'"wh":300001'))
    [finding] = books.ledger.verify().findings
    assert (finding.version, finding.check) == (version, "postings")
    assert "wh = 300001, but the facts give 300000" in finding.problem


def test_a_read_changed_under_a_recomputed_chain_contradicts_its_close(books):
    forge(books, replacing(version_of(books, "MeterRead"), b'"in_wh":0', b'"in_wh":5'))
    assert found(books) == [("town", version_of(books, "ReadsSettled"), "postings")]


def test_a_fact_that_makes_no_sense_is_a_finding_and_not_a_fault(books):
    version = version_of(books, "MeterRead")
    forge(books, replacing(version, b'"account":"', b'"account":"no '))
    assert found(books) == [("town", version, "postings")]


@pytest.mark.parametrize("event", ["DisputeOpened", "DisputeReferred"])
def test_a_dispute_out_of_its_order_is_named(books, event):
    books.ledger.open_dispute("Expiry", referred="2024-03-01", agreement="town")
    version = version_of(books, event)
    forge(books, replacing(version, b'"dispute":1', b'"dispute":2'))
    assert found(books) == [("town", version, "postings")]


def test_a_posting_that_nothing_calls_for_is_named(books):
    version, end = version_of(books, "CreditsAccrued"), len(rows_of(books))
    forge(books, lambda rows: rows.append(rows[version - 1]))
    assert found(books) == [("town", end + 1, "postings")]


def test_a_close_cut_short_is_caught_without_any_cache(books):
    end = len(rows_of(books))
    forge(books, lambda rows: rows.pop())
    [finding] = books.ledger.verify().findings
    assert (finding.version, "cut short" in finding.problem) == (end, True)


def test_a_recorded_time_that_goes_back_is_named(books):
    forge(books, replacing(20, b'"recorded":"20', b'"recorded":"19'))
    assert found(books) == [("town", 20, "time")]


def test_a_close_under_other_rules_says_so(books):
    forge(books, replacing(version_of(books, "PeriodClosed"), b'"rules":1', b'"rules":7'))
    assert "version 7 of the rules" in books.ledger.verify().findings[0].problem


def test_a_changed_financial_posting_is_named(store, write):
    credit = '[[financial_credit]]\naccount = "hall"\naccrued = 2023-01-15\nusd = 50\n'
    store.ledger.import_files(*write(**TOWN, rates_toml=RATES + credit))
    store.ledger.close()
    assert found(store) == []
    version = version_of(store, "FinancialCreditDrawn")
    forge(store, replacing(version, b'"cents":', b'"cents":1'))
    assert found(store) == [("town", version, "postings")]


def drop_last_close(rows):
    rows.pop()
    while rows[-1][0] != "PeriodClosed":
        rows.pop()


def test_a_cache_betrays_closes_cut_off_the_end(books):
    forge(books, drop_last_close, keep_caches=True)
    assert found(books) == [("town", len(rows_of(books)) + 1, "cache")]


def test_a_cache_betrays_a_stream_that_has_vanished(books):
    books.tamper(f"DELETE FROM stored_events WHERE {AT} > 0")
    assert found(books) == [("town", 1, "cache")]


def test_its_source_files_betray_a_stream_that_has_vanished_with_its_caches(books):
    forge(books, list.clear)
    assert found(books) == [(None, None, "source")] * 2


def test_a_damaged_cache_is_a_finding(books):
    books.sql("UPDATE caches SET body = ? WHERE stream = 'town'", (b"junk",))
    assert {finding[::2] for finding in found(books)} == {("town", "cache")}


def test_a_cache_with_other_figures_and_a_good_checksum_is_a_finding(books):
    query = "SELECT name, version, head, body FROM caches WHERE stream = ? ORDER BY name"
    for (name, version, head, _), (*_, body) in zip(
        books.sql(query, ("town",)), books.sql(query, ("village",)), strict=True
    ):
        checksum = sha256(f"town\n{name}\n{version}\n".encode() + head + body).digest()
        update = "UPDATE caches SET body = ?, checksum = ? WHERE stream = 'town' AND name = ?"
        books.sql(update, (body, checksum, name))
    verified = books.ledger.verify()
    assert len(verified.findings) == verified.caches / 2
    assert all("not what the events give" in finding.problem for finding in verified.findings)


def test_a_cache_that_is_absent_or_behind_is_no_finding(books):
    behind = books.sql("SELECT * FROM caches WHERE stream = 'town'")
    books.ledger.open_dispute("Expiry", agreement="town")
    books.sql("DELETE FROM caches")
    assert found(books) == []
    for row in behind:
        books.sql("INSERT INTO caches VALUES (?, ?, ?, ?, ?, ?)", row)
    assert found(books) == []


@pytest.mark.parametrize(
    ("statement", "parameters"),
    [
        ("UPDATE source_files SET zlib = ? WHERE name = 'reads.csv'", (zlib.compress(b"other"),)),
        ("DELETE FROM source_files WHERE name = 'reads.csv'", ()),
    ],
)
def test_an_altered_or_missing_source_file_names_the_event_that_cites_it(
    books, statement, parameters
):
    books.tamper(statement, parameters)
    assert found(books) == [("town", version_of(books, "MeterRead"), "source")]


def test_a_renamed_source_file_is_a_finding(books):
    books.tamper("UPDATE source_files SET name = 'other.csv' WHERE name = 'reads.csv'")
    assert found(books) == [(None, None, "source")]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (drop_last_close, "it is missing"),
        (replacing(1, b"Tidewater", b"Elsewhere"), "was rewritten"),
        (list.clear, "the whole stream is missing"),
    ],
)
def test_only_a_checkpoint_catches_a_forgery_that_is_consistent(books, tmp_path, edit, words):
    books.ledger.checkpoint(tmp_path / "kept.json")
    forge(books, edit)
    assert {check for _, _, check in found(books)} <= {"source"}
    [finding] = books.ledger.verify(checkpoint=tmp_path / "kept.json").findings
    assert (finding.agreement, finding.check) == ("town", "checkpoint")
    assert words in finding.problem


def test_a_ledger_that_has_grown_continues_its_checkpoint(town, run, tmp_path):
    town.checkpoint(tmp_path / "kept.json")
    run(**NEIGHBOUR)
    town.open_dispute("Expiry", agreement="town")
    assert town.verify(checkpoint=tmp_path / "kept.json").ok


def test_a_signed_checkpoint_holds_only_unaltered_and_under_its_own_key(town, neb, tmp_path):
    assert neb("keygen", "ours").status == neb("keygen", "--out", "theirs").status == 0
    assert (tmp_path / "ours").stat().st_mode & 0o077 == 0
    neb("checkpoint", "--out", "kept.json", "--key", "ours")
    checking = ("verify", "--checkpoint", "kept.json")
    assert neb(*checking, "--key", "ours.pub").status == 0
    assert neb(*checking, "--key", "theirs.pub").status == 1

    kept = json.loads((tmp_path / "kept.json").read_text())
    (tmp_path / "kept.json").write_text(json.dumps(kept | {"streams": {}}))
    assert "altered after it was signed" in neb(*checking).text
    del kept["signature"], kept["public_key"]
    (tmp_path / "kept.json").write_text(json.dumps(kept))
    assert "not signed" in neb(*checking).text
    assert neb(*checking, "--key", "ours.pub").status == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("keygen", "key"), "never overwritten"),
        (("checkpoint", "--out", "key", "--key", "key"), "never overwritten"),
        (("checkpoint", "--out", "kept", "--key", "key.pub"), "not an Ed25519 private key"),
        (("checkpoint", "--out", "neb.db"), "will not be overwritten"),
        (("verify", "--checkpoint", "reads.csv"), "not a checkpoint"),
        (("verify", "--checkpoint", "absent"), "no such file"),
        (("verify", "--key", "key.pub"), "Add --checkpoint"),
        (("verify", "--agreement", "twon"), "Did you mean 'town'"),
    ],
)
def test_a_wrong_file_or_name_is_refused(town, neb, arguments, words):
    neb("keygen", "key")
    refused = neb(*arguments)
    assert (refused.status, words in refused.text) == (2, True), refused.text


def test_the_command_exits_with_one_and_names_the_first_bad_event(town, neb, tmp_path):
    with sqlite3.connect(tmp_path / "neb.db") as connection:
        connection.execute("DROP TRIGGER stored_events_no_update")
        connection.execute(f"UPDATE stored_events SET state = state || ' ' WHERE {AT} IN (9, 30)")
    connection.close()
    result = neb("verify")
    assert (result.status, "Agreement town, event 9:" in result.text) == (1, True)
    assert [row["version"] for row in neb("verify", "--format", "json").rows] == [9]
    for command in ("checkpoint", "export", "evidence"):
        assert neb(command, "--out", "made").status == 2
    assert not (tmp_path / "made").exists()


def test_a_read_only_copy_verifies_and_is_left_as_it_was(town, tmp_path):
    copy = tmp_path / "copy" / "neb.db"
    copy.parent.mkdir()
    copy.write_bytes(before := (tmp_path / "neb.db").read_bytes())
    copy.chmod(0o444)
    assert Ledger(copy).verify().ok
    assert (copy.read_bytes(), list(copy.parent.iterdir())) == (before, [copy])
