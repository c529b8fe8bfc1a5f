"""Why a period cannot close yet."""

from datetime import date

from msgspec import Struct

from ledger.domain.days import clock_text

MAX_HOLES_NAMED = 3


class Waiting(Struct, frozen=True):
    account: str
    period_end: date | None  # None while the period itself is unknown.
    reason: str
    routine: bool = False  # Nothing is missing but the facility's next read.


def holes_text(holes: list[tuple[int, int]]) -> str:
    named = [
        f"{clock_text(start)} to {clock_text(stop)}" for start, stop in holes[:MAX_HOLES_NAMED]
    ]
    more = len(holes) - len(named)
    return "; ".join(named) + (f"; and {more:,} more stretches" if more else "")
