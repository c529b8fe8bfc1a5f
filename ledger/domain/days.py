"""Calendar arithmetic, in Maine time."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

MAINE = ZoneInfo("America/New_York")
DAY = timedelta(days=1)
FIRST_DAY = date(1980, 1, 1)
LAST_DAY = date(2199, 12, 31)


class Month(NamedTuple):
    year: int
    month: int


def check_day(day: date) -> date:
    """Raises ValueError for a year that can only be a slip of the keyboard."""
    if not FIRST_DAY <= day <= LAST_DAY:
        raise ValueError(f"is outside the years {FIRST_DAY.year} to {LAST_DAY.year}")
    return day


def add_months(day: date, months: int) -> date:
    """31 January plus one month is the last of February."""
    year, month_index = divmod(day.year * 12 + day.month - 1 + months, 12)
    day_of_month = day.day
    while True:
        try:
            return date(year, month_index + 1, day_of_month)
        except ValueError:
            if day_of_month <= 28:
                raise
            day_of_month -= 1


def midnight(day: date) -> int:
    """The Unix time at which the day begins."""
    return int(datetime.combine(day, time(), MAINE).timestamp())


def day_of(unix_time: int) -> date:
    return datetime.fromtimestamp(unix_time, MAINE).date()


def clock_text(unix_time: int) -> str:
    return moment_text(datetime.fromtimestamp(unix_time, MAINE))


def moment_text(instant: datetime) -> str:
    return f"{instant.astimezone(MAINE):%Y-%m-%d %H:%M %Z}"
