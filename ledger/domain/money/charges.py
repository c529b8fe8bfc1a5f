"""One rate applied to one read: the lines of a bill, before they are rounded."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.money.amounts import to_cents
from ledger.domain.money.determinants import Determinants
from ledger.domain.money.prices import TIMES_OF_USE, Block, Price, Prices, Rate, Service
from ledger.domain.money.schedule import seasons
from ledger.domain.money.usage import Served
from ledger.domain.refusal import Source

Kind = Literal["fixed", "energy", "demand", "tax"]
_Part = tuple[str, Fraction, Decimal]  # A name, a quantity and its price.


class Charge(Struct, frozen=True):
    """`quantity` is in months, kWh, kW or taxed dollars, and is already prorated."""

    kind: Kind
    name: str
    since: date
    until: date
    quantity: Fraction
    price: Decimal
    service: Service | None = None
    provider: str | None = None
    separate: bool = False  # On a competitive provider's own bill.
    source: Source | None = None
    corrects: date | None = None  # The end of the earlier period that it trues up.

    @property
    def dollars(self) -> Fraction:
        return self.quantity * Fraction(self.price)

    @property
    def cents(self) -> int:
        return to_cents(self.dollars)

    def __neg__(self) -> "Charge":
        return replace(self, quantity=-self.quantity)


def merged(charges: Iterable[Charge]) -> list[Charge]:
    """A charge whose price did not change is one line, and so is rounded once."""
    lines: dict[object, Charge] = {}
    for one in charges:
        key = one.kind, one.name, one.price, one.service, one.provider, one.separate, one.corrects
        if (line := lines.get(key)) is not None:
            since, until = min(line.since, one.since), max(line.until, one.until)
            one = replace(line, since=since, until=until, quantity=line.quantity + one.quantity)
        lines[key] = one
    return [line for line in lines.values() if line.quantity]


def cents_of(charges: Iterable[Charge]) -> int:
    return sum(line.cents for line in merged(charges))


class Rated(Struct, frozen=True):
    """A rate over some of a read's days. Its methods raise Unpriced."""

    rate: Rate
    since: date
    until: date
    read: Served
    determinants: Determinants

    def fixed_and_demand(self) -> Iterator[Charge]:
        """No kWh comes in here, so no credit can reduce these (IV.D)."""
        if not self.read.is_read:
            return
        for since, until, prices in seasons(self.rate, self.since, self.until):
            months = self.read.months * self.read.share(since, until)
            if prices.monthly is not None:
                yield Charge("fixed", "monthly charge", since, until, months, prices.monthly)
            for name, kw, price in self._demand(prices):
                yield Charge("demand", name, since, until, kw * months, price)

    def energy(self, wh: Fraction | int, *, after_credits: bool = False) -> Iterator[Charge]:
        """The per-kWh charges, were this the read's whole usage."""
        kwh = Fraction(wh, 1000)
        for since, until, prices in seasons(self.rate, self.since, self.until) if wh else ():
            for name, part, price in self._energy(prices, kwh, after_credits):
                yield Charge(
                    "energy", name, since, until, part * self.read.share(since, until), price
                )

    def _demand(self, prices: Prices) -> Iterable[_Part]:
        price, minutes = prices.per_kw, self.rate.demand_minutes
        if price is None:
            return ()
        if price.by_time:
            kw = self.determinants.demand_by_time(prices.hours, minutes)
            return _by_time("demand", price, kw)
        return _by_block("demand", "kW", price.blocks, self.determinants.demand_kw(minutes), 1)

    def _energy(self, prices: Prices, kwh: Fraction, after_credits: bool) -> Iterable[_Part]:
        price = prices.per_kwh
        if price is None:
            return ()
        if not price.by_time:
            return _by_block("energy", "kWh", price.blocks, kwh, self.read.months)
        shares, in_kwh = (
            self.determinants.usage_by_time(prices.hours),
            Fraction(self.read.in_wh, 1000),
        )
        if not (after_credits and self.rate.offset_order and kwh < in_kwh):
            return _by_time("energy", price, [kwh * share for share in shares])
        left, credits = [in_kwh * share for share in shares], in_kwh - kwh
        for time in map(TIMES_OF_USE.index, self.rate.offset_order):
            offset = min(credits, left[time])
            left[time] -= offset
            credits -= offset
        return _by_time("energy", price, left)


def _by_time(name: str, price: Price, quantities: Sequence[Fraction]) -> Iterator[_Part]:
    for time, quantity, dollars in zip(TIMES_OF_USE, quantities, price.by_time or (), strict=True):
        yield f"{time.replace('_', '-')} {name}", quantity, dollars


def _by_block(
    name: str, unit: str, blocks: Sequence[Block], quantity: Fraction, scale: Fraction | int
) -> Iterator[_Part]:
    floor = Decimal(0)
    for block in blocks:
        if block.up_to is None:
            top, extent = quantity, f", over {floor:,f} {unit}" if floor else ""
        else:
            top = min(quantity, Fraction(block.up_to) * scale)
            extent = f", {'next' if floor else 'first'} {block.up_to - floor:,f} {unit}"
        if (inside := top - Fraction(floor) * scale) > 0:
            yield name + extent, inside, block.price
        floor = block.up_to or floor
