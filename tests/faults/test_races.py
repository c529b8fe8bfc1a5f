"""Several processes at the same agreements."""

import os
from collections import Counter

import pytest

from ledger.commands.desk import Desk
from ledger.store.database import Conflict
from tests.faults.processes import in_a_fork
from tests.store.county import AGREEMENTS, events


def all_at_once(count, work):
    gate, opener = os.pipe()

    def wait_then_work():
        os.read(gate, 1)
        return work()

    forks = [in_a_fork(wait_then_work) for _ in range(count)]
    os.write(opener, b"." * count)
    os.close(gate)
    os.close(opener)
    return [fork.result() for fork in forks]


def test_four_processes_importing_and_closing_double_nothing_and_lose_nothing(new_store, county):
    statement = list(county.settle(new_store().ledger).statement())
    for _ in range(3):
        store = new_store()
        steps = county.steps(store.ledger)
        recorded, periods = Counter(), Counter()
        for results in all_at_once(4, lambda steps=steps: [step() for step in steps]):
            for imported in results[::2]:
                recorded += imported.recorded
            for closing in results[1] + results[3]:
                assert closing.failure is None
                periods[closing.agreement] += closing.periods
        assert recorded == {"agreement": 5, "read": 15 * 14, "correction": 1}
        assert periods == dict.fromkeys(AGREEMENTS, 14)
        assert list(store.ledger.statement()) == statement
        assert store.ledger.verify().ok


def test_eight_processes_may_create_the_same_ledger_at_once(new_store, county):
    new_store().ledger.import_files(county.first)  # Loads the modules before the forks.
    for _ in range(4):
        ledger = new_store().ledger
        imports = all_at_once(8, lambda ledger=ledger: ledger.import_files(county.first))
        assert sorted(one.recorded.get("agreement", 0) for one in imports) == [0] * 7 + [5]


@pytest.mark.parametrize(("rival", "periods"), [("closes", 0), ("imports", 14)])
def test_the_loser_of_a_race_decides_again(store, county, monkeypatch, rival, periods):
    store.ledger.import_files(county.first)
    kind, writing = type(store.database), type(store.database).writing

    def after_the_rival(database, *, alone):
        monkeypatch.setattr(kind, "writing", writing)
        if rival == "closes":
            store.ledger.close()
        else:
            store.ledger.import_files(county.second)
        return writing(database, alone=alone)

    monkeypatch.setattr(kind, "writing", after_the_rival)
    [closing] = store.ledger.close(agreement="bay")
    assert (closing.periods, closing.failure) == (periods, None)
    assert store.ledger.verify().ok


def test_a_close_that_always_loses_gives_up_and_says_so(store, county, monkeypatch):
    store.ledger.import_files(county.first)
    before = events(store)

    def lose(desk, log, changes):
        raise Conflict

    monkeypatch.setattr(Desk, "commit", lose)
    monkeypatch.setattr("ledger.commands.closing.MOST_RACES_LOST", 3)
    [closing] = store.ledger.close(agreement="bay")
    assert "Other processes kept writing" in closing.failure
    assert events(store) == before
