"""The prices in a `[[rate]]` or a `[[provider]]`: flat, blocked, by time of use, by season."""

import re
from datetime import date
from decimal import Decimal
from itertools import pairwise

from ledger.domain.money.prices import (
    TIMES_OF_USE,
    Block,
    Hours,
    Price,
    Prices,
    Rate,
    Season,
    TimeOfUse,
    Window,
)
from ledger.intake.agreement_notices import as_holidays
from ledger.intake.toml_table import Table, as_choice, as_number, as_whole

MAX_USD = 10**9
MAX_USD_PER_KWH = 5  # Above any tariff, and below most prices typed in cents.
MAX_BLOCKS = 20

_CHARGES = ("monthly", "per_kwh", "per_kw")
RATE_KEYS = (*_CHARGES, "hours", "season", "offset_order", "demand_minutes")
_WINDOWS = ("peak", "shoulder", "weekend_peak", "weekend_shoulder")
_CLOCK = r"\s*(\d{1,2}):(00|15|30|45)\s*"
_WINDOW = re.compile(f"{_CLOCK}[-\u2013]{_CLOCK}", re.ASCII)
_MIDNIGHT = 24 * 60


def read_rate(table: Table) -> Rate:
    """Meaningless when it adds to the table's problems."""
    problem_count = len(table.problems)
    prices = _prices(table, Prices())
    seasons = tuple(_season(season, prices) for season in table.tables("season"))
    order = table.get("offset_order", _as_order) or ()
    rate = Rate(prices, seasons, order, table.get("demand_minutes", _as_demand_minutes))
    if len(table.problems) == problem_count:
        _check(table, rate)
    return rate


def as_dollars(value: object) -> Decimal:
    dollars = as_number(value)
    if not 0 <= dollars <= MAX_USD:
        raise ValueError(f"must be from 0 to {MAX_USD:,} dollars")
    return dollars


def _check(table: Table, rate: Rate) -> None:
    months = [month for season in rate.seasons for month in season.months]
    year = {month: rate.prices_on(date(2000, month, 1)) for month in range(1, 13)}
    if twice := sorted({month for month in months if months.count(month) > 1}):
        table.refuse("season", f"month {twice[0]} is listed twice among the seasons.")
    if not any(map(str, year.values())) and not table.values.get("withdrawn"):
        table.refuse(None, "there is no price here. Give `monthly`, `per_kwh` or `per_kw`.")
    for key in _CHARGES:
        lacking = [str(month) for month, prices in year.items() if getattr(prices, key) is None]
        if 0 < len(lacking) < len(year):
            table.refuse(
                "season",
                f"`{key}` has no price in months {', '.join(lacking)}. Give one above the seasons "
                "for the rest of the year; write 0 if there is no charge.",
            )
    if rate.offset_order and not any(p.per_kwh and p.per_kwh.by_time for p in year.values()):
        table.refuse("offset_order", "`offset_order` needs a `per_kwh` by time of use.")


def _prices(table: Table, otherwise: Prices) -> Prices:
    monthly = table.get("monthly", as_dollars)
    return Prices(
        otherwise.monthly if monthly is None else monthly,
        table.get("per_kwh", _as_energy_price) or otherwise.per_kwh,
        table.get("per_kw", _as_price) or otherwise.per_kw,
        _hours(table.table("hours")) if "hours" in table else otherwise.hours,
    )


def _season(table: Table, otherwise: Prices) -> Season:
    table.expect(("months",), (*_CHARGES, "hours"))
    return Season(table.get("months", _as_months) or (), _prices(table, otherwise))


def _hours(table: Table) -> Hours:
    table.expect((), (*_WINDOWS, "holidays"))
    peak, shoulder, weekend_peak, weekend_shoulder = (
        table.get(key, _as_windows) or () for key in _WINDOWS
    )
    for windows in (peak + shoulder, weekend_peak + weekend_shoulder):
        if any(later[0] < earlier[1] for earlier, later in pairwise(sorted(windows))):
            table.refuse(None, "two of these hours overlap.")
    return Hours(peak, shoulder, weekend_peak, weekend_shoulder, table.get("holidays", as_holidays))


def _as_energy_price(value: object) -> Price:
    price = _as_price(value)
    if (highest := max(price.by_time or [b.price for b in price.blocks])) > MAX_USD_PER_KWH:
        raise ValueError(
            f"is in dollars, and at most {MAX_USD_PER_KWH}. For {highest} cents, write "
            f"{highest.scaleb(-2):f}"
        )
    return price


def _as_price(value: object) -> Price:
    if isinstance(value, list):
        return Price(_as_blocks(value))
    if not isinstance(value, dict):
        return Price((Block(as_dollars(value)),))
    prices = {key.replace("-", "_"): price for key, price in value.items()}
    if len(value) != len(TIMES_OF_USE) or prices.keys() != set(TIMES_OF_USE):
        raise ValueError("by time of use must give exactly `peak`, `shoulder` and `off_peak`")
    peak, shoulder, off_peak = (as_dollars(prices[time]) for time in TIMES_OF_USE)
    return Price(by_time=(peak, shoulder, off_peak))


def _as_blocks(values: list[object]) -> tuple[Block, ...]:
    if len(values) > MAX_BLOCKS:
        raise ValueError(f"may have at most {MAX_BLOCKS} blocks")
    tables = [value for value in values if isinstance(value, dict)]
    keys = [*[{"up_to", "price"}] * (len(values) - 1), {"price"}]
    if [set(table) for table in tables] != keys:
        raise ValueError(
            "in blocks looks like [{ up_to = 100, price = 0.12 }, { price = 0.08 }], with no "
            "`up_to` on the last"
        )
    ends = [as_number(table["up_to"]) for table in tables[:-1]]
    if any(later <= earlier for earlier, later in pairwise([Decimal(0), *ends])):
        raise ValueError("needs each `up_to` to be above zero, and above the one before")
    prices = [as_dollars(table["price"]) for table in tables]
    return tuple(map(Block, prices, [*ends, None]))


def _as_order(value: object) -> tuple[TimeOfUse, ...]:
    names = [str(name).replace("-", "_") for name in value] if isinstance(value, list) else []
    if sorted(names) != sorted(TIMES_OF_USE):
        raise ValueError('must list "peak", "shoulder" and "off_peak", each once')
    return tuple(map(as_choice(*TIMES_OF_USE), names))


def _as_demand_minutes(value: object) -> int:
    if type(value) is not int or value not in (15, 30, 60):
        raise ValueError("must be 15, 30 or 60")
    return value


def _as_months(value: object) -> tuple[int, ...]:
    try:
        if isinstance(value, list) and value:
            return tuple(sorted(map(as_whole(1, 12), value)))
    except ValueError:
        pass
    raise ValueError("must list months by number, such as [11, 12, 1, 2]")


def _as_windows(value: object) -> tuple[Window, ...]:
    windows = []
    for text in value if isinstance(value, list) else [value]:
        found = _WINDOW.fullmatch(text) if isinstance(text, str) else None
        if found is None:
            raise ValueError('must be like ["07:00-12:00", "16:00-20:00"], on quarter hours')
        start, stop = (int(found[at]) * 60 + int(found[at + 1]) for at in (1, 3))
        if not start < stop <= _MIDNIGHT:
            raise ValueError(f"has {text}, which must end after it begins, and by 24:00")
        windows.append((start, stop))
    return tuple(sorted(windows))
