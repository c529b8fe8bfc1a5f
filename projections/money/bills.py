"""`bills`: what each account owes for each closed period, and the lines behind it."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.energy import kwh
from ledger.domain.money.amounts import rounded, usd
from ledger.domain.money.billing import Bill, Billing
from ledger.domain.money.charges import Charge
from ledger.domain.money.determinants import Unpriced
from ledger.domain.money.events import FinancialCreditDrawn
from ledger.domain.money.usage import Usage
from projections.scope import Scope

QUANTITY_PLACES = 6
_UNITS = {"fixed": "month", "energy": "kWh", "demand": "kW", "tax": "USD"}


class BillRow(Struct, frozen=True, kw_only=True):
    """total = energy + fixed + demand + tax - financial credit. All None when `missing` is set."""

    agreement: str
    account: str
    period_end: date
    billed_kwh: Decimal
    energy_usd: Decimal | None = None
    fixed_usd: Decimal | None = None
    demand_usd: Decimal | None = None
    tax_usd: Decimal | None = None
    financial_credit_usd: Decimal | None = None
    total_usd: Decimal | None = None
    saved_usd: Decimal | None = None  # What kWh credits took off the per-kWh charges.
    true_up_usd: Decimal | None = None  # The part of the total that corrects earlier periods.
    separate_usd: Decimal | None = None  # The part that a competitive provider bills.
    handed_on_kwh: Decimal | None = None  # Already charged in an earlier agreement's row (IV.F).
    period_start: date
    missing: str | None = None


class BillLineRow(Struct, frozen=True, kw_only=True):
    """A bill's lines sum to its total. One that cannot be priced has one line, of kind missing."""

    agreement: str
    account: str
    period_end: date
    kind: str  # fixed, energy, demand, tax, financial_credit or missing.
    service: str | None = None
    provider: str | None = None
    description: str
    start: date | None = None
    end: date | None = None  # The day after its last.
    quantity: Decimal | None = None
    unit: str | None = None
    price: Decimal | None = None
    amount_usd: Decimal | None = None
    separate: bool = False
    corrects: date | None = None  # The end of the period that it trues up.
    source: str | None = None


class _Priced(Struct, frozen=True):
    usage: Usage
    bill: Bill | Unpriced
    drawn_cents: dict[int, int]  # By dollar lot.


def bill_rows(agreement: str, book: Book, scope: Scope) -> Iterator[BillRow]:
    for priced in _priced(book, scope):
        usage, bill = priced.usage, priced.bill
        handed_wh = [read.handed_wh for read in usage.reads if read.handed_wh is not None]
        yield BillRow(
            agreement=agreement,
            account=usage.account,
            period_start=usage.period_start,
            period_end=usage.period_end,
            billed_kwh=kwh(usage.billed_wh),
            handed_on_kwh=kwh(sum(handed_wh)) if handed_wh else None,
            missing=str(bill) if isinstance(bill, Unpriced) else None,
            **_sums(bill, sum(priced.drawn_cents.values())) if isinstance(bill, Bill) else {},
        )


def bill_line_rows(agreement: str, book: Book, scope: Scope) -> Iterator[BillLineRow]:
    for priced in _priced(book, scope):
        account, end, bill = priced.usage.account, priced.usage.period_end, priced.bill
        if isinstance(bill, Unpriced):
            yield BillLineRow(
                agreement=agreement,
                account=account,
                period_end=end,
                kind="missing",
                description=str(bill),
            )
            continue
        yield from (_line(agreement, priced.usage, charge) for charge in bill.lines)
        for lot, cents in priced.drawn_cents.items():
            yield BillLineRow(
                agreement=agreement,
                account=account,
                period_end=end,
                kind="financial_credit",
                description=f"financial credit, dollar lot {lot}",
                amount_usd=usd(-cents),
            )


def _priced(book: Book, scope: Scope) -> Iterator[_Priced]:
    """By period, and within one in the order of the accounts."""
    drawn: dict[tuple[str, date], Counter[int]] = {}
    for event in book.events:
        if isinstance(event, FinancialCreditDrawn):
            lots = drawn.setdefault((event.account, event.effective), Counter())
            lots[event.dollar_lot] += event.cents
    billing = Billing(book.history)
    due = [
        billable
        for account in filter(scope.covers, book.state.accounts)
        for billable in billing.billables.of(account).through(scope.as_of)
        if not billable.is_empty
    ]
    for billable in sorted(due, key=lambda billable: billable.usage.period_end):
        usage = billable.usage
        bill: Bill | Unpriced
        try:
            bill = billing.bill(billable)
        except Unpriced as missing:
            bill = missing
        yield _Priced(usage, bill, +drawn.get((usage.account, usage.period_end), Counter()))


def _sums(bill: Bill, drawn_cents: int) -> dict[str, Decimal]:
    cents = dict.fromkeys((*_UNITS, "total", "true_up", "separate"), 0)
    for line in bill.lines:
        line_cents = line.cents
        cents[line.kind] += line_cents
        cents["total"] += line_cents
        cents["true_up"] += line_cents if line.corrects else 0
        cents["separate"] += line_cents if line.separate else 0
    cents["total"] -= drawn_cents
    cents |= {"financial_credit": drawn_cents, "saved": bill.saved_cents}
    return {f"{name}_usd": usd(amount) for name, amount in cents.items()}


def _line(agreement: str, usage: Usage, charge: Charge) -> BillLineRow:
    return BillLineRow(
        agreement=agreement,
        account=usage.account,
        period_end=usage.period_end,
        kind=charge.kind,
        service=charge.service,
        provider=charge.provider,
        description=charge.name,
        start=charge.since,
        end=charge.until,
        quantity=rounded(charge.quantity, QUANTITY_PLACES),
        unit=_UNITS[charge.kind],
        price=charge.price,
        amount_usd=usd(charge.cents),
        separate=charge.separate,
        corrects=charge.corrects,
        source=str(charge.source) if charge.source else None,
    )
