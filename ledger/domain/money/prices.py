"""The rate structures of the Standard Offer agreement's Exhibit A. They are stored in events."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from ledger.domain.money.amounts import price_text

Service = Literal["delivery", "supply"]
RateClass = Literal["small", "medium", "large"]
TimeOfUse = Literal["peak", "shoulder", "off_peak"]
TIMES_OF_USE: tuple[TimeOfUse, ...] = ("peak", "shoulder", "off_peak")
NO_DELIVERY_RATE = "has no delivery rate"
Window = tuple[int, int]  # Minutes after midnight in Maine: from, and up to.


class Block(Struct, frozen=True, omit_defaults=True):
    price: Decimal
    up_to: Decimal | None = None  # In kWh a month, or kW. The last block has no end.


class Price(Struct, frozen=True, omit_defaults=True):
    """Dollars for a kWh or a kW: by blocks (one, if it is flat), or else by time of use."""

    blocks: tuple[Block, ...] = ()
    by_time: tuple[Decimal, Decimal, Decimal] | None = None

    @property
    def flat(self) -> Decimal | None:
        return self.blocks[0].price if len(self.blocks) == 1 else None

    def __str__(self) -> str:
        prices = self.by_time or [block.price for block in self.blocks]
        return " / ".join(map(price_text, prices))


class Hours(Struct, frozen=True, omit_defaults=True):
    """When the times of use fall. Every other hour is off-peak, and a holiday is a weekend day."""

    peak: tuple[Window, ...] = ()
    shoulder: tuple[Window, ...] = ()
    weekend_peak: tuple[Window, ...] = ()
    weekend_shoulder: tuple[Window, ...] = ()
    holidays: tuple[date, ...] | None = None  # By default Maine's.


class Prices(Struct, frozen=True, omit_defaults=True):
    monthly: Decimal | None = None
    per_kwh: Price | None = None
    per_kw: Price | None = None
    hours: Hours | None = None

    def __str__(self) -> str:
        monthly = None if self.monthly is None else price_text(self.monthly)
        units = {"month": monthly, "kWh": self.per_kwh, "kW": self.per_kw}
        return ", ".join(f"{price} a {unit}" for unit, price in units.items() if price is not None)


class Season(Struct, frozen=True):
    months: tuple[int, ...]
    prices: Prices  # In full: what the season did not give is copied from its rate.


class Rate(Struct, frozen=True, omit_defaults=True):
    prices: Prices  # Outside its seasons.
    seasons: tuple[Season, ...] = ()
    offset_order: tuple[TimeOfUse, ...] = ()  # With none, credits offset in proportion to usage.
    demand_minutes: int | None = None

    def prices_on(self, day: date) -> Prices:
        return next((s.prices for s in self.seasons if day.month in s.months), self.prices)

    def __str__(self) -> str:
        seasons = (f"in months {', '.join(map(str, s.months))}: {s.prices}" for s in self.seasons)
        return "; ".join(filter(None, (str(self.prices), *seasons)))
