"""One agreement that cannot close never stops the others."""

import os
import signal
from functools import partial

import pytest

from ledger.commands import closing, schedule
from ledger.commands.jobs import map_batches
from ledger.domain.settle import settle
from tests.store.county import AGREEMENTS


@pytest.fixture(autouse=True)
def all_in_one_batch(store, county, monkeypatch):
    monkeypatch.setattr(schedule, "FEWEST_BATCHES", 1)
    store.ledger.import_files(county.first)


def failures(closings):
    assert [one.agreement for one in closings] == AGREEMENTS
    assert all(one.periods == (0 if one.failure else 7) for one in closings)
    return {one.agreement: one.failure for one in closings if one.failure}


def damage(store, agreement, condition, change):
    where = f"WHERE originator_id = '{agreement}' AND {condition}"
    version, state = store.sql(f"SELECT originator_version, state FROM stored_events {where}")[-1]
    store.tamper(
        f"UPDATE stored_events SET state = ? {where} AND originator_version = ?",
        (change(state), version),
    )
    store.sql(f"DELETE FROM caches WHERE stream = '{agreement}'")


@pytest.mark.parametrize(
    ("condition", "change"),
    [
        ("originator_version = 1", lambda state: state.replace(b"Tidewater", b"Elsewhere")),
        ("originator_version = 9", lambda state: state.replace(b"2023", b"2024")),
        ("originator_version = 9", lambda state: None),
        ("topic = 'MeterRead'", lambda state: b"\xff"),
        ("topic = 'AccountListed'", lambda state: state[:-9]),
    ],
    ids=["agreement", "read", "null", "last event", "listing"],
)
def test_a_broken_stream_fails_alone(store, condition, change):
    damage(store, "cove", condition, change)
    [(name, failure)] = failures(store.ledger.close()).items()
    assert name == "cove"
    assert "Agreement cove is broken at event" in failure


def test_a_stream_that_was_cut_short_is_not_written_over(store):
    store.tamper(
        "DELETE FROM stored_events WHERE originator_id = 'cove' AND originator_version > 9"
    )
    assert "is now missing" in failures(store.ledger.close())["cove"]


@pytest.mark.parametrize(("broken", "failing"), [("east", ["east"]), ("west", ["east", "west"])])
def test_a_broken_stream_holds_up_only_the_sharers_that_come_after_it(store, broken, failing):
    damage(store, broken, "originator_version = 9", lambda state: state + b" ")
    found = failures(store.ledger.close())
    assert list(found) == failing
    assert all(f"Agreement {broken} is broken" in failure for failure in found.values())


def test_a_fault_of_the_program_in_one_agreement_is_reported_without_a_traceback(
    store, neb, monkeypatch
):
    def faulty(book, *arguments):
        waiting = settle(book, *arguments)
        if book.state.agreement.facility == "cove-array":
            raise ZeroDivisionError("no days")
        return waiting

    monkeypatch.setattr(closing, "settle", faulty)
    monkeypatch.delenv("NEB_DEBUG")
    result = neb("--ledger", store.location, "close")
    assert result.status == 1
    assert "ZeroDivisionError: no days" in result.err
    assert "Traceback" not in result.text
    assert {row.agreement for row in store.ledger.statement()} == set(AGREEMENTS) - {"cove"}


def test_rows_that_the_database_rejects_are_left_out_of_the_commit(store):
    store.reject_events_of("cove")
    assert list(failures(store.ledger.close())) == ["cove"]
    assert {row.agreement for row in store.ledger.statement()} == set(AGREEMENTS) - {"cove"}


def die_after_cove(work, desk, batch):
    result = work(desk, batch)
    if batch == [["cove"]]:
        os.kill(os.getpid(), signal.SIGKILL)
    return result


def test_a_worker_that_dies_leaves_its_own_agreements_in_doubt_and_no_others(store, monkeypatch):
    def with_a_death(desk, work, *arguments, **options):
        return map_batches(desk, partial(die_after_cove, work), *arguments, **options)

    monkeypatch.setattr(schedule, "FEWEST_BATCHES", 16)
    monkeypatch.setattr(closing, "map_batches", with_a_death)
    closings = store.ledger.close(jobs=2)
    assert "killed by signal 9" in failures(closings)["cove"]
    assert [one.agreement for one in closings if one.in_doubt] == ["cove"]
    assert {row.agreement for row in store.ledger.statement()} == set(AGREEMENTS)
