"""The figures as Markdown, ready for docs/performance.md."""

import platform
import re
import sqlite3
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from ledger.commands.jobs import cores

MEMORY_LIMIT_BYTES = 10**9


class Faster(NamedTuple):
    times: float

    def judge(self, seconds: float, peer_seconds: float) -> list[str]:
        ratio = peer_seconds / seconds
        is_met = ratio >= self.times
        return [f"{ratio:.2f} times as fast", f"{self.times:g} times as fast", _verdict(is_met)]


class Within(NamedTuple):
    times: float

    def judge(self, seconds: float, peer_seconds: float) -> list[str]:
        ratio = seconds / peer_seconds
        is_met = ratio <= self.times
        return [f"{ratio:.2f} times as long", f"within {self.times:g} times", _verdict(is_met)]


class Comparison(NamedTuple):
    work: str
    peer: str
    seconds: float
    peer_seconds: float
    target: Faster | Within


def machine() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory_kib = int(Path("/proc/meminfo").read_text().split()[1])
    libraries = (f"{name} {version(name)}" for name in ("eventsourcing", "msgspec", "beancount"))
    return (
        f"{cores()} cores of {processor[1] if processor else platform.machine()}, "
        f"{memory_kib / 2**20:.0f} GiB, Linux; Python {platform.python_version()}, "
        f"SQLite {sqlite3.sqlite_version},\n{', '.join(libraries)}."
    )


def speed_table(comparisons: Iterable[Comparison]) -> str:
    return table(
        ["work", "took", "beside", "took", "ratio", "target", "met"],
        (
            [work, _time(seconds), peer, _time(peer_seconds), *target.judge(seconds, peer_seconds)]
            for work, peer, seconds, peer_seconds, target in comparisons
        ),
    )


def memory_table(peaks_bytes: Mapping[str, int]) -> str:
    return table(
        ["command", "peak memory", "under 1 GB"],
        (
            [f"`{command}`", megabytes(peak), _verdict(peak < MEMORY_LIMIT_BYTES)]
            for command, peak in sorted(peaks_bytes.items(), key=lambda pair: -pair[1])
        ),
    )


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def megabytes(size_bytes: int) -> str:
    return f"{size_bytes / 10**6:,.0f} MB"


def _time(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.1f} s"
    return f"{seconds * 1000:.{0 if seconds >= 0.1 else 1}f} ms"


def _verdict(is_met: bool) -> str:
    return "yes" if is_met else "**no**"
