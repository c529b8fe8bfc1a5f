"""What is particular to a file: its name, its copies and its write-ahead log."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from ledger.store import sqlite
from neb import Ledger, Refused
from tests.faults.processes import in_a_fork
from tests.store.county import answers
from tests.support.postgres import SQLiteStore

NOBODY = 65534


@pytest.fixture
def store(tmp_path):
    return SQLiteStore(tmp_path)


@pytest.mark.parametrize("name", ["a?mode=memory", "a#b.db", "100%25.db", ":memory:", "é é@x.db"])
def test_a_path_is_taken_literally(tmp_path, county, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Ledger(name).import_files(county.first)
    assert {path.name for path in tmp_path.iterdir()} == {name, "first", "second"}
    assert len(list(Ledger(name).balance())) == 15


def test_commits_are_synced_to_a_write_ahead_log(store):
    with store.database.writing(alone=True) as transaction:
        assert transaction.select("PRAGMA journal_mode") == [("wal",)]
        assert transaction.select("PRAGMA synchronous") == [(2,)]


def test_reading_leaves_a_read_only_copy_and_its_folder_as_they_were(store, county, tmp_path):
    expected = answers(county.settle(store.ledger))
    (folder := tmp_path / "copy").mkdir()
    copy = Path(shutil.copy(store.path, folder))
    copy.chmod(0o444)
    assert answers(Ledger(copy)) == expected
    assert Ledger(copy).verify().ok
    assert list(folder.iterdir()) == [copy]
    assert copy.read_bytes() == store.path.read_bytes()


@pytest.mark.parametrize("beside", [[""], ["", "-wal"], ["", "-wal", "-shm"]], ids="+".join)
def test_a_user_who_may_write_nothing_reads_all_that_a_copy_holds(
    store, county, open_folder, beside
):
    store.ledger.import_files(county.first)
    expected = answers(store.ledger)
    with store.database.reading():  # While it is open, what is committed stays in the log.
        county.settle(store.ledger)
        for ending in beside:
            Path(shutil.copy(f"{store.path}{ending}", open_folder)).chmod(0o444)
    expected = answers(store.ledger) if "-wal" in beside else expected
    open_folder.chmod(0o555)

    def read_as_nobody():
        if os.geteuid() == 0:
            os.setuid(NOBODY)
        return answers(Ledger(open_folder / store.path.name))

    assert in_a_fork(read_as_nobody).result() == expected


@pytest.fixture
def open_folder():
    """Unlike `tmp_path`, it is within reach of every user."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def test_a_reader_that_cannot_lock_the_file_tells_when_it_changed_meanwhile(store, county):
    store.ledger.import_files(county.first)
    store.path.chmod(0o444)
    rows = store.ledger.balance()
    next(rows)
    store.path.chmod(0o644)
    store.ledger.close()
    with pytest.raises(Refused, match="was written while it was being read"):
        list(rows)


def test_a_backup_taken_while_a_write_is_open_is_the_ledger_before_it(store, county, tmp_path):
    expected = answers(county.settle(store.ledger))
    with store.database.writing(alone=True) as transaction:
        transaction.execute_many("DELETE FROM caches", [()])
        store.sql("VACUUM INTO ?", (str(tmp_path / "backup.db"),))
    backup = Ledger(tmp_path / "backup.db")
    assert answers(backup) == expected
    assert backup.verify().caches == 10
    assert backup.correct("cove-hall", end="2023-03-01", in_kwh=1, reason="Misread").recorded


def test_a_lock_that_is_never_released_ends_in_a_refusal(store, county, monkeypatch):
    store.ledger.import_files(county.first)
    monkeypatch.setattr(sqlite, "LOCK_TIMEOUT_SECONDS", 0)
    with closing(sqlite3.connect(store.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(Refused, match="held by another process"):
            store.ledger.close()
