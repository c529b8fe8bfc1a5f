"""The order of a close, and which parts of it may run at the same time."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import zip_longest

from ledger.domain.refusal import Refused
from ledger.domain.sharing import serving_order
from ledger.store.database import DatabaseFailure
from ledger.store.log import Listing, Log

AGREEMENTS_PER_BATCH = 50
FEWEST_BATCHES = 16  # So that a few large agreements still spread over the cores.

# Rounds of agreements, each committed before the next is read. No two agreements of one round,
# or of two batches, share an account.
Batch = list[list[str]]


def schedule(log: Log, agreements: Sequence[str]) -> list[Batch]:
    size = min(AGREEMENTS_PER_BATCH, len(agreements) // FEWEST_BATCHES + 1)
    listings = log.legible_listings().values() if len(agreements) > 1 else ()
    lines = [
        sorted(circle, key=lambda one: _turn_if_legible(log, one)) if len(circle) > 1 else circle
        for circle in _circles(agreements, listings)
    ]
    return [
        [sorted(filter(None, turn)) for turn in zip_longest(*lines[first : first + size])]
        for first in range(0, len(lines), size)
    ]


def turn(log: Log, agreement: str) -> tuple[date, str]:
    """Its place in the serving order (IV.F), which damage later in its stream cannot hide."""
    return serving_order(agreement, log.beginning(agreement).book())


def _turn_if_legible(log: Log, agreement: str) -> tuple[date, str]:
    try:
        return turn(log, agreement)
    except DatabaseFailure:
        raise
    except Refused:
        return date.min, agreement  # The close reports the damage.


def _circles(agreements: Sequence[str], listings: Iterable[list[Listing]]) -> list[list[str]]:
    """The agreements in groups that share accounts, directly or through one another."""
    circle_of = {agreement: [agreement] for agreement in agreements}
    for sharers in listings:
        ids = [listing.agreement for listing in sharers if listing.agreement in circle_of]
        for other in ids[1:]:
            smaller, larger = sorted((circle_of[ids[0]], circle_of[other]), key=len)
            if smaller is not larger:
                larger += smaller
                circle_of |= dict.fromkeys(smaller, larger)
    return [circle for agreement, circle in circle_of.items() if circle[0] == agreement]
