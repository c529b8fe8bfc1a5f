"""Where an agreement and each of its accounts stand on a day."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.allocation import Allocation
from projections.aging import AGE_BANDS, AgingRow, age_band, expires_soon
from projections.balances import BalanceRow
from projections.explorer.sums import total
from projections.statements import StatementRow


class AgreementRow(Struct, frozen=True):
    """An agreement whose stream is broken has a `problem` and no figures."""

    agreement: str
    customer: str | None = None
    closed_through: date | None = None
    bank_kwh: Decimal | None = None
    owed_kwh: Decimal | None = None
    expiring_kwh: Decimal | None = None
    waiting_for: str | None = None
    overdue: int | None = None
    problem: str | None = None


class AccountRow(Struct, frozen=True):
    """Usage, billed and expired are sums over every closed period."""

    agreement: str
    account: str
    share: str
    usage_kwh: Decimal
    billed_kwh: Decimal
    expired_kwh: Decimal
    bank_kwh: Decimal
    owed_kwh: Decimal
    expiring_kwh: Decimal
    lapsed_kwh: Decimal  # The part of that whose day has passed, which no close has reached yet.
    financial_credit_usd: Decimal


class BandRow(Struct, frozen=True):
    age: str
    lots: int
    remaining_kwh: Decimal
    expiring_kwh: Decimal


def expiring_kwh(lots: Iterable[AgingRow], day: date) -> Decimal:
    return total((lot for lot in lots if expires_soon(lot, day)), "remaining_kwh")


def band_rows(lots: Sequence[AgingRow], day: date) -> list[BandRow]:
    return [
        BandRow(band, len(own), total(own, "remaining_kwh"), expiring_kwh(own, day))
        for band in AGE_BANDS
        for own in [[lot for lot in lots if age_band(lot, day) == band]]
    ]


def account_row(
    balance: BalanceRow,
    share: str,
    statement: Sequence[StatementRow],
    lots: Sequence[AgingRow],
    day: date,
) -> AccountRow:
    return AccountRow(
        balance.agreement,
        balance.account,
        share,
        total(statement, "usage_kwh"),
        total(statement, "billed_kwh"),
        total(statement, "expired_kwh"),
        balance.bank_kwh,
        balance.owed_kwh,
        expiring_kwh(lots, day),
        total((lot for lot in lots if lot.expires < day), "remaining_kwh"),
        balance.financial_credit_usd,
    )


def share_text(allocation: Allocation, facility: str, account: str) -> str:
    if account in allocation.accounts and not allocation.is_cascade:
        return f"{allocation.percent_of(account)}%"
    if account in allocation.accounts:
        return f"No. {allocation.accounts.index(account) + 1} in the cascade"
    return "Facility" if account == facility else "None"
