"""The books of one run, each made once, with what it cost to make them."""

import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from benchmarks import books
from benchmarks.measuring import Run, neb, run


class Book(NamedTuple):
    agreements: int
    files: Path
    ledger: Path
    runs: dict[str, Run]  # Of import, close and verify.

    @property
    def agreement(self) -> str:
        """The one in the middle of the utility."""
        return books.utility_agreement(self.agreements // 2)

    @property
    def account(self) -> str:
        """One of that agreement's."""
        return books.utility_account(self.agreements // 2, 1)


class Shelf:
    def __init__(self, folder: Path, agreements: int) -> None:
        self.folder, self._agreements = folder, agreements

    @cached_property
    def whole(self) -> Book:
        return self._utility("whole", self._agreements)

    @cached_property
    def tenth(self) -> Book:
        return self._utility("tenth", self._agreements // 10)

    @cached_property
    def hundredth(self) -> Book:
        return self._utility("hundredth", self._agreements // 100)

    @cached_property
    def few(self) -> Book:
        return self._utility("few", 10)

    @cached_property
    def town(self) -> Book:
        return self._made("town", 1, books.write_town)

    def warm_up(self) -> None:
        """Compiles the modules, so that the first book does not pay for that."""
        self._utility("warm-up", 1)

    def _utility(self, name: str, agreements: int) -> Book:
        return self._made(name, agreements, lambda files: books.write_utility(files, agreements))

    def _made(self, name: str, agreements: int, write: Callable[[Path], None]) -> Book:
        note(f"Making the book '{name}'")
        files, ledger = self.folder / name, self.folder / f"{name}.db"
        write(files)
        commands: list[list[str | Path]] = [["import", files], ["close"], ["verify"]]
        runs = {str(command[0]): run(neb(ledger, *command)) for command in commands}
        return Book(agreements, files, ledger, runs)


def note(doing: str) -> None:
    print(f"{doing}...", file=sys.stderr, flush=True)
