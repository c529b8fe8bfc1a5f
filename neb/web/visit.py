"""One look at a page: its two dates, and the addresses that carry them on."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from ledger.commands.desk import today
from ledger.domain.days import MAINE, check_day
from neb import values
from neb.web.explorer import Explorer
from neb.web.query import Query, url
from neb.web.tables import Shown, Table, page_number

DATES = ("as_of", "known_at")
CLOCK_SLACK = timedelta(minutes=1)  # Another machine may have recorded by a clock that is ahead.


@dataclass(frozen=True)
class Visit:
    explorer: Explorer
    path: str
    query: Query
    as_of: date
    known_at: datetime
    has_newer: bool  # Something on the page has been recorded since.

    @property
    def is_past(self) -> bool:
        known_on = self.known_at.astimezone(MAINE).date()
        return self.has_newer or min(self.as_of, known_on) < today()

    @property
    def is_unpinned(self) -> bool:
        """More can yet be recorded by `known_at`, and so change what this address shows."""
        return self.known_at > self.explorer.began + CLOCK_SLACK

    @property
    def known_text(self) -> str:
        return known_text(self.known_at)

    @property
    def carried(self) -> list[tuple[str, str]]:
        """What the dates form sends along, to come back to the same page."""
        left = (*DATES, "table", "page", "format")
        given = self.query.given.items()
        return [(name, value) for name, own in given if name not in left for value in own]

    def link(self, path: str, /, **parameters: object) -> str:
        dates = {"as_of": self.as_of, "known_at": self.known_at}
        return url(
            path, {n: v for n, v in parameters.items() if n not in dates} | dates | parameters
        )

    def here(self, **changes: object) -> str:
        """This page with some parameters changed, or with None removed."""
        return self.link(self.path, **{**self.query.given, "table": None, "page": None, **changes})

    def text(self, name: str) -> str:
        """As it was typed, to fill a form in again."""
        return self.query.given.get(name, [""])[0]

    def shown(self, table: Table) -> Shown:
        page = self.query.get("page", page_number) if self.text("table") == table.name else None
        return Shown(table, 1 if page is None else page)


def known_instant(text: str) -> datetime:
    instant = values.instant(text.strip())
    check_day(instant.date())
    return instant


def known_text(instant: datetime) -> str:
    """In Maine time and to the second, as the form shows it."""
    return f"{instant.astimezone(MAINE):%Y-%m-%d %H:%M:%S}"
