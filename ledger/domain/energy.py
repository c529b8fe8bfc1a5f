"""Energy is whole watt-hours. These are the only ways in and out of that unit."""

from decimal import Decimal

# Ten terawatt-hours: about a year of all Maine's use, and far inside a 64-bit integer.
MAX_WH = 10**13


def kwh(wh: int) -> Decimal:
    """Exact kWh, with no trailing zeros and no exponent."""
    whole, rest = divmod(abs(wh), 1000)
    if not rest:
        return Decimal(wh // 1000)
    return Decimal(f"{'-' if wh < 0 else ''}{whole}.{rest:03}".rstrip("0"))


def kwh_text(wh: int) -> str:
    """kWh for a sentence: `1,234.5 kWh`."""
    return f"{kwh(wh):,} kWh"


def to_wh(amount_kwh: Decimal) -> int:
    """Raises ValueError, worded to follow the amount, unless it is whole watt-hours in range."""
    if not amount_kwh.is_finite():
        raise ValueError("is not a number")
    if amount_kwh < 0:
        raise ValueError("is negative")
    if amount_kwh > MAX_WH // 1000:
        raise ValueError(f"is above the limit of {kwh_text(MAX_WH)}")
    whole_wh = amount_kwh.quantize(Decimal("0.001"))
    if whole_wh != amount_kwh:
        raise ValueError("is finer than a watt-hour; give at most three decimals of a kWh")
    return int(whole_wh.scaleb(3))


def divide_half_even(numerator: int, denominator: int) -> int:
    quotient, remainder = divmod(numerator, denominator)
    twice = 2 * remainder
    rounds_up = twice > denominator or (twice == denominator and quotient % 2 == 1)
    return quotient + rounds_up


def milliwh_to_wh(milliwh: int) -> int:
    """Intervals are kept in thousandths of a watt-hour, and rounded once, after summing."""
    return divide_half_even(milliwh, 1000)
