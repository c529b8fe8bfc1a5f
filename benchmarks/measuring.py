"""Clocks and gauges. Memory is read from /proc, so this needs Linux."""

import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

Command = Sequence[str | Path]

BIN = Path(sys.executable).parent
GAUGE_SECONDS = 0.05


class Run(NamedTuple):
    seconds: float
    peak_bytes: int


class Failed(Exception):
    """What was to be measured went wrong, so there is no figure."""


def neb(ledger: Path, *arguments: str | Path) -> Command:
    return [BIN / "neb", "--ledger", ledger, *arguments]


def cache_bytecode_in(folder: Path) -> None:
    """An installed program is compiled once. Every process that is measured starts that way."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.pop("PYTHONUNBUFFERED", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder)


def output(command: Command) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise _failed(command, done.returncode, done.stderr)
    return done.stdout


def run(command: Command, statuses: Sequence[int] = (0,)) -> Run:
    with tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        with (
            subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors) as process,
            _gauge(process.pid) as peaks,
        ):
            status = process.wait()
            seconds = time.perf_counter() - started
        if status not in statuses:
            errors.seek(0)
            raise _failed(command, status, errors.read())
    return Run(seconds, sum(peaks.values()))


def seconds_of(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def in_turn(
    one: Callable[[], object], other: Callable[[], object], rounds: int
) -> tuple[float, float]:
    """Median seconds. The two alternate, so that a busy moment falls on both."""
    pairs = [(seconds_of(one), seconds_of(other)) for _ in range(rounds)]
    return median(first for first, _ in pairs), median(second for _, second in pairs)


@contextmanager
def _gauge(pid: int) -> Iterator[dict[int, int]]:
    """The peak resident bytes of a process and of each of its workers, as the kernel keeps them."""
    peaks: dict[int, int] = {}
    done = threading.Event()

    def watch() -> None:
        while not done.wait(GAUGE_SECONDS):
            for member in _family(pid):
                peaks[member] = peak_bytes(member) or peaks.get(member, 0)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


def _family(pid: int) -> list[int]:
    family = [pid]
    with suppress(OSError):
        for thread in Path(f"/proc/{pid}/task").iterdir():
            family += map(int, (thread / "children").read_text().split())
    return family


def peak_bytes(pid: int) -> int:
    with suppress(OSError):
        if peak := re.search(r"VmHWM:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text()):
            return int(peak[1]) * 1024
    return 0


def _failed(command: Command, status: int, errors: str) -> Failed:
    return Failed(f"`{' '.join(map(str, command))}` ended with status {status}: {errors[-500:]}")
