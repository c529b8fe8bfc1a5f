"""`aging`: the lots that are still alive, how old they are and when they go."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.days import add_months
from ledger.domain.energy import kwh
from ledger.domain.money.amounts import usd
from ledger.domain.money.bank import dollar_lots, remaining_cents
from ledger.domain.money.events import RateRecorded
from ledger.domain.postings import PeriodClosed
from projections.lots import lot_lives
from projections.money.worth import Worth
from projections.scope import Scope

SOON_MONTHS = 3
AGE_BANDS = {"0-3 months": 3, "3-6 months": 6, "6-9 months": 9, "9+ months": None}


class AgingRow(Struct, frozen=True):
    """No column depends on the day of asking, so the same books always give the same rows."""

    agreement: str
    account: str
    accrued: date
    anniversary: date
    remaining_kwh: Decimal
    lot: int
    accrued_kwh: Decimal
    expires: date  # The anniversary, or the Delivery Period's last day if that is sooner.
    closed_through: date | None
    worth_usd: Decimal | None = None  # Of the remaining kWh, where there are rates.
    bank: Literal["kwh", "financial"] = "kwh"  # A financial credit's kWh are zero.
    financial_credit_usd: Decimal | None = None  # What remains of it.


def aging_rows(agreement: str, book: Book, scope: Scope) -> Iterator[AgingRow]:
    ends = (event.effective for event in book.events if isinstance(event, PeriodClosed))
    closed_through = max((end for end in ends if end <= scope.as_of), default=None)
    order = {name: index for index, name in enumerate(book.state.accounts)}
    lives = lot_lives(book.events, scope.as_of).values()
    has_rates = any(isinstance(event, RateRecorded) for event in book.events)
    worth = Worth(book) if has_rates else None
    for lot in sorted(lives, key=lambda lot: (order[lot.account], lot.accrued, lot.number)):
        if scope.covers(lot.account) and (remaining_wh := lot.remaining_wh):
            yield AgingRow(
                agreement,
                lot.account,
                lot.accrued,
                lot.anniversary,
                kwh(remaining_wh),
                lot.number,
                kwh(lot.accrued_wh),
                min(lot.anniversary, book.state.last_day or date.max),
                closed_through,
                worth.of_lot(lot, scope.as_of) if worth else None,
            )
    if book.state.has_financial_credits:
        yield from _financial_rows(agreement, book, scope, closed_through)


def _financial_rows(
    agreement: str, book: Book, scope: Scope, closed_through: date | None
) -> Iterator[AgingRow]:
    remaining = remaining_cents(book.events, scope.as_of)
    for lot in dollar_lots(book.events):
        if scope.covers(lot.account) and (cents := remaining[lot.number]):
            yield AgingRow(
                agreement,
                lot.account,
                lot.accrued,
                lot.anniversary,
                kwh(0),
                lot.number,
                kwh(0),
                lot.anniversary,
                closed_through,
                bank="financial",
                financial_credit_usd=usd(cents),
            )


def aging_day(rows: list[AgingRow], as_of: date | None) -> date:
    """The day from which one agreement's ages are counted: by default its last close."""
    return as_of or rows[0].closed_through or max(row.accrued for row in rows)


def age_band(row: AgingRow, day: date) -> str:
    return next(
        band
        for band, months in AGE_BANDS.items()
        if months is None or day < add_months(row.accrued, months)
    )


def expires_soon(row: AgingRow, day: date) -> bool:
    return row.expires <= add_months(day, SOON_MONTHS)
