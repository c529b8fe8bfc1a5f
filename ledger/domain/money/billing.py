"""An account's bill for a period, from the kWh books and the recorded rates."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.history import History
from ledger.domain.money.billables import Billables
from ledger.domain.money.charges import Charge, Rated, cents_of, merged
from ledger.domain.money.determinants import Determinants, Unpriced
from ledger.domain.money.events import RateRecorded, SalesTaxRecorded
from ledger.domain.money.prices import NO_DELIVERY_RATE
from ledger.domain.money.schedule import Schedule, Stretch, uncovered
from ledger.domain.money.usage import Billable, Served, Usage

_ORDER = {"fixed": 0, "energy": 1, "demand": 2, "tax": 3}


class Bill(Struct, frozen=True):
    """Before financial credits."""

    lines: list[Charge]
    saved_cents: int


class Billing:
    """Prices one agreement's books. Its methods raise Unpriced."""

    def __init__(self, history: History) -> None:
        self.history, self.schedule = history, Schedule(history.events)
        self.billables = Billables(history)

    def bill(self, billable: Billable, *, whole: bool = False) -> Bill:
        """Where an earlier arrangement served a read first (IV.F), that one shows its charges, and
        this only what it takes off them. `whole` gives the one bill that the customer gets."""
        charges, saved = self._charges(billable.usage, whole)
        lines, saved_cents = _in_order(charges), saved
        for before, after in billable.revised:
            (old, old_saved), (new, new_saved) = (self._charges(u, whole) for u in (before, after))
            difference = _in_order([*new, *(-charge for charge in old)])
            lines += [replace(line, corrects=before.period_end) for line in difference]
            saved_cents += new_saved - old_saved
        return Bill(lines, saved_cents)

    def dollars_per_wh(self, account: str, read: Served) -> Fraction:
        """The mean of the prices that credits offset. With no usage, that of the first Wh."""
        wh = read.in_wh or 1
        netted = _ReadBill(self, account, read).netted(wh)
        return sum((charge.dollars for charge in netted), Fraction(0)) / wh

    def _charges(self, usage: Usage, whole: bool) -> tuple[list[Charge], int]:
        """With the cents that kWh credits saved."""
        billed: list[Charge] = []
        uncredited: list[Charge] = []
        others: list[Charge] = []
        for read, billed_wh in usage.billed_by_read():
            if not (read.is_read or billed_wh):
                continue
            priced = _ReadBill(self, usage.account, read)
            billed += priced.netted(billed_wh)
            if whole or read.handed_wh is None:
                uncredited += priced.netted(read.in_wh)
                others += priced.never_netted()
            else:
                handed = priced.netted(read.handed_wh)
                uncredited += handed
                others += [replace(-c, name=f"{c.name}, on an earlier agreement") for c in handed]
        return billed + others, cents_of(uncredited) - cents_of(billed)


def _in_order(charges: Iterable[Charge]) -> list[Charge]:
    def place(line: Charge) -> tuple[object, ...]:
        return line.kind == "tax", line.service, line.since, _ORDER[line.kind]

    return sorted(merged(charges), key=place)


class _ReadBill:
    """The charges for one read's days."""

    def __init__(self, billing: Billing, account: str, read: Served) -> None:
        days = account, read.since, read.until
        stretches = billing.schedule.stretches(RateRecorded, *days)
        delivery = (stretch for stretch in stretches if stretch.fact.service == "delivery")
        if gaps := uncovered(delivery, read.since, read.until):
            when = " and ".join(f"{since} to {until}" for since, until in gaps)
            raise Unpriced(f"{account} {NO_DELIVERY_RATE} for {when}.")
        determinants = Determinants(billing.history, account, read)
        self._read, self._taxes = read, billing.schedule.stretches(SalesTaxRecorded, *days)
        self._rates = [
            (s.fact, Rated(s.fact.rate, s.since, s.until, read, determinants)) for s in stretches
        ]

    def netted(self, wh: Fraction | int) -> list[Charge]:
        """The per-kWh charges that credits reduce (IV.D), when they leave this much."""
        return [
            charge
            for fact, rated in self._rates
            if not fact.separate_bill
            for charge in _under(fact, rated.energy(wh, after_credits=True))
        ]

    def never_netted(self) -> Iterator[Charge]:
        for fact, rated in self._rates:
            yield from _under(fact, rated.fixed_and_demand())
            if fact.separate_bill:
                yield from _under(fact, rated.energy(self._read.in_wh))
        for tax in self._taxes:
            for separate in (False, True):
                yield Charge(
                    "tax",
                    "sales tax",
                    tax.since,
                    tax.until,
                    Fraction(self._taxed_cents(tax, separate), 100),
                    tax.fact.percent.scaleb(-2),
                    separate=separate,
                    source=tax.fact.source,
                )

    def _taxed_cents(self, tax: Stretch[SalesTaxRecorded], separate: bool) -> int:
        """Article VI: what In Energy would have cost with no credits, less its exempt block."""
        in_wh = self._read.in_wh
        exempt_wh = min(Fraction(in_wh), tax.fact.exempt_wh * self._read.months)
        taxed: list[Charge] = []
        for fact, rated in self._rates:
            since, until = max(rated.since, tax.since), min(rated.until, tax.until)
            if (
                since < until
                and fact.service in tax.fact.services
                and fact.separate_bill == separate
            ):
                rated = replace(rated, since=since, until=until)
                taxed += _under(fact, rated.energy(in_wh))
                taxed += _under(fact, (-charge for charge in rated.energy(exempt_wh)))
                if tax.fact.base == "all":
                    taxed += _under(fact, rated.fixed_and_demand())
        return cents_of(taxed)


def _under(fact: RateRecorded, charges: Iterable[Charge]) -> Iterator[Charge]:
    for charge in charges:
        yield replace(
            charge,
            service=fact.service,
            provider=fact.provider,
            separate=fact.separate_bill,
            source=fact.source,
        )
