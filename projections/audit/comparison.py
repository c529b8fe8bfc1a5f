"""The utility's rows, each set beside the ledger's row for the same period."""

from collections.abc import Iterable
from datetime import date

from msgspec import Struct
from msgspec.structs import asdict

from ledger.domain.book import Book
from ledger.domain.days import DAY
from ledger.domain.disputes import UtilityStated, standing_statements
from ledger.domain.refusal import Source
from projections.statements import StatementRow, closes

# The statement's kWh columns, less their unit.
COLUMNS = [f.removesuffix("_kwh") for f in StatementRow.__struct_fields__ if f.endswith("_kwh")]

Figures = dict[str, int]  # Watt-hours by column.


class Pair(Struct, frozen=True):
    account: str
    period_end: date
    ledger: Figures
    utility: Figures  # Only the columns that it stated.
    source: Source | None

    @property
    def gaps(self) -> Figures:
        """The ledger's figures less the utility's."""
        return {
            column: self.ledger.get(column, 0) - self.utility[column]
            for column in COLUMNS
            if column in self.utility
        }

    def differing(self, tolerance_wh: int) -> list[str]:
        return [column for column, gap in self.gaps.items() if abs(gap) > tolerance_wh]


class Unmatched(Struct, frozen=True):
    """A row of the utility's that has no counterpart in the books."""

    account: str
    period_end: date
    source: str | None
    why: str

    @classmethod
    def of(cls, stated: UtilityStated, why: str) -> "Unmatched":
        source = stated.source
        return cls(stated.account, stated.effective, str(source) if source else None, why)

    def __str__(self) -> str:
        place = f"{self.source}: " if self.source else ""
        return f"{place}{self.account}, {self.period_end} was not matched: {self.why}"


def figures_of(book: Book, as_of: date) -> dict[date, dict[str, Figures]]:
    """By the period's end, then by account."""
    return {
        close.closed.effective: {
            name: {
                **{field.removesuffix("_wh"): wh for field, wh in asdict(line).items()},
                "opening": close.openings_wh[name],
                "bank": close.banks_wh[name],
                "owed": close.owed_wh[name],
            }
            for name, line in close.lines.items()
        }
        for close in closes(book.events, as_of)
    }


def pair_up(
    books: Book, stated: Iterable[UtilityStated], as_of: date
) -> tuple[list[Pair], list[Unmatched]]:
    """The pairs come in order of period, the facility first."""
    ours = figures_of(books, as_of)
    bills = _periods_of_bills(books, ours)
    pairs: dict[tuple[str, date], Pair] = {}
    unmatched = []
    for row in sorted(
        standing_statements(stated).values(), key=lambda row: row.effective not in ours
    ):
        name, day = row.account, row.effective
        # People write a period's end both as the read day and as the day before it.
        days = (day, day + DAY, day - DAY)
        ends = (near if near in ours else bills.get((name, near)) for near in days)
        end = next(filter(None, ends), None)
        if name not in books.state.accounts:
            unmatched.append(Unmatched.of(row, "the agreement did not list it at that time."))
        elif end is None:
            unmatched.append(Unmatched.of(row, _no_period(list(ours), day)))
        elif (name, end) in pairs:
            unmatched.append(Unmatched.of(row, f"another row is for the period that ends {end}."))
        else:
            pairs[name, end] = Pair(name, end, ours[end].get(name, {}), row.figures_wh, row.source)
    order = {name: index for index, name in enumerate(books.state.accounts)}
    return sorted(pairs.values(), key=lambda p: (p.period_end, order[p.account])), unmatched


def _periods_of_bills(books: Book, ends: Iterable[date]) -> dict[tuple[str, date], date]:
    """An account that is read on other days is billed on them, so its read's end names a period."""
    history = books.history
    return {
        (name, history.reads[name][starts[0]].read.end): end
        for end in ends
        for name, starts in history.periods[end].reads.items()
        if len(starts) == 1
    }


def _no_period(ends: list[date], day: date) -> str:
    if not ends:
        return "no period has closed."
    if day > ends[-1]:
        return f"the books are closed only through {ends[-1]}."
    return f"no period ends then; the nearest ends {min(ends, key=lambda end: abs(end - day))}."
