"""kill -9 at seeded points of import and close: 104 times, 52 on each store."""

import signal
from collections import Counter
from random import Random

import pytest

from tests.faults.processes import Fork, in_a_fork, kill_nine, watch_the_store
from tests.store.county import AGREEMENTS, events

KILLS = 13  # Of each of the four steps, on each store.
STEPS = ["the first import", "the first close", "the second import", "the second close"]
WRITING = {"writing", "insert_events", "execute_many", "_commit", "create_ledger", "seal"}


def moments_of(step):
    """How often the store's code passes through each of its functions during a step."""
    moments = Counter()
    watch_the_store(lambda function: moments.update([function]))
    step()
    return moments.copy()


def killed_during(steps, doomed, function, count, delay_seconds):
    """How many steps had reported that they were done when the process died."""

    def work(report):
        passes = Counter()

        def notice(name):
            passes[name] += 1
            if name == function and passes[name] == count:
                kill_nine(delay_seconds)

        for index, step in enumerate(steps[: doomed + 1]):
            if index == doomed:
                watch_the_store(notice)
            step()
            report(index)

    status, reports = Fork(work).wait()
    assert status in (0, -signal.SIGKILL), reports
    return len(reports)


@pytest.mark.parametrize("doomed", range(len(STEPS)), ids=STEPS)
def test_a_killed_process_leaves_each_step_whole_or_absent(new_store, county, doomed):
    undisturbed = new_store()
    stages = [events(undisturbed)]
    for index, step in enumerate(county.steps(undisturbed.ledger)):
        if index == doomed:
            moments = in_a_fork(lambda step=step: moments_of(step)).result()
        else:
            step()
        stages.append(events(undisturbed))
    statement = list(undisturbed.ledger.statement())
    before, after = stages[doomed : doomed + 2]

    random, kills, outcomes = Random(doomed), 0, set()
    for attempt in range(KILLS * 10):
        # Most of the time goes to deciding, so two kills in three are aimed at the writing.
        function = random.choice(sorted(moments.keys() & WRITING if attempt % 3 else moments))
        count, delay = random.randint(1, moments[function]), random.choice((0, random.random()))
        if not attempt:
            function, count, delay = "_commit", moments["_commit"], 0  # Committed, not reported.
        store = new_store()
        done = killed_during(county.steps(store.ledger), doomed, function, count, delay / 500)
        store.wait_for_dead_clients()

        found, place = events(store), f"at {function} {count} + {delay}"
        if done > doomed:
            assert found == after, place
        elif "import" in STEPS[doomed]:
            assert found in (before, after), place
        else:
            assert all(found[name] in (before[name], after[name]) for name in AGREEMENTS), place
        assert not found or store.ledger.verify().ok, place

        for step in county.steps(store.ledger)[doomed:]:
            step()
        assert list(store.ledger.statement()) == statement, place
        assert events(store) == stages[-1], place

        if done == doomed:  # A kill that came too late does not count.
            kills += 1
            outcomes.add(found == after)
        if kills == KILLS:
            break
    assert kills == KILLS
    assert outcomes == {False, True}
