"""A ledger that must not be written, or is none: a clear message, and not a byte changed."""

import pytest

from tests.store.county import rows
from tests.support.postgres import SQLiteStore


@pytest.fixture
def refusals(neb, county):
    """What each of several commands says of a ledger."""

    def refusals(location, commands=("import", "close", "balance", "verify")):
        arguments = {"import": [county.second], "run": [county.first]}
        results = [neb("--ledger", location, c, *arguments.get(c, [])) for c in commands]
        assert [(result.status, result.out) for result in results] == [(2, "")] * len(commands)
        return [result.text for result in results]

    return refusals


def test_a_newer_format_is_neither_read_nor_written(store, county, refusals):
    store.ledger.import_files(county.first)
    before = rows(store)
    store.sql("UPDATE ledger_format SET version = 2")
    assert all("newer than this program's" in text for text in refusals(store.location))
    store.sql("UPDATE ledger_format SET version = 1")
    assert rows(store) == before


@pytest.mark.parametrize("table", ["stored_events", "caches", "ledger_format"])
def test_another_programs_tables_are_left_alone(store, refusals, table):
    store.sql(f"CREATE TABLE {table} (note text)")
    store.sql(f"INSERT INTO {table} VALUES ('Theirs')")
    assert all("not a ledger" in text for text in refusals(store.location))
    assert store.sql(f"SELECT * FROM {table}") == [("Theirs",)]


@pytest.mark.parametrize("content", [b"account,start,end\n" * 50, b"x", b"\0" * 8192], ids=len)
def test_a_file_that_is_not_a_database_is_left_alone(tmp_path, refusals, content):
    path = tmp_path / "reads.csv"
    path.write_bytes(content)
    assert all("is not a ledger" in text for text in refusals(path, ("run", "close", "balance")))
    assert path.read_bytes() == content
    assert list(tmp_path.glob("reads.csv-*")) == []


def test_a_folder_or_a_path_through_none_cannot_be_opened(tmp_path, refusals):
    for path in (tmp_path, tmp_path / "absent" / "neb.db"):
        assert "cannot be opened" in refusals(path, ["run"])[0]


def test_a_read_only_file_is_not_written(tmp_path, county, refusals):
    store = SQLiteStore(tmp_path)
    store.ledger.import_files(county.first)
    store.path.chmod(0o444)
    before = store.path.read_bytes()
    assert all("is read-only" in text for text in refusals(store.path, ("import", "close")))
    assert store.path.read_bytes() == before


def test_a_file_that_was_cut_short_is_called_damaged(tmp_path, county, refusals):
    store = SQLiteStore(tmp_path)
    county.settle(store.ledger)
    half = store.path.read_bytes()[: store.path.stat().st_size // 2]
    store.path.write_bytes(half)
    assert all("is damaged" in text for text in refusals(store.path))
    assert store.path.read_bytes() == half
