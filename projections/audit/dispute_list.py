"""`dispute list`: where each dispute stands."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.disputes import Dispute, disputes_in
from ledger.domain.energy import kwh
from ledger.domain.terms import DISPUTES_ARTICLE
from projections.scope import Scope

Status = Literal["open", "with the representatives", "at the Commission", "resolved"]


class DisputeRow(Struct, frozen=True):
    """No column depends on the day of asking; `calendar` says what is overdue."""

    agreement: str
    dispute: int
    about: str
    status: Status
    article: str
    opened: date
    referred: date | None  # To the representatives.
    commission_due: date | None
    at_commission: date | None
    resolved: date | None
    accounts: str  # Empty for all of them.
    first_period_end: date | None
    last_period_end: date | None
    claimed_kwh: Decimal | None
    customer_position: str
    utility_position: str
    outcome: str | None


def dispute_rows(agreement: str, book: Book, scope: Scope) -> Iterator[DisputeRow]:
    for dispute in disputes_in(book.events, scope.as_of).values():
        opened = dispute.opened
        if not opened.accounts or any(map(scope.covers, opened.accounts)):
            yield DisputeRow(
                agreement,
                dispute.number,
                opened.about,
                status_of(dispute),
                DISPUTES_ARTICLE[book.state.agreement.form],
                opened.effective,
                dispute.referred,
                dispute.commission_due,
                dispute.at_commission,
                dispute.resolved,
                ", ".join(opened.accounts),
                opened.since,
                opened.until,
                None if opened.wh is None else kwh(opened.wh),
                dispute.customer_position,
                dispute.utility_position,
                dispute.outcome,
            )


def status_of(dispute: Dispute) -> Status:
    if dispute.resolved:
        return "resolved"
    if dispute.at_commission:
        return "at the Commission"
    return "with the representatives" if dispute.referred else "open"
