"""A billing period."""

from datetime import date, timedelta

from msgspec import Struct


class Period(Struct, frozen=True, gc=False):
    """Its hours run from midnight to midnight on the two `hours` days."""

    start: date
    end: date
    hours_from: date
    hours_to: date

    @property
    def middle(self) -> date:
        return self.start + timedelta((self.end - self.start).days // 2)
