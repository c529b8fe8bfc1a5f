"""A calendar's row, and how its status is told."""

from datetime import date
from typing import Literal, NamedTuple

from msgspec import Struct

Status = Literal["open", "overdue", "met", "late", "passed", "attention", "unrecorded"]


class CalendarRow(Struct, frozen=True):
    agreement: str
    due: date
    article: str
    what: str
    status: Status
    account: str | None = None


class Deadline(NamedTuple):
    due: date
    article: str
    what: str
    status: Status
    account: str | None = None


def duty_status(due: date, done: date | None, day: date) -> Status:
    """Of something that a party has to do. The due day itself is in time."""
    if done is not None and done <= day:
        return "met" if done <= due else "late"
    return "open" if day <= due else "overdue"


def arrival_status(due: date, day: date) -> Status:
    """Of a day that simply comes."""
    return "open" if day < due else "passed"
