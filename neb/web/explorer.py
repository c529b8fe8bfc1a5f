"""`Ledger`, with what only the explorer asks of it. One serves one request."""

import threading
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from typing import TypeVar, Unpack

from msgspec.structs import replace

from ledger.commands.desk import Desk
from ledger.domain.book import Book
from ledger.domain.refusal import Refused
from ledger.store.chain import BrokenStream, Head, Stream
from ledger.store.database import no_ledger
from ledger.store.log import Log
from neb import Ledger
from neb.api.core import Asked
from neb.web.query import BadParameter, NotFound
from neb.web.snapshot import Snapshot
from projections.balances import BALANCES, BalanceRow, balance_rows
from projections.explorer.finder import Finder, Found, Wanted
from projections.scope import Scope

T = TypeVar("T")


class Abandoned(Exception):
    """Nobody is waiting for the answer any more."""


class Unavailable(Refused):
    status = 503


class NoLedger(Unavailable):
    status = 404


class Explorer(Ledger):
    def __init__(self, desk: Desk, finder: Finder) -> None:
        self._desk, self._finder = desk, finder
        self._last_read: tuple[tuple[str, datetime | None], Stream] | None = None
        self.name = desk.database.name
        self.began = datetime.now(UTC)

    @classmethod
    @contextmanager
    def of(cls, ledger: Ledger, finder: Finder, abandoned: threading.Event) -> Iterator["Explorer"]:
        """Once `abandoned` is set, work stops at the next agreement."""

        def progress(doing: str, done: int, total: int) -> None:
            if abandoned.is_set():
                raise Abandoned

        with Snapshot(ledger._desk.database) as snapshot:
            yield cls(replace(ledger._desk, database=snapshot, progress=progress), finder)

    def check_open(self) -> None:
        """Raises NoLedger if there is none yet, and Unavailable if it cannot be read."""
        database = self._desk.database
        try:
            database.reading()
        except Refused as refusal:
            is_absent = refusal.problems == no_ledger(database.name).problems
            raise (NoLedger if is_absent else Unavailable)(*refusal.problems) from None

    @property
    def log(self) -> Log:
        with self._desk.database.reading() as transaction:
            return Log(transaction)  # The snapshot's, which lasts as long as the request.

    def covered(self, agreement: str | None, account: str | None) -> list[str]:
        """The agreements that one or both names pick out. A refusal says which is unknown."""
        ids = self._named("agreement", Scope(agreement=agreement)) if agreement else []
        if account is None:
            return ids
        return self._named("account", Scope(agreement=agreement, account=account))

    def only_agreement(self) -> str:
        found = self.find(Wanted(), 1)
        if found.has_later:
            raise BadParameter("agreement", "it is missing. Choose one from the list.")
        return found.ids[0]

    def find(self, wanted: Wanted, size: int) -> Found:
        return self._finder.page(self.log, wanted, size)

    def every(self, wanted: Wanted) -> Iterator[str]:
        return self._finder.ids(self.log, wanted)

    def last_recorded(self, agreements: Iterable[str]) -> datetime:
        latest = Head().recorded
        for agreement in agreements:
            with suppress(BrokenStream):  # Its own page says what is wrong with it.
                latest = max(latest, self.log.head(agreement).recorded)
        return latest

    def last_closed(self, agreements: Iterable[str], known_at: datetime) -> date:
        ends = [date.min]
        for agreement in agreements:
            with suppress(Refused):
                rows = self._rough_balance(agreement, known_at)
                ends += [row.closed_through for row in rows if row.closed_through]
        return max(ends)

    def balance(self, **asked: Unpack[Asked]) -> Iterator[BalanceRow]:
        """From the checked stream, which a page has read anyway, and never from the stored view."""
        scope = self._scope(asked)
        return self._project(
            scope, lambda one: balance_rows(one.id, BALANCES.advance(None, one.events), scope)
        )

    def stream(self, agreement: str, known_at: datetime | None) -> Stream:
        """Checked and cut. The views of one page all take it from here, so it is read once."""
        key = agreement, known_at
        if self._last_read is None or self._last_read[0] != key:
            scope = Scope(agreement=agreement, known_at=known_at)
            streams = list(super()._project(scope, lambda stream: [stream]))
            self._last_read = key, streams[0] if streams else Stream(agreement, [], [])
        return self._last_read[1]

    def partners(
        self, agreement: str, accounts: Collection[str], known_at: datetime
    ) -> dict[str, Book]:
        """The other agreements that listed one of the accounts by then."""
        partners = {}
        with suppress(BrokenStream):  # Another's damage is for its own page to tell.
            listings = self.log.listings_of(accounts).values()
            for other in {one.agreement for own in listings for one in own} - {agreement}:
                if (known := self.log.stream(other).known_at(known_at)).entries:
                    partners[other] = known.book()
        return {id_: b for id_, b in partners.items() if b.state.accounts.keys() & accounts}

    def _project(self, scope: Scope, rows_of: Callable[[Stream], Iterable[T]]) -> Iterator[T]:
        if scope.agreement is None:
            return super()._project(scope, rows_of)
        stream = self.stream(scope.agreement, scope.known_at)
        return self._each(scope, lambda log, agreement: rows_of(stream) if stream.entries else ())

    def _rough_balance(self, agreement: str, known_at: datetime) -> Iterator[BalanceRow]:
        """From the stored view where it will do. Unchecked, so fit only to choose a default."""
        head = self.log.head(agreement)
        view = self.log.current_cache(agreement, BALANCES.name, head)
        if view is None or head.recorded > known_at:
            return self.balance(agreement=agreement, known_at=known_at)
        return balance_rows(agreement, view, Scope())

    def _named(self, parameter: str, scope: Scope) -> list[str]:
        with NotFound.blamed(parameter):
            return self._agreements(self.log, scope)
