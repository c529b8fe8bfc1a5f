"""How the ledger says no: every cause, with the place it was found."""

from collections.abc import Iterable

from msgspec import Struct

MAX_PROBLEMS = 50


class Source(Struct, frozen=True, omit_defaults=True, gc=False):
    """Where in a file a fact was read. Rows count from 1, as an editor or spreadsheet shows."""

    sha256: str
    name: str
    row: int
    part: str = ""  # The sheet or zip member.
    last_row: int = 0  # Set when the fact spans several rows.

    @property
    def file(self) -> str:
        return f"{self.name} [{self.part}]" if self.part else self.name

    def __str__(self) -> str:
        if self.last_row > self.row:
            return f"{self.file}, rows {self.row} to {self.last_row}"
        return f"{self.file}, row {self.row}"


class Problem(Struct, frozen=True):
    """One cause of a refusal."""

    cause: str
    file: str | None = None
    row: int | None = None

    @classmethod
    def at(cls, source: Source | None, cause: str) -> "Problem":
        return cls(cause) if source is None else cls(cause, source.file, source.row)

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        place = self.file if self.row is None else f"{self.file}, row {self.row}"
        return f"{place}: {self.cause}"


class Refused(Exception):
    """The request was not carried out, and nothing of it was written."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class Problems:
    """Collects causes so that one refusal lists them all, and stops early at MAX_PROBLEMS."""

    def __init__(self) -> None:
        self.found: list[Problem] = []

    def __len__(self) -> int:
        return len(self.found)

    def add(self, problem: Problem) -> None:
        if problem not in self.found:
            self.found.append(problem)
        if len(self.found) >= MAX_PROBLEMS:
            stopped = f"Stopped at {MAX_PROBLEMS} problems; there may be more."
            raise Refused(*self.found[:MAX_PROBLEMS], stopped)

    def at(self, source: Source | None, cause: str) -> None:
        self.add(Problem.at(source, cause))

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.add(problem)

    def refuse_if_any(self) -> None:
        if self.found:
            raise Refused(*self.found)
