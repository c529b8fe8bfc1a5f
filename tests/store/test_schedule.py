"""Agreements that share accounts close in their serving order, however the work is spread."""

from random import Random

from ledger.commands import closing
from ledger.commands.schedule import schedule
from ledger.store.log import Log
from tests.store.county import events
from tests.support.books import agreement, monthly, reads


def sharing(name, effective, *accounts):
    allocation = f"cascade = {list(accounts)}"
    return agreement(allocation, id=name, facility=f"{name}-array", effective=effective)


def test_sharers_are_in_one_batch_and_the_earlier_in_an_earlier_round(store, write):
    random, names = Random(3), [f"a{number:02}" for number in range(60)]
    effective = {name: f"2022-{random.randint(1, 12):02}-01" for name in names}
    accounts = {name: random.sample([f"m{n}" for n in range(150)], 2) for name in names}
    store.ledger.import_files(
        *write(**{f"{n}_toml": sharing(n, effective[n], *accounts[n]) for n in names})
    )
    with store.database.reading() as transaction:
        batches = schedule(Log(transaction), names)

    places = [
        (name, (batch, turn))
        for batch, rounds in enumerate(batches)
        for turn, round_ in enumerate(rounds)
        for name in round_
    ]
    assert sorted(name for name, _ in places) == names
    pairs = [
        (place, later_place)
        for name, place in places
        for later, later_place in places
        if set(accounts[name]) & set(accounts[later])
        if (effective[name], name) < (effective[later], later)
    ]
    assert len(pairs) > 10 and len(batches) > 3
    assert all(batch == same and turn < later for (batch, turn), (same, later) in pairs)


def test_an_earlier_arrangement_imported_during_a_close_still_serves_first(
    store, write, monkeypatch
):
    late, early, both = write(
        late_toml=sharing("late", "2022-06-01", "school"),
        early_toml=sharing("early", "2022-01-01", "school"),
        reads_csv=reads(
            monthly("late-array", out=[500]),
            monthly("early-array", out=[300]),
            monthly("school", 400),
        ),
    )
    store.ledger.import_files(late)

    def schedule_then_import(log, agreements):
        batches = schedule(log, agreements)
        store.ledger.import_files(early, both)
        return batches

    with monkeypatch.context() as patch:
        patch.setattr(closing, "schedule", schedule_then_import)
        [waits] = store.ledger.close()
    assert "early serves school first" in waits.waiting[0].reason
    store.ledger.close()
    assert [row.bank_kwh for row in store.ledger.balance(account="late-array")] == [400]


def test_a_batch_too_large_for_one_commit_closes_the_same(new_store, county, monkeypatch):
    whole, split = new_store(), new_store()
    county.settle(whole.ledger)
    monkeypatch.setattr("ledger.commands.schedule.FEWEST_BATCHES", 1)
    monkeypatch.setattr(closing, "EVENTS_PER_COMMIT", 1)
    county.settle(split.ledger)
    assert events(split) == events(whole)
