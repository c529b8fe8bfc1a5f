"""From what a person types, or a program passes, to checked values."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import TypeVar

from ledger.domain.days import MAINE, Month, check_day
from ledger.domain.energy import to_wh
from ledger.domain.refusal import Refused

T = TypeVar("T")
V = TypeVar("V")
Day = date | str
Number = Decimal | int | str

_NUMBER = re.compile(r"[-+]?(\d{1,20}|[1-9]\d{0,2}(,\d{3}){1,6})(\.\d{0,20})?|\.\d{1,20}", re.ASCII)


def checked(name: str, value: V, convert: Callable[[V], T]) -> T:
    """`convert` raises ValueError, worded to follow the value."""
    try:
        return convert(value)
    except ValueError as error:
        raise Refused(f"{name}: {str(value)[:60]!r} {error}.") from None


def optional(name: str, value: V | None, convert: Callable[[V], T]) -> T | None:
    return None if value is None else checked(name, value, convert)


def any_day(value: Day) -> date:
    if isinstance(value, datetime):
        raise ValueError("is an instant; give a date such as 2023-01-31")
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError("is not a date such as 2023-01-31") from None


def day(value: Day) -> date:
    return check_day(any_day(value))


def month(text: str) -> str:
    if not re.fullmatch(r"\d{4}-(0[1-9]|1[0-2])", text, re.ASCII):
        raise ValueError("is not a month such as 2023-03")
    return text


def month_or_day(value: Day) -> Month | date:
    is_month = len(str(value)) == len("2023-03")
    try:
        named = day(f"{value}-01" if is_month else value)
    except ValueError:
        raise ValueError("is not a month such as 2023-03, or a date") from None
    return Month(named.year, named.month) if is_month else named


def instant(value: Day) -> datetime:
    """A day means its end in Maine, and a time without an offset is Maine's."""
    written = value.isoformat() if isinstance(value, date) else value
    try:
        if len(written) <= len("2023-01-31"):
            moment = datetime.combine(date.fromisoformat(written), time.max)
        else:
            moment = datetime.fromisoformat(written)
    except ValueError:
        raise ValueError("is not a date or a time such as 2023-01-31T17:00") from None
    if not 1 < moment.year < date.max.year:
        return moment.replace(tzinfo=UTC)  # Converting it could leave the calendar.
    return (moment if moment.tzinfo else moment.replace(tzinfo=MAINE)).astimezone(UTC)


def number(value: Number) -> Decimal:
    if isinstance(value, float | bool):
        raise ValueError("is not exact; pass a Decimal, an int or a string")
    if isinstance(value, str) and not _NUMBER.fullmatch(value.strip()):
        raise ValueError("is not a number such as 1234.5")
    return Decimal(value.replace(",", "") if isinstance(value, str) else value)


def watt_hours(value: Number) -> int:
    """From kWh."""
    return to_wh(number(value))


def one_of(*choices: T) -> Callable[[str], T]:
    def convert(value: str) -> T:
        for choice in choices:
            if choice == value:
                return choice
        raise ValueError(f"is not one of {', '.join(map(str, choices))}")

    return convert
