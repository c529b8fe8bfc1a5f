"""The disk fills or the server goes: what is reported is what was written."""

import os
import resource
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

from ledger.commands.desk import Desk
from neb import Ledger, Refused
from tests.faults.processes import in_a_fork
from tests.store.county import AGREEMENTS, events
from tests.support.postgres import PostgresStore, SQLiteStore, wait_until


class SmallDisk:
    def __init__(self, folder):
        self.folder, self._ballast = folder, folder / "ballast"

    def fill(self):
        with self._ballast.open("ab", buffering=0) as ballast, suppress(OSError):
            while ballast.write(bytes(4096)):
                pass

    def free(self):
        self._ballast.unlink()


@pytest.fixture
def disk():
    with tempfile.TemporaryDirectory() as folder:
        mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder]
        if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("this user may not mount a small file system")
        yield SmallDisk(Path(folder))
        subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(params=["sqlite", "postgres"])
def on_disk(request, disk):
    if request.param == "sqlite":
        yield SQLiteStore(disk.folder)
        return
    store = PostgresStore()
    (space := disk.folder / "space").mkdir()
    shutil.chown(space, store.server.system_user or os.getuid())
    store.sql(f"CREATE TABLESPACE {store.schema} LOCATION '{space}'")
    store.location += f"%20-cdefault_tablespace%3D{store.schema}"
    yield store
    store.sql(f"DROP SCHEMA {store.schema} CASCADE")
    store.sql(f"DROP TABLESPACE {store.schema}")


@pytest.fixture
def statement(ledger, county):
    """Of an undisturbed run."""
    return list(county.settle(ledger).statement())


def assert_reported_truly(store, closings, cause):
    closed = {row.agreement for row in store.ledger.statement()}
    assert [one.agreement for one in closings] == AGREEMENTS
    assert {one.agreement for one in closings if one.periods} == closed != set(AGREEMENTS)
    assert all(cause in one.failure for one in closings if one.agreement not in closed)
    assert store.ledger.verify().ok


def after_the_first_batch(store, mishap):
    def progress(doing, done, total):
        if done == 1:
            mishap()

    return Ledger(store.location, progress=progress)


def test_on_a_full_disk_writes_are_refused_and_the_ledger_can_still_be_read(
    on_disk, disk, county, statement, neb
):
    on_disk.ledger.import_files(county.first)
    before = events(on_disk)
    disk.fill()
    for command in (["import", county.second], ["close"]):
        result = neb("--ledger", on_disk.location, *command)
        assert result.status == 2
        assert "disk is full" in result.text
    with on_disk.database.reading():  # Nor does one reader shut out the next.
        assert events(on_disk) == before
    assert on_disk.ledger.verify().ok
    disk.free()
    assert list(county.settle(on_disk.ledger).statement()) == statement


def test_a_disk_that_fills_during_a_close_is_not_called_a_refusal(on_disk, disk, county, statement):
    on_disk.ledger.import_files(county.first)
    closings = after_the_first_batch(on_disk, disk.fill).close(jobs=1)
    assert closings[0].periods == 7
    assert_reported_truly(on_disk, closings, "disk is full")
    disk.free()
    assert list(county.settle(on_disk.ledger).statement()) == statement


@pytest.mark.parametrize("limit_bytes", range(0, 300_000, 48_000))
def test_a_limit_on_file_size_loses_nothing_that_was_reported(
    tmp_path, county, statement, limit_bytes
):
    store = SQLiteStore(tmp_path)

    def until_it_fails():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes, limit_bytes))
        reads = periods = 0
        try:
            for folder in county:
                reads += store.ledger.import_files(folder).recorded["read"]
                closings = store.ledger.close(jobs=1)
                periods += sum(one.periods for one in closings)
                if failures := [one.failure for one in closings if one.failure]:
                    return reads, periods, failures[0]
        except Refused as refusal:
            return reads, periods, str(refusal)

    reads, periods, message = in_a_fork(until_it_fails).result()
    assert "limit on file size" in message
    kinds = [type(event).__name__ for stream in events(store).values() for event in stream]
    assert kinds.count("PeriodClosed") == periods
    assert kinds.count("MeterRead") == reads
    assert list(county.settle(store.ledger).statement()) == statement
    assert store.ledger.verify().ok


def test_a_server_that_crashes_during_a_close_keeps_what_was_reported(
    county, statement, monkeypatch
):
    store, commit = PostgresStore(), Desk.commit
    store.ledger.import_files(county.first)

    def crash_at_dune(desk, log, changes):
        if changes[0].stream == "dune":
            store.server.crash()
        commit(desk, log, changes)

    try:
        with monkeypatch.context() as patch:
            patch.setattr(Desk, "commit", crash_at_dune)
            closings = store.ledger.close(jobs=1)
        with pytest.raises(Refused, match="cannot be reached"):
            store.ledger.close()
    finally:
        store.server.restart()
    assert [one.periods for one in closings] == [7, 7, 0, 0, 0]
    assert_reported_truly(store, closings, "was lost")
    assert list(county.settle(store.ledger).statement()) == statement


def test_workers_that_lose_the_database_report_what_each_had_committed(county, statement):
    store = PostgresStore()
    store.ledger.import_files(county.first)
    hang_up_on(store, "cove", "NOT DEFERRABLE")
    assert_reported_truly(store, store.ledger.close(jobs=2), "was lost")
    store.sql("DROP TRIGGER hang_up ON stored_events")
    assert list(county.settle(store.ledger).statement()) == statement


def test_a_commit_that_is_not_answered_is_reported_as_in_doubt(county, neb):
    store = PostgresStore()
    store.ledger.import_files(county.first)
    hang_up_on(store, "bay", "INITIALLY DEFERRED")
    bay, *others = store.ledger.close(jobs=1)
    assert bay.in_doubt and "recorded whole or not at all" in bay.failure
    assert all(one.failure and not one.in_doubt for one in others)
    assert (
        "recorded whole or not at all" in neb("--ledger", store.location, "run", county.second).err
    )


def test_a_view_whose_connection_is_cut_ends_in_a_refusal(county):
    store = PostgresStore()
    rows = county.settle(store.ledger).statement()
    next(rows)
    for pid in store.sessions():
        store.server.sql("SELECT pg_terminate_backend(%s)", (pid,))
    wait_until(lambda: not store.sessions())
    with pytest.raises(Refused, match=r"connection to .* was lost"):
        list(rows)


def hang_up_on(store, agreement, timing):
    """The server drops the connection at that agreement's insert, or if deferred, its commit."""
    store.sql(
        "CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        "PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(60); RETURN NULL; END $$;"
        f"CREATE CONSTRAINT TRIGGER hang_up AFTER INSERT ON stored_events {timing} FOR EACH ROW "
        f"WHEN (NEW.originator_id = '{agreement}') EXECUTE FUNCTION hang_up()"
    )
