"""Maine's legal holidays, for Business Days and for times of use."""

from datetime import date
from functools import cache

SATURDAY = 5


@cache
def maine_holidays(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.country_holidays("US", subdiv="ME", years=year))
