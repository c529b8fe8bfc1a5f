"""Each lot's life, from its accrual to its last draw or its expiry."""

from collections.abc import Sequence
from datetime import date

from msgspec import Struct

from ledger.domain import facts, postings
from ledger.domain.days import add_months
from ledger.domain.event import Event

Movement = postings.CreditsDrawn | postings.CreditsTakenBack | postings.CreditsExpired


class LotLife(Struct):
    number: int
    account: str
    accrued: date
    anniversary: date
    accrued_wh: int
    version: int  # Of the event that made it.
    movements: list[tuple[int, Movement]] = []  # Each with its version.

    @property
    def remaining_wh(self) -> int:
        return self.accrued_wh - sum(movement.wh for _, movement in self.movements)


def lot_lives(events: Sequence[Event], as_of: date = date.max) -> dict[int, LotLife]:
    """By lot number."""
    lives: dict[int, LotLife] = {}
    life_months = 0
    for version, event in enumerate(events, 1):
        if isinstance(event, facts.AgreementRecorded):
            life_months = event.terms.credit_life_months
        elif event.effective > as_of:
            continue
        elif isinstance(event, facts.OpeningLotRecorded | postings.CreditsAccrued):
            anniversary = add_months(event.effective, life_months)
            lives[event.lot] = LotLife(
                event.lot, event.account, event.effective, anniversary, event.wh, version
            )
        elif isinstance(event, Movement) and event.lot is not None:
            lives[event.lot].movements.append((version, event))
    return lives
