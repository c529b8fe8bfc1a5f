"""What every store must do."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime
from hashlib import sha256

import pytest

from ledger.domain.facts import AccountListed
from ledger.domain.refusal import Refused
from ledger.store.chain import Head, seal
from ledger.store.database import Conflict
from ledger.store.log import PAGE, Cache, Listing, Log
from tests.store.county import AGREEMENTS, answers, events, rows
from tests.support.postgres import STORES, PostgresStore, SQLiteStore

NOW = datetime(2024, 1, 1, tzinfo=UTC)
AWKWARD = ["a", "B", "b", "_", "a b", "a-b", "ab", "é", "Z", "100%", "what?", "it's", '"\\', "𝄞"]


def listing(stream, *accounts, after=None):
    listed = [AccountListed(date(2023, 1, 1), account) for account in accounts]
    return seal(stream, after or Head(), listed, NOW, "Clerk")[0]


def append(store, stored, *, alone=False):
    with store.database.writing(alone=alone) as transaction:
        Log(transaction).append(stored)


def test_asking_for_a_ledger_that_is_not_there_creates_none(store):
    with pytest.raises(Refused, match="There is no ledger at"):
        store.ledger.balance()
    with pytest.raises(Refused, match="There is no ledger at"):
        store.ledger.close()
    assert not store.database.exists()


def test_a_refused_first_import_leaves_no_ledger(store, county):
    with pytest.raises(Refused, match="unknown account"):
        store.ledger.import_files(county.second)
    assert not store.database.exists()


def test_rows_come_back_byte_for_byte_and_in_order(store):
    stored = listing("town", *(f"account {number}" for number in range(4_500)))
    append(store, stored)
    with store.database.reading() as transaction:
        log = Log(transaction)
        assert log.rows("town") == [(e.originator_version, e.topic, e.state) for e in stored]
        assert log.head("town") == log.stream("town").head
        assert log.head("nowhere") == Head()


def test_agreements_are_listed_in_the_order_of_their_bytes_across_pages(store):
    names = [*AWKWARD, *(f"n{number}" for number in range(PAGE + 1))]
    append(store, [row for name in names for row in listing(name, "hall")])
    with store.database.reading() as transaction:
        assert list(Log(transaction).agreements()) == sorted(names)
        assert list(Log(transaction).agreements("n99")) == ["what?", "é", "𝄞"]


def test_an_account_finds_exactly_the_agreements_that_list_it(store):
    append(store, listing("one", *AWKWARD) + listing("two", "ab"))
    with store.database.reading() as transaction:
        log = Log(transaction)
        for name in set(AWKWARD) - {"ab"}:
            assert log.listings([name]) == {name: [Listing("one", False)]}
        assert {one.agreement for one in log.listings(["ab"])["ab"]} == {"one", "two"}
        assert set(log.listings()) == set(AWKWARD)


def test_a_version_that_is_taken_is_a_conflict_and_undoes_the_whole_write(store):
    append(store, listing("town", "hall"))
    with pytest.raises(Conflict), store.database.writing(alone=False) as transaction:
        Log(transaction).append(listing("village", "shed"))
        Log(transaction).append(listing("town", "garage"))
    assert list(events(store)) == ["town"]


def test_a_first_write_that_is_abandoned_leaves_no_tables(store):
    with pytest.raises(KeyboardInterrupt), store.database.writing(alone=True) as transaction:
        Log(transaction).append(listing("town", "hall"))
        raise KeyboardInterrupt
    assert not store.database.exists()


def test_caches_are_replaced_and_source_files_are_kept_once(store):
    content = bytes(range(256)) * 10
    digest = sha256(content).hexdigest()
    for version in (1, 2):
        with store.database.writing(alone=True) as transaction:
            Log(transaction).keep_caches([Cache("town", "view", version, b"head", b"\0\xff")])
            Log(transaction).keep_source_file(digest, f"copy {version}.csv", content)
    with store.database.reading() as transaction:
        assert Log(transaction).cache("town", "view") == Cache(
            "town", "view", 2, b"head", b"\0\xff"
        )
        assert Log(transaction).source_file(digest) == content
    assert rows(store)[1] == [(digest, "copy 1.csv")]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE stored_events SET topic = 'Other'",
        "DELETE FROM stored_events",
        "UPDATE source_files SET name = 'other'",
        "DELETE FROM source_files",
    ],
)
def test_the_database_itself_refuses_to_change_the_past(store, county, statement):
    store.ledger.import_files(county.first)
    with pytest.raises(Exception, match="append-only"):
        store.sql(statement)


def test_a_reader_cannot_write(store):
    append(store, listing("town", "hall"))
    with pytest.raises(Refused, match="read-only"), store.database.reading() as transaction:
        Log(transaction).append(listing("village", "shed"))


def test_a_reader_sees_neither_an_open_write_nor_one_committed_after_it_began(store):
    append(store, listing("town", "hall"))
    with store.database.reading() as early:
        with store.database.writing(alone=True) as transaction:
            Log(transaction).append(listing("village", "shed"))
            assert list(events(store)) == ["town"]
        assert list(Log(early).agreements()) == ["town"]
    assert list(events(store)) == ["town", "village"]


def test_a_view_that_is_half_read_neither_holds_up_a_close_nor_sees_it(store, county):
    ledger = store.ledger
    ledger.import_files(county.first)
    before, half_read = list(ledger.balance()), ledger.balance()
    first = next(half_read)
    assert [closing.periods for closing in ledger.close()] == [7] * 5
    assert [first, *half_read] == before != list(ledger.balance())


def test_writers_that_are_alone_take_turns_even_to_create_the_ledger(store):
    together = threading.Barrier(6)

    def continue_the_stream(number):
        together.wait()
        with store.database.writing(alone=True) as transaction:
            log = Log(transaction)
            log.append(listing("town", f"account {number}", after=log.head("town")))

    with ThreadPoolExecutor(6) as threads:
        list(threads.map(continue_the_stream, range(6)))
    assert len({event.account for event in events(store)["town"]}) == 6


def test_the_whole_job_runs_from_the_command_line(store, county, neb):
    def run(*arguments):
        result = neb("--ledger", store.location, *arguments)
        assert result.status == 0, result.text
        return result

    assert "Would record 5 agreements" in run("import", "--dry-run", county.first).text
    assert "west: closed 7 periods" in run("run", county.first).text
    run("correct", "--account", "cove-hall", "--end", "2023-03-01", "--in-kwh", "5",
        "--reason", "Misread", "--identified", "2023-08-15")  # fmt: skip
    run("import", county.second)
    assert "nothing new" in run("import", county.second).text
    assert "east: closed 7 periods" in run("close", "--jobs", "2").text
    for view in ("balance", "statement", "reads", "trail", "calendar"):
        assert {row["agreement"] for row in run(view, "--format", "json").rows} == set(AGREEMENTS)
    assert run("aging", "--format", "json").rows
    assert "school" in run("explain", "--account", "school").text
    run("checkpoint", "--out", "checkpoint.json")
    run("verify", "--checkpoint", "checkpoint.json", "--jobs", "2")


def test_both_stores_record_the_same_events_and_give_the_same_answers(county, tmp_path):
    in_file, on_server = SQLiteStore(tmp_path), PostgresStore()
    assert answers(county.settle(in_file.ledger)) == answers(county.settle(on_server.ledger))
    assert events(in_file) == events(on_server)


@pytest.mark.parametrize("target", STORES)
def test_export_and_restore_move_a_ledger_with_the_same_hashes(
    store, target, county, neb, tmp_path
):
    copy = STORES[target](tmp_path)
    for step in county.steps(store.ledger)[:3]:
        step()
    assert neb("--ledger", store.location, "export", "--out", "log.jsonl").status == 0
    assert neb("--ledger", copy.location, "restore", "log.jsonl").status == 0
    assert rows(copy) == rows(store)
    assert copy.ledger.close() == store.ledger.close()
    assert answers(copy.ledger) == answers(store.ledger)
    assert copy.ledger.verify().ok


def test_the_librarys_settings_in_the_environment_change_nothing(store, county, monkeypatch):
    for name, value in {
        "PERSISTENCE_MODULE": "eventsourcing.popo",
        "SQLITE_DBNAME": ":memory:",
        "POSTGRES_DBNAME": "other",
        "POSTGRES_SCHEMA": "other",
        "ORIGINATOR_ID_TYPE": "uuid",
        "CREATE_TABLE": "no",
    }.items():
        monkeypatch.setenv(name, value)
    store.ledger.import_files(county.first)
    assert store.sql("SELECT COUNT(DISTINCT originator_id) FROM stored_events") == [(5,)]
