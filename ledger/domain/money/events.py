"""The facts and postings that are in dollars."""

from datetime import date
from decimal import Decimal
from typing import Literal

from ledger.domain.energy import kwh_text
from ledger.domain.event import Fact, Posting
from ledger.domain.money.amounts import price_text, usd_text
from ledger.domain.money.prices import Rate, RateClass, Service
from ledger.domain.refusal import Source


class MoneyFact(Fact, frozen=True, kw_only=True):
    """A later one of the same `identity` is a correction: it has a reason, and replaces this."""

    account: str
    withdrawn: bool = False
    reason: str | None = None
    source: Source | None = None

    @property
    def subject(self) -> str:
        """Tells it from the account's other facts of its type and day."""
        raise NotImplementedError

    @property
    def figures(self) -> str:
        raise NotImplementedError

    @property
    def identity(self) -> tuple[type, str, str, date]:
        return type(self), self.account, self.subject, self.effective

    @property
    def summary(self) -> str:
        text = f"{self.subject}: {'withdrawn' if self.withdrawn else self.figures}"
        return f"{text}; {self.reason}" if self.reason else text


class Scheduled(MoneyFact, frozen=True, kw_only=True):
    """Holds from `effective` until the next on its subject begins, and at most through `until`."""

    until: date | None = None

    def _dated(self, figures: str) -> str:
        return f"{figures}, through {self.until}" if self.until else figures


class RateRecorded(Scheduled, frozen=True, kw_only=True):
    service: Service
    rate: Rate
    provider: str | None = None
    competitive: bool = False  # The account is not on the Standard Offer.
    separate_bill: bool = False  # The provider bills it, and nothing is netted (Article IV).

    @property
    def subject(self) -> str:
        return f"{self.service} rate"

    @property
    def figures(self) -> str:
        billing = "billed separately" if self.separate_bill else None
        return self._dated(", ".join(filter(None, (self.provider, str(self.rate), billing))))


class SalesTaxRecorded(Scheduled, frozen=True, kw_only=True):
    """Article VI."""

    percent: Decimal
    exempt_wh: int  # The first block of each month's In Energy.
    base: Literal["energy", "all"]  # The per-kWh charges alone, or fixed and demand too.
    services: tuple[Service, ...]

    @property
    def subject(self) -> str:
        return "sales tax"

    @property
    def figures(self) -> str:
        text = f"{self.percent:f}% of {self.base} charges for {' and '.join(self.services)}"
        exempt = f", the first {kwh_text(self.exempt_wh)} exempt" if self.exempt_wh else ""
        return self._dated(text + exempt)


class ProviderBidRecorded(Scheduled, frozen=True, kw_only=True):
    """The terms on which a Standard Offer Provider serves the account's class (Exhibit A)."""

    provider: str
    rate_class: RateClass
    bid: Rate
    load_share_percent: Decimal
    uncollectible_percent: Decimal
    fee_per_bill: Decimal

    @property
    def subject(self) -> str:
        return f"bid by {self.provider}"

    @property
    def figures(self) -> str:
        return self._dated(
            f"{self.bid} for {self.load_share_percent:f}% of the {self.rate_class} class, less "
            f"{self.uncollectible_percent:f}% and {price_text(self.fee_per_bill)} a bill"
        )


class FinancialCreditRecorded(MoneyFact, frozen=True, kw_only=True):
    """Dollars from another Distributed Generation arrangement (IV.F), earned on `effective`."""

    cents: int
    life_months: int
    reference: str = ""

    @property
    def subject(self) -> str:
        return f"financial credit {self.reference}".rstrip()

    @property
    def figures(self) -> str:
        return f"{usd_text(self.cents)} for {self.life_months} months"


class DollarPosting(Posting, frozen=True):
    """Moves a financial credit. Negative cents reverse some of an earlier one of the same day."""

    account: str
    cents: int
    dollar_lot: int  # Counted from 1, apart from the lots of kWh.

    @property
    def banked_cents(self) -> int:
        """What it adds to the bank."""
        return -self.cents

    @property
    def summary(self) -> str:
        text = f"{usd_text(abs(self.cents))}, dollar lot {self.dollar_lot}"
        return f"reverses {text}" if self.cents < 0 else text


class FinancialCreditAccrued(DollarPosting, frozen=True):
    @property
    def banked_cents(self) -> int:
        return self.cents


class FinancialCreditDrawn(DollarPosting, frozen=True):
    """Pays toward the bill of the period that ends on `effective`."""


class FinancialCreditExpired(DollarPosting, frozen=True):
    pass
