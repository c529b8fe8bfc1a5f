"""`Ledger`, with what only the explorer asks of it. One serves one request."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from itertools import islice
from typing import TypeVar

from msgspec import Struct
from msgspec.structs import replace

from ledger.commands.directory import the_agreement
from ledger.domain.book import Book
from ledger.domain.refusal import Refused
from ledger.store.chain import BrokenStream, Stream
from ledger.store.database import no_ledger
from ledger.store.log import Log
from neb import Ledger
from neb.web.query import BadParameter, NotFound
from projections.explorer.finder import Finder, Found, Wanted
from projections.explorer.waiting import Outlook, outlook
from projections.scope import Scope

T = TypeVar("T")
IDS_PER_READING = 200


class Abandoned(Exception):
    """Nobody is waiting for the answer any more."""


class Unavailable(Refused):
    status = 503


class NoLedger(Unavailable):
    status = 404


class Latest(Struct, frozen=True):
    """How far some agreements' books reach."""

    recorded: datetime = datetime.min.replace(tzinfo=UTC)
    closed_through: date = date.min


class Explorer(Ledger):
    def __init__(self, ledger: Ledger, finder: Finder, abandoned: threading.Event) -> None:
        def stop_if_abandoned(doing: str, done: int, total: int) -> None:
            if abandoned.is_set():
                raise Abandoned

        self._desk = replace(ledger._desk, progress=stop_if_abandoned)
        self._finder = finder
        self._last_read: tuple[tuple[str, datetime | None], Stream] | None = None

    def check_open(self) -> None:
        database = self._desk.database
        try:
            exists = database.exists()
        except Refused as refusal:
            raise Unavailable(*refusal.problems) from None
        if not exists:
            raise NoLedger(*no_ledger(database.name).problems)

    @property
    def name(self) -> str:
        return self._desk.database.name

    def covered(self, agreement: str | None, account: str | None) -> list[str]:
        """The agreements that one or both names pick out. A refusal says which is unknown."""
        ids = self._named("agreement", Scope(agreement=agreement)) if agreement else []
        if account is None:
            return ids
        return self._named("account", Scope(agreement=agreement, account=account))

    def only_agreement(self) -> str:
        with self._log() as log, suppress(Refused):
            return the_agreement(log, None)
        raise BadParameter("agreement", "it is missing. Choose one from the list of agreements.")

    def find(self, wanted: Wanted, size: int) -> Found:
        with self._log() as log:
            return self._finder.page(log, wanted, size)

    def every(self, wanted: Wanted) -> Iterator[str]:
        """Holds no transaction between batches, so it may be dropped at any point."""
        while True:
            with self._log() as log:
                batch = list(islice(self._finder.ids(log, wanted), IDS_PER_READING))
            yield from batch
            if len(batch) < IDS_PER_READING:
                return
            wanted = replace(wanted, after=batch[-1])

    def latest(self, agreements: Iterable[str], known_at: datetime | None) -> Latest:
        """From heads and stored views. Of the closes, only those known at the time count."""
        latest = Latest()
        for agreement in agreements:
            with suppress(Refused):  # Its own page says what is wrong with it.
                with self._log() as log:
                    recorded = log.head(agreement).recorded
                rows = list(self.balance(agreement=agreement, known_at=known_at))
                through = (rows[0].closed_through if rows else None) or date.min
                latest = Latest(max(latest.recorded, recorded), max(latest.closed_through, through))
        return latest

    def stream(self, agreement: str, known_at: datetime | None) -> Stream:
        """Checked and cut. The views of one page all take it from here, so it is read once."""
        key = agreement, known_at
        if self._last_read is None or self._last_read[0] != key:
            scope = Scope(agreement=agreement, known_at=known_at)
            streams = list(super()._project(scope, lambda stream: [stream]))
            self._last_read = key, streams[0] if streams else Stream(agreement, [], [])
        return self._last_read[1]

    def outlook(self, stream: Stream, book: Book, as_of: date, known_at: datetime) -> Outlook:
        with self._log() as log:
            partners = {}
            with suppress(BrokenStream):  # Another's damage is for its own page to tell.
                listings = log.listings_of(book.state.accounts).values()
                for other in {one.agreement for own in listings for one in own} - {stream.id}:
                    if (known := log.stream(other).known_at(known_at)).entries:
                        partners[other] = known.book()
        return outlook(stream, partners, as_of)

    def source_file(self, digest: str) -> bytes:
        with self._log() as log:
            return log.source_file(digest)

    def _project(self, scope: Scope, rows_of: Callable[[Stream], Iterable[T]]) -> Iterator[T]:
        if scope.agreement is None:
            return super()._project(scope, rows_of)
        stream = self.stream(scope.agreement, scope.known_at)
        return self._each(scope, lambda log, agreement: rows_of(stream) if stream.entries else ())

    def _named(self, parameter: str, scope: Scope) -> list[str]:
        with self._log() as log:
            try:
                return self._agreements(log, scope)
            except BrokenStream:
                raise
            except Refused as refusal:
                raise NotFound(parameter, str(refusal)) from None

    @contextmanager
    def _log(self) -> Iterator[Log]:
        with self._desk.database.reading() as transaction:
            yield Log(transaction)
