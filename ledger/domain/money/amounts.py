"""Money is whole cents. Prorated figures stay exact fractions until a line is rounded."""

from decimal import Decimal
from fractions import Fraction


def half_up(exact: Fraction) -> int:
    """A half goes away from zero, so that a refund is the mirror of its charge."""
    whole = (2 * abs(exact.numerator) + exact.denominator) // (2 * exact.denominator)
    return -whole if exact < 0 else whole


def to_cents(dollars: Fraction) -> int:
    return half_up(dollars * 100)


def usd(cents: int) -> Decimal:
    """Exact dollars, always with two decimals."""
    return Decimal(f"{cents}e-2")


def usd_text(cents: int) -> str:
    """Dollars for a sentence: `$1,234.50`."""
    return f"{'-' if cents < 0 else ''}${usd(abs(cents)):,}"


def rounded(exact: Fraction, places: int) -> Decimal:
    """For showing a prorated quantity, with no trailing zeros."""
    text = f"{Decimal(f'{half_up(exact * 10**places)}e-{places}'):f}"
    return Decimal(text.rstrip("0").rstrip("."))


def price_text(dollars: Decimal) -> str:
    """A price in full, with at least two decimals."""
    return f"${dollars:,.2f}" if dollars == round(dollars, 2) else f"${dollars:,f}"
