"""Whatever happens to the snapshots and stored views, each answer is the same."""

import pytest
from msgspec.structs import replace

from ledger.store.caches import SNAPSHOT
from ledger.store.log import Log
from tests.store.county import AGREEMENTS, answers, events
from tests.support.postgres import SQLiteStore


def make_stale(store, earlier):
    store.sql("DELETE FROM caches")
    with store.database.writing(alone=True) as transaction:
        transaction.execute_many("INSERT INTO caches VALUES (?, ?, ?, ?, ?, ?)", earlier)


def by_statement(statement, *parameters):
    return lambda store, earlier: store.sql(statement, parameters)


MISHAPS = {
    "deleted": by_statement("DELETE FROM caches"),
    "snapshots deleted": by_statement("DELETE FROM caches WHERE name = ?", SNAPSHOT),
    "views deleted": by_statement("DELETE FROM caches WHERE name <> ?", SNAPSHOT),
    "stale": make_stale,
    "garbled": by_statement("UPDATE caches SET body = ?", b"\x00\xc1"),
    "emptied": by_statement("UPDATE caches SET version = NULL, head = NULL, body = NULL"),
    "ahead": by_statement("UPDATE caches SET version = version + 1000"),
    "mixed up": by_statement(
        "UPDATE caches SET (version, head, checksum, body) = (SELECT version, head, checksum, body "
        "FROM caches other WHERE other.stream = 'bay' AND other.name = caches.name)"
    ),
    "table dropped": by_statement("DROP TABLE caches"),
    "column dropped": by_statement("ALTER TABLE caches DROP COLUMN checksum"),
}


@pytest.mark.parametrize("mishap", MISHAPS)
def test_no_answer_and_no_later_event_depends_on_a_cache(new_store, county, mishap):
    sound, store = new_store(), new_store()
    held = []
    for sound_step, step in zip(
        county.steps(sound.ledger), county.steps(store.ledger), strict=True
    ):
        assert step() == sound_step()
        earlier, held = held, store.sql("SELECT * FROM caches")
        MISHAPS[mishap](store, earlier)
        assert list(store.ledger.balance()) == list(sound.ledger.balance())
    assert events(store) == events(sound)
    assert answers(store.ledger) == answers(sound.ledger)


@pytest.mark.parametrize("mishap", ["deleted", "stale", "table dropped", "column dropped"])
def test_caches_that_are_absent_or_behind_are_no_finding_and_return_with_a_write(
    store, county, mishap
):
    store.ledger.import_files(county.first)
    earlier = store.sql("SELECT * FROM caches")
    store.ledger.close()
    MISHAPS[mishap](store, earlier)
    assert store.ledger.verify().ok
    store.ledger.import_files(county.second)
    with store.database.reading() as transaction:
        log = Log(transaction)
        assert all(log.current_cache(name, SNAPSHOT, log.head(name)) for name in AGREEMENTS)


def test_a_snapshot_of_another_shape_is_passed_over(store, county):
    store.ledger.import_files(county.first)
    with store.database.writing(alone=True) as transaction:
        log = Log(transaction)
        log.keep_caches([replace(log.cache("bay", SNAPSHOT), body=b"\x90")])
    assert [closing.periods for closing in store.ledger.close()] == [7] * 5


def test_a_cache_whose_bytes_became_text_is_passed_over(tmp_path, county):
    store = SQLiteStore(tmp_path)
    expected = answers(county.settle(store.ledger))
    store.sql("UPDATE caches SET body = body || 'x'")
    assert answers(store.ledger) == expected
