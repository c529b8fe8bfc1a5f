"""What came of offering facts to a book."""

from collections import Counter

from ledger.domain.refusal import Problems


class Outcome:
    def __init__(self, problems: Problems) -> None:
        self.problems = problems
        self.recorded = Counter[str]()  # By a singular noun, such as "read".
        self.skipped = Counter[str]()  # Already recorded with the same values.
        self.warnings: list[str] = []

    def absorb(self, other: "Outcome") -> None:
        self.recorded += other.recorded
        self.skipped += other.skipped
        self.warnings += other.warnings
