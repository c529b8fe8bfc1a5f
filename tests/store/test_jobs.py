"""Work that is spread over processes."""

import itertools
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

from ledger.commands import jobs
from ledger.commands.desk import Desk
from ledger.commands.jobs import BATCHES_AHEAD, map_batches
from ledger.commands.worker import WorkerDied
from ledger.store.chain import BrokenStream
from neb import Refused
from tests.store import chores
from tests.store.county import events
from tests.support.postgres import wait_until
from tests.support.shared import ROOT

DESK = Desk(None, (), "Clerk", lambda *_: None)  # A progress callback need not be fit to pickle.


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def pace(monkeypatch, seconds_a_batch):
    clock = itertools.count(step=seconds_a_batch)
    monkeypatch.setattr(jobs, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    monkeypatch.setattr(jobs, "cores", lambda: 2)


def test_results_come_in_order_from_workers_that_then_end():
    pids, squares = zip(*map_batches(DESK, chores.pid_and_square, range(30), 3), strict=True)
    assert squares == tuple(number * number for number in range(30))
    assert len(set(pids) - {os.getpid()}) == 3
    assert not any(map(is_running, pids))


def test_quick_work_stays_in_this_process(monkeypatch):
    pace(monkeypatch, 0.001)
    results = map_batches(DESK, chores.pid_and_square, range(30), None)
    assert {pid for pid, _ in results} == {os.getpid()}


def test_slow_work_spreads_after_its_first_batch(monkeypatch):
    pace(monkeypatch, 1)
    first, *rest = [pid for pid, _ in map_batches(DESK, chores.pid_and_square, range(9), None)]
    assert first == os.getpid()
    assert len(set(rest) - {first}) == 2


def test_fewer_than_one_job_is_refused():
    with pytest.raises(Refused, match="at least 1"):
        list(map_batches(DESK, chores.pid_and_square, range(3), 0))


def test_workers_run_only_a_little_ahead_of_whoever_takes_the_results(tmp_path):
    results = map_batches(DESK, chores.leave_mark, [tmp_path / str(n) for n in range(50)], 2)
    assert next(results) == "0"
    handed_out = 2 * BATCHES_AHEAD + 1
    wait_until(lambda: len(list(tmp_path.iterdir())) >= handed_out)
    results.close()
    assert len(list(tmp_path.iterdir())) == handed_out


@pytest.mark.parametrize("count", [1, 2])
def test_when_told_to_stop_it_still_reports_every_batch_that_ran(tmp_path, count):
    marks = [tmp_path / str(number) for number in range(50)]
    done = list(map_batches(DESK, chores.leave_mark, marks, count, until=lambda name: name == "2"))
    assert sorted(done) == sorted(path.name for path in tmp_path.iterdir())
    assert 3 <= len(done) < 10


def test_an_error_in_a_worker_is_raised_as_itself():
    with pytest.raises(BrokenStream) as raised:
        list(map_batches(DESK, chores.break_at_three, range(9), 2))
    assert (raised.value.agreement, raised.value.version) == ("town", 3)


def test_a_worker_that_dies_is_reported_in_words():
    with pytest.raises(WorkerDied, match="killed by signal 9"):
        list(map_batches(DESK, chores.die_at_three, range(9), 2))


def test_the_other_batches_go_on_when_a_lost_one_is_provided_for():
    results = map_batches(DESK, chores.die_at_three, range(7), 2, if_lost=lambda n, _: -n)
    assert list(results) == [0, 1, 2, -3, 4, 5, 6]


@pytest.mark.parametrize("interpreter", ["", "/nonexistent/python", "/bin/false"])
def test_where_no_worker_can_start_the_work_is_done_here(monkeypatch, interpreter):
    monkeypatch.setattr(sys, "executable", interpreter)
    results = list(map_batches(DESK, chores.pid_and_square, range(5), 2))
    assert results == [(os.getpid(), number * number) for number in range(5)]


def test_several_threads_may_spread_work_at_once():
    def squares(first):
        return [n for _, n in map_batches(DESK, chores.pid_and_square, range(first, first + 3), 2)]

    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(squares, (0, 3))) == [[0, 1, 4], [9, 16, 25]]


@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_busy_workers_end_with_their_parent(tmp_path, stop):
    program = (
        "import pathlib, signal, sys; from tests.store import chores, test_jobs as t;"
        "signal.signal(signal.SIGINT, signal.default_int_handler);"
        "list(t.map_batches(t.DESK, chores.hang, [pathlib.Path(sys.argv[1])] * 4, 2))"
    )
    command = [sys.executable, "-c", program, tmp_path]
    with subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) as parent:
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        workers = [path.name for path in tmp_path.iterdir()]
        assert all(map(is_running, workers))
        parent.send_signal(signal.Signals[stop])
        wait_until(lambda: not any(map(is_running, workers)))


def test_a_script_without_a_main_guard_runs_once_and_closes_as_one_process_would(
    new_store, county, tmp_path
):
    serial, spread = new_store(), new_store()
    for store in (serial, spread):
        store.ledger.import_files(county.first)
    serial.ledger.close(jobs=1)
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, neb\nprint('Started')\n"
        "print(sum(c.periods for c in neb.Ledger(sys.argv[1]).close(jobs=3)))\n"
    )
    done = subprocess.run([sys.executable, script, spread.location], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("Started\n35\n", "")
    assert events(spread) == events(serial)
