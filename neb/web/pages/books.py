"""One agreement as a visit sees it, and the links between its pages."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

from ledger.domain.book import Book
from ledger.domain.days import add_months
from ledger.domain.event import Event
from ledger.domain.postings import TrueUp
from ledger.domain.sharing import serving_order
from ledger.domain.text import check_name
from neb.api.core import Asked
from neb.web.page import Content
from neb.web.query import NotFound
from neb.web.tables import Table
from neb.web.visit import Visit
from projections.aging import SOON_MONTHS
from projections.explorer.recordings import RecordingRow, recording_rows
from projections.explorer.waiting import Outlook, outlook


class Books:
    def __init__(self, visit: Visit, agreement: str | None = None) -> None:
        """Raises BrokenStream before any figure can be taken from a broken stream."""
        self.visit, self.ledger = visit, visit.explorer
        self.id = agreement or visit.query.need("agreement", check_name)
        self.stream = self.ledger.stream(self.id, visit.known_at)
        if not self.stream.entries:
            raise NotFound("known_at", f"agreement {self.id!r} had not been recorded by then.")
        self.book: Book = self.stream.book()
        self.agreement = self.book.state.agreement

    def asked(self, account: str | None = None) -> Asked:
        visit = self.visit
        return Asked(agreement=self.id, account=account, as_of=visit.as_of, known_at=visit.known_at)

    def event(self, version: int) -> Event:
        if version > len(self.stream.entries):
            raise NotFound("version", f"agreement {self.id!r} has no event {version}.")
        return self.stream.entries[version - 1].data

    @property
    def horizon(self) -> date:
        """What expires by this day expires soon."""
        return add_months(self.visit.as_of, SOON_MONTHS)

    @cached_property
    def recordings(self) -> list[RecordingRow]:
        return recording_rows(self.stream)

    def outlook(self) -> Outlook:
        partners = self.ledger.partners(self.id, self.book.state.accounts, self.visit.known_at)
        return outlook(self.stream, partners, self.visit.as_of)

    def serving(self, account: str) -> list[str]:
        """The agreements that list an account, in the order in which they serve it (IV.F)."""
        books = {
            self.id: self.book,
            **self.ledger.partners(self.id, [account], self.visit.known_at),
        }
        return sorted(books, key=lambda agreement: serving_order(agreement, books[agreement]))

    @cached_property
    def true_up_days(self) -> dict[str, set[date]]:
        """By account."""
        days: dict[str, set[date]] = {}
        for event in self.book.events:
            if isinstance(event, TrueUp) and event.effective <= self.visit.as_of:
                days.setdefault(event.account, set()).add(event.effective)
        return days

    def link(self, path: str, /, **parameters: object) -> str:
        return self.visit.link(path, agreement=self.id, **parameters)

    def account_link(self, account: str | None) -> str | None:
        return self.link("/account", account=account) if account else None

    def period_link(self, account: str, end: date | None) -> str | None:
        return self.link("/period", account=account, period=end) if end else None

    def event_link(self, version: int | None) -> str | None:
        return self.link("/event", version=version) if version else None

    def source_link(self, version: int | None) -> str | None:
        return self.link("/source", version=version) if version else None

    def content(
        self,
        template: str,
        title: str,
        tables: Sequence[Table],
        status: int = 200,
        /,
        **context: object,
    ) -> Content:
        return Content(template, title, tables, {"books": self, **context}, status)
