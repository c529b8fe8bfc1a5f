"""What kWh are worth. Every answer is None where a rate or a determinant is missing."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.days import add_months
from ledger.domain.energy import kwh
from ledger.domain.money.amounts import to_cents, usd
from ledger.domain.money.billing import Billing
from ledger.domain.money.determinants import Unpriced
from ledger.domain.money.events import RateRecorded
from ledger.domain.money.usage import Billable, Served
from ledger.domain.postings import CreditsExpired
from projections.lots import LotLife, lot_lives
from projections.scope import Scope


class Worth:
    """Prices one book as it stands: the recorded one, or a replay that kept its rates."""

    def __init__(self, book: Book) -> None:
        self._billing = Billing(book.history)
        self._prices: dict[tuple[str, date], Fraction | None] = {}
        self.has_rates = self._billing.schedule.has(RateRecorded)

    def cost(self, account: str, period_end: date) -> Decimal | None:
        """The account's bill for a period, true-ups included, before financial credits.

        The difference between two books' costs is what the difference in kWh comes to.
        """
        billable = self._billable(account, period_end)
        if billable is None:
            return None
        try:
            return usd(sum(line.cents for line in self._billing.bill(billable).lines))
        except Unpriced:
            return None

    def of_energy(self, account: str, period_end: date, wh: int) -> Decimal | None:
        """Some Wh, of either sign, at the mean price of what credits offset in that period."""
        if (account, period_end) not in self._prices:
            billable = self._billable(account, period_end)
            price = self._mean_price(account, billable.usage.reads) if billable else None
            self._prices[account, period_end] = price
        return _times(self._prices[account, period_end], wh)

    def of_lot(self, lot: LotLife, as_of: date = date.max) -> Decimal | None:
        """What remains of a lot, at its holder's last period: before any, at its own date."""
        if self.has_rates and (ends := self._billing.billables.of(lot.account).ends(as_of)):
            return self.of_energy(lot.account, ends[-1], lot.remaining_wh)
        month = Served(lot.accrued, add_months(lot.accrued, 1), Fraction(1), is_read=False)
        return _times(self._mean_price(lot.account, (month,)), lot.remaining_wh)

    def of_expiry(self, expiry: CreditsExpired) -> Decimal | None:
        """At the period whose close eliminated them. Article IV.C pays nothing for them."""
        return self.of_energy(expiry.account, expiry.effective, expiry.wh)

    def _billable(self, account: str, period_end: date) -> Billable | None:
        return self._billing.billables.of(account).at(period_end) if self.has_rates else None

    def _mean_price(self, account: str, reads: Iterable[Served]) -> Fraction | None:
        try:
            prices = [(self._billing.dollars_per_wh(account, r), r.in_wh or 1) for r in reads]
        except Unpriced:
            return None
        return sum((p * wh for p, wh in prices), Fraction(0)) / sum(wh for _, wh in prices)


def total(amounts: Iterable[Decimal | None]) -> Decimal | None:
    """None if any is, since a missing figure is not zero."""
    summed = usd(0)
    for amount in amounts:
        if amount is None:
            return None
        summed += amount
    return summed


def _times(dollars_per_wh: Fraction | None, wh: int) -> Decimal | None:
    return None if dollars_per_wh is None else usd(to_cents(dollars_per_wh * wh))


class ExpiredRow(Struct, frozen=True):
    agreement: str
    account: str
    lot: int
    accrued: date
    period_end: date  # Of the close that eliminated it.
    expired_kwh: Decimal
    worth_usd: Decimal | None


def expired_rows(agreement: str, book: Book, scope: Scope) -> Iterator[ExpiredRow]:
    """Each lot of kWh that expired, with what it was worth."""
    worth, lives = Worth(book), lot_lives(book.events, scope.as_of)
    for event in book.events:
        if isinstance(event, CreditsExpired) and scope.covers(event.account):
            if event.effective > scope.as_of:
                return
            yield ExpiredRow(
                agreement,
                event.account,
                event.lot,
                lives[event.lot].accrued,
                event.effective,
                kwh(event.wh),
                worth.of_expiry(event),
            )
