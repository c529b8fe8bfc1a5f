"""What a close leaves to be priced: an account's reads, its billed kWh, and true-ups."""

from datetime import date
from fractions import Fraction

from msgspec import Struct


class Served(Struct, frozen=True):
    """One read's days of service, from `since` up to `until`, and its billing determinants."""

    since: date
    until: date
    months: Fraction  # How many monthly charges it bears, and how many times each block.
    in_wh: int = 0
    demand_w: int | None = None
    time_of_use_wh: tuple[int, int, int] | None = None
    handed_wh: int | None = None  # Set when an earlier arrangement served it first (IV.F).
    corrected_through: date = date.min  # Which corrections of its intervals count.
    is_read: bool = True  # Otherwise it only gives days to kWh that came with no read.

    def share(self, since: date, until: date) -> Fraction:
        """Exhibit A prorates by "the percentage of days of service"."""
        return Fraction((until - since).days, (self.until - self.since).days)

    @property
    def offsettable_wh(self) -> int:
        return self.in_wh if self.handed_wh is None else self.handed_wh


class Usage(Struct, frozen=True):
    """One account in one period."""

    account: str
    period_start: date
    period_end: date
    reads: tuple[Served, ...]
    billed_wh: int

    def billed_by_read(self) -> list[tuple[Served, Fraction]]:
        """In proportion to their usage."""
        weights = [read.offsettable_wh for read in self.reads]
        weights = weights if any(weights) else [1] * len(weights)
        return [
            (read, Fraction(self.billed_wh * weight, sum(weights)))
            for read, weight in zip(self.reads, weights, strict=True)
        ]


class Billable(Struct, frozen=True):
    """A period's usage, and each earlier period that its close revised: before, and after."""

    usage: Usage
    revised: tuple[tuple[Usage, Usage], ...]

    @property
    def is_empty(self) -> bool:
        usage = self.usage
        return not (usage.billed_wh or self.revised or any(read.is_read for read in usage.reads))
