"""Interest on a disputed amount, as Schedule 21, section 4.2, has it: by 18 CFR 35.19a."""

from calendar import isleap
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from msgspec import Struct

from ledger.domain.days import add_months
from ledger.domain.money.amounts import half_up, to_cents, usd
from ledger.domain.refusal import Problem, Refused

DAY_COUNT = (
    "Interest runs from the day an amount was due up to the day of payment, on actual days over "
    "365 (366 in a leap year). It is rounded half up to the cent and compounded at the end of "
    "each calendar quarter."
)


class InterestRates(Struct, frozen=True):
    file: str
    percent: Mapping[date, Decimal]  # A year's, by the first day of the quarter.


def interest(amount_usd: Decimal, due: date, paid: date, rates: InterestRates) -> Decimal:
    """The interest alone, with the amount's sign. Raises Refused if a quarter has no rate."""
    quarters = list(_quarters(due, paid))
    if missing := [_name(quarter) for quarter, _, _ in quarters if quarter not in rates.percent]:
        named = ", ".join(missing[:8]) + (" and more" if len(missing) > 8 else "")
        cause = f"interest from {due} to {paid} needs a rate for {named}. Add a row for each."
        raise Refused(Problem(cause, rates.file))
    owed_cents = cents = to_cents(Fraction(amount_usd))
    for quarter, start, end in quarters:
        years = Fraction((end - start).days, 366 if isleap(quarter.year) else 365)
        cents += half_up(cents * Fraction(rates.percent[quarter]) / 100 * years)
    return usd(cents - owed_cents)


def _quarters(since: date, until: date) -> Iterator[tuple[date, date, date]]:
    """Each quarter's first day, and its part of the days."""
    quarter = date(since.year, since.month - (since.month - 1) % 3, 1)
    while since < until:
        following = add_months(quarter, 3)
        yield quarter, since, min(until, following)
        since = quarter = following


def _name(quarter: date) -> str:
    return f"{quarter.year} Q{quarter.month // 3 + 1}"
