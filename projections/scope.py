"""What a view is asked about."""

from datetime import date, datetime

from msgspec import Struct


class Scope(Struct, frozen=True, kw_only=True):
    agreement: str | None = None
    account: str | None = None
    as_of: date = date.max  # What had taken effect by the end of this day.
    known_at: datetime | None = None  # Streams are cut to this before a projection sees them.

    def covers(self, account: str) -> bool:
        return self.account is None or self.account == account
