"""Charts of lots: the bank by age, and one lot's life as a line."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ledger.domain.postings import CreditsDrawn, CreditsExpired, CreditsTakenBack
from neb.web.charts.scales import Days, Energy
from projections.explorer.standing import BandRow
from projections.lots import LotLife

_SHAPES = {CreditsDrawn: "draw", CreditsTakenBack: "true-up", CreditsExpired: "expiry"}


class Band(NamedTuple):
    row: BandRow
    width: float
    expiring_width: float


class Life(NamedTuple):
    """Along its own span, from its accrual (0) to its anniversary or a later expiry (100)."""

    lived: float
    is_live: bool
    marks: list[tuple[float, str]]


def bands(rows: Sequence[BandRow]) -> list[Band]:
    energy = Energy((row.remaining_kwh for row in rows), most_steps=20)
    return [Band(r, energy.share(r.remaining_kwh), energy.share(r.expiring_kwh)) for r in rows]


def life(lot: LotLife, closed_through: date) -> Life:
    last = lot.movements[-1][1].effective if lot.movements else lot.accrued
    reached = max(last, closed_through) if lot.remaining_wh else last
    days = Days(lot.accrued, max(lot.anniversary, reached))
    marks = [
        (days.at(movement.effective), _SHAPES[type(movement)]) for _, movement in lot.movements
    ]
    return Life(days.at(reached), bool(lot.remaining_wh), marks)
