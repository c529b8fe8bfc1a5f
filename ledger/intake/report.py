"""What reading one file, sheet or zip member has to tell: problems, warnings, rows passed over."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from ledger.domain.refusal import Problem, Problems, Refused, Source
from ledger.intake.parts import InputFile

MAX_NOTES = 100
MAX_QUOTED_CHARS = 60


class PartFields(TypedDict):
    sha256: str
    name: str
    part: str
    encoding: str
    skipped: list[str]
    notes: list[str]
    warnings: list[str]


class Report:
    def __init__(self, file: InputFile, part: str = "", encoding: str = "") -> None:
        self.file = file
        self.part = part
        self.encoding = encoding
        self.skipped: list[str] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._problems = Problems()

    def inside(self, name: str) -> "Report":
        """A new report for a sheet or member of this part or, with no name, for the part again."""
        return Report(self.file, "/".join(filter(None, (self.part, name))), self.encoding)

    def source(self, row: int, last_row: int = 0) -> Source:
        return Source(self.file.sha256, self.file.name, row, self.part, last_row)

    def skip(self, note: str) -> None:
        _add_note(self.skipped, note)

    def note(self, note: str) -> None:
        """How something was understood, where `inspect` should say so and an import need not."""
        _add_note(self.notes, note)

    def warn(self, note: str) -> None:
        _add_note(self.warnings, note)

    def problem(self, row: int | None, cause: str) -> None:
        self._problems.add(Problem(cause, self.source(0).file, row))

    def problems_in(
        self, header: str, rows: Sequence[int], cells: Sequence[str], faults: Mapping[str, str]
    ) -> None:
        """A problem for each cell of a column whose text has a fault, worded to follow it."""
        if faults:
            for row, cell in zip(rows, cells, strict=True):
                if cell in faults:
                    subject = f"{header} {quoted(cell)}" if cell.strip() else header
                    self.problem(row, f"{subject} {faults[cell]}.")

    def refusal(self, cause: str, row: int | None = None) -> Refused:
        """For a cause that ends the reading. The problems found before it are listed too."""
        self.problem(row, cause)
        return self._refused()

    def refuse_if_any(self) -> None:
        if self._problems:
            raise self._refused()

    def part_fields(self) -> PartFields:
        return PartFields(
            sha256=self.file.sha256,
            name=self.file.name,
            part=self.part,
            encoding=self.encoding,
            skipped=self.skipped,
            notes=self.notes,
            warnings=self.warnings,
        )

    def _refused(self) -> Refused:
        return Refused(*sorted(self._problems.found, key=lambda problem: problem.row or 0))


def quoted(text: str) -> str:
    """A file's text, made short and safe to show in a terminal."""
    shown = " ".join(text[: 2 * MAX_QUOTED_CHARS].split())
    if len(shown) > MAX_QUOTED_CHARS:
        shown = shown[: MAX_QUOTED_CHARS - 3] + "..."
    return '"' + "".join(char if char.isprintable() else "?" for char in shown) + '"'


def rows_text(rows: Sequence[int]) -> str:
    """`row 4`, `rows 4, 9`, or a count with the first few."""
    if len(rows) == 1:
        return f"row {rows[0]}"
    first = ", ".join(map(str, rows[:5]))
    return f"rows {first}" if len(rows) <= 5 else f"{len(rows):,} rows ({first}, ...)"


def _add_note(notes: list[str], note: str) -> None:
    if len(notes) < MAX_NOTES and note not in notes:
        notes.append(note)
    elif len(notes) == MAX_NOTES:
        notes.append(f"Only the first {MAX_NOTES} notes are listed.")
