"""Lots as rows: how each one's life has gone, and every step of one."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain import postings
from ledger.domain.energy import kwh
from projections.lots import LotLife, Movement


class LotRow(Struct, frozen=True):
    agreement: str
    account: str
    lot: int
    accrued: date
    anniversary: date
    accrued_kwh: Decimal
    drawn_kwh: Decimal
    taken_back_kwh: Decimal
    expired_kwh: Decimal
    remaining_kwh: Decimal
    status: str  # live, used, taken back or expired.
    ended: date | None


class MovementRow(Struct, frozen=True):
    agreement: str
    lot: int
    day: date
    what: str
    account: str  # Whose period the step belongs to.
    kwh: Decimal
    remaining_kwh: Decimal
    version: int


_ENDINGS: dict[type[Movement], str] = {
    postings.CreditsDrawn: "used",
    postings.CreditsTakenBack: "taken back",
    postings.CreditsExpired: "expired",
}


def lot_row(agreement: str, lot: LotLife) -> LotRow:
    def moved(kind: type[Movement]) -> Decimal:
        return kwh(sum(movement.wh for _, movement in lot.movements if type(movement) is kind))

    last = None if lot.remaining_wh or not lot.movements else lot.movements[-1][1]
    return LotRow(
        agreement,
        lot.account,
        lot.number,
        lot.accrued,
        lot.anniversary,
        kwh(lot.accrued_wh),
        moved(postings.CreditsDrawn),
        moved(postings.CreditsTakenBack),
        moved(postings.CreditsExpired),
        kwh(lot.remaining_wh),
        "live" if last is None else _ENDINGS[type(last)],
        None if last is None else last.effective,
    )


def movement_rows(agreement: str, lot: LotLife) -> Iterator[MovementRow]:
    steps = [(lot.accrued, "Banked", lot.account, lot.accrued_wh, lot.version)]
    steps += [(m.effective, _what(m), m.account, -m.wh, version) for version, m in lot.movements]
    remaining_wh = 0
    for day, what, account, wh, version in steps:
        remaining_wh += wh
        yield MovementRow(
            agreement, lot.number, day, what, account, kwh(wh), kwh(remaining_wh), version
        )


def _what(movement: Movement) -> str:
    if isinstance(movement, postings.CreditsDrawn):
        return f"Drawn for usage at {movement.account}"
    if isinstance(movement, postings.CreditsTakenBack):
        return "Taken back by a true-up"
    return "Expired unused" if movement.cause == "age" else "Eliminated as the term ended"
