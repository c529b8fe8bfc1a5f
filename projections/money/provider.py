"""`provider`: a Standard Offer Provider's monthly statement, as its Exhibit A sets it out."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.money.amounts import rounded, to_cents, usd
from ledger.domain.money.billables import Billables
from ledger.domain.money.charges import Rated
from ledger.domain.money.determinants import Determinants, Unpriced
from ledger.domain.money.events import ProviderBidRecorded, RateRecorded
from ledger.domain.money.schedule import Schedule, seasons, uncovered
from ledger.domain.money.usage import Served, Usage
from projections.scope import Scope


class ProviderRow(Struct, frozen=True):
    """payment = gross - uncollectible - fee. The dollars are None when `missing` is set."""

    month: str
    provider: str
    rate_class: str
    bills: Decimal  # A bill that spans a change counts in part on each side.
    net_kwh: Decimal  # Of the class, before the load share.
    bid_per_kwh: Decimal | None  # None unless the price is flat.
    load_share_percent: Decimal
    gross_usd: Decimal | None
    uncollectible_percent: Decimal
    uncollectible_usd: Decimal | None
    fee_usd: Decimal | None
    payment_usd: Decimal | None
    missing: str | None


class _Terms(NamedTuple):
    """What is the same throughout a row."""

    month: str
    provider: str
    rate_class: str
    bid_per_kwh: Decimal | None
    load_share_percent: Decimal
    uncollectible_percent: Decimal


class Sale(Struct):
    """Exact, and before the load share."""

    terms: _Terms
    bills: Fraction = Fraction(0)
    wh: Fraction = Fraction(0)
    dollars: Fraction = Fraction(0)
    fees: Fraction = Fraction(0)
    missing: str | None = None

    def add(self, other: "Sale", sign: int = 1) -> "Sale":
        self.bills += sign * other.bills
        self.wh += sign * other.wh
        self.dollars += sign * other.dollars
        self.fees += sign * other.fees
        self.missing = self.missing or other.missing
        return self


def sales(book: Book, scope: Scope) -> Iterator[Sale]:
    """A true-up is at the bid of the period that it corrects, in the month of its own bill."""
    schedule, billables = Schedule(book.events), Billables(book.history)
    accounts = book.state.accounts if schedule.has(ProviderBidRecorded) else {}
    for account in filter(scope.covers, accounts):
        for billable in billables.of(account).through(scope.as_of):
            month = f"{billable.usage.period_end:%Y-%m}"
            yield from _sales(book, schedule, month, billable.usage)
            for before, after in billable.revised:
                yield from _sales(book, schedule, month, after)
                yield from (Sale(s.terms).add(s, -1) for s in _sales(book, schedule, month, before))


def provider_rows(sold: Iterable[Sale]) -> Iterator[ProviderRow]:
    """Each amount is rounded once, after every agreement's sales are added up."""
    sums: dict[_Terms, Sale] = {}
    for sale in sold:
        sums.setdefault(sale.terms, Sale(sale.terms)).add(sale)
    for terms, sale in sorted(sums.items(), key=lambda pair: pair[0][:3]):
        if not (sale.bills or sale.wh or sale.dollars or sale.missing):
            continue
        share = Fraction(terms.load_share_percent) / 100
        gross_cents, fee_cents = to_cents(sale.dollars * share), to_cents(sale.fees * share)
        allowance = Fraction(gross_cents, 100) * Fraction(terms.uncollectible_percent) / 100
        cents = gross_cents, to_cents(allowance), fee_cents
        gross, uncollectible, fee, payment = (
            None if sale.missing else usd(amount) for amount in (*cents, cents[0] - sum(cents[1:]))
        )
        yield ProviderRow(
            terms.month,
            terms.provider,
            terms.rate_class,
            rounded(sale.bills, 4),
            rounded(sale.wh / 1000, 3),
            terms.bid_per_kwh,
            terms.load_share_percent,
            gross,
            terms.uncollectible_percent,
            uncollectible,
            fee,
            payment,
            sale.missing,
        )


def _sales(book: Book, schedule: Schedule, month: str, usage: Usage) -> Iterator[Sale]:
    for read, billed_wh in usage.billed_by_read():
        determinants = Determinants(book.history, usage.account, read)
        for bid, since, until in _standard_offer_days(schedule, usage.account, read):
            for start, stop, prices in seasons(bid.bid, since, until):
                terms = _Terms(
                    month,
                    bid.provider,
                    bid.rate_class,
                    prices.per_kwh.flat if prices.per_kwh else None,
                    bid.load_share_percent,
                    bid.uncollectible_percent,
                )
                rated = Rated(bid.bid, start, stop, read, determinants)
                yield _sale(Sale(terms), rated, billed_wh, bid.fee_per_bill)


def _standard_offer_days(
    schedule: Schedule, account: str, read: Served
) -> Iterator[tuple[ProviderBidRecorded, date, date]]:
    for bid in schedule.stretches(ProviderBidRecorded, account, read.since, read.until):
        rates = schedule.stretches(RateRecorded, account, bid.since, bid.until)
        competitive = (rate for rate in rates if rate.fact.competitive)
        for since, until in uncovered(competitive, bid.since, bid.until):
            yield bid.fact, since, until


def _sale(sale: Sale, rated: Rated, billed_wh: Fraction, fee_per_bill: Decimal) -> Sale:
    """An earlier arrangement has counted the bill, and all that it handed on (IV.F)."""
    read = rated.read
    share, handed_wh = read.share(rated.since, rated.until), read.handed_wh
    sale.wh = (billed_wh - (handed_wh or 0)) * share
    if handed_wh is None and read.is_read:
        sale.bills = share
        sale.fees = share * Fraction(fee_per_bill)
    try:
        charges = list(rated.energy(billed_wh, after_credits=True))
        if handed_wh is None:
            charges += rated.fixed_and_demand()
        else:
            charges += (-charge for charge in rated.energy(handed_wh, after_credits=True))
        sale.dollars = sum((charge.dollars for charge in charges), Fraction(0))
    except Unpriced as missing:
        sale.missing = str(missing)
    return sale
