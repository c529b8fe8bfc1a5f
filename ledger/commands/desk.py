"""Loading a book, deciding on it, and committing what was decided."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from typing import TypeVar

from msgspec import DecodeError, Struct

from ledger.domain.book import Book, HistoryNeeded
from ledger.domain.days import MAINE
from ledger.domain.event import Event
from ledger.domain.facts import AgreementRecorded
from ledger.domain.refusal import Refused
from ledger.domain.state import State
from ledger.store.caches import SNAPSHOT, View, pack, unpack_state
from ledger.store.chain import BrokenStream, Head, seal
from ledger.store.database import Database
from ledger.store.log import Cache, Log

T = TypeVar("T")
Progress = Callable[[str, int, int], None]  # What is being done, how many are done, of how many.


class Change(Struct, frozen=True):
    """Events to follow a stream's head, and the caches as they will be after them."""

    stream: str
    head: Head
    events: list[Event]
    caches: dict[str, bytes]


class Desk(Struct, frozen=True):
    database: Database
    views: Sequence[View]
    by: str
    progress: Progress

    def decide(
        self,
        log: Log,
        stream: str,
        decision: Callable[[Book], T],
        opening: AgreementRecorded | None = None,
    ) -> tuple[Change, T]:
        """Tries the decision on the snapshot, and again on a full replay if it looks back."""
        head = log.head(stream)
        if not head.version:
            if opening is None:
                raise Refused(f"There is no agreement {stream!r} in the ledger.")
            book = Book.opened(opening)
            result = decision(book)
            return self._change(stream, head, book, {}), result

        views = {view.name: log.current_cache(stream, view.name, head) for view in self.views}
        snapshot = _snapshot(log, stream, head)
        if snapshot is not None and all(views.values()):
            try:
                book = Book(snapshot)
                result = decision(book)
                return self._change(stream, head, book, views), result
            except HistoryNeeded:
                pass
        book = log.stream(stream).book()
        result = decision(book)
        return self._change(stream, head, book, views), result

    def commit(self, log: Log, changes: Iterable[Change]) -> None:
        """Raises Conflict when a stream has moved on."""
        now = datetime.now(UTC)
        for change in changes:
            if change.events:
                rows, head = seal(change.stream, change.head, change.events, now, self.by)
                log.append(rows)
                log.keep_caches(
                    [
                        Cache(change.stream, name, head.version, head.hash, body)
                        for name, body in change.caches.items()
                    ]
                )

    def counting(self, doing: str, items: Sequence[T]) -> Iterator[T]:
        """The items, with progress reported as they are taken."""
        for done, item in enumerate(items):
            self.progress(doing, done, len(items))
            yield item
        self.progress(doing, len(items), len(items))

    def _change(
        self, stream: str, head: Head, book: Book, views: dict[str, bytes | None]
    ) -> Change:
        if not book.new:
            return Change(stream, head, [], {})
        caches = {SNAPSHOT: pack(book.state)}
        for view in self.views:
            stored = views.get(view.name)
            caches[view.name] = view.advance(stored, book.new if stored else book.events)
        return Change(stream, head, book.new, caches)


def no_progress(doing: str, done: int, total: int) -> None:
    pass


def today() -> date:
    return datetime.now(MAINE).date()


def _snapshot(log: Log, stream: str, head: Head) -> State | None:
    cache = log.cache(stream, SNAPSHOT)
    if cache is not None and cache.version > head.version:
        # Writing on would overwrite the only sign that events were cut off the end.
        raise BrokenStream(stream, head.version + 1, "it was recorded, and is now missing")
    if cache is None or (cache.version, cache.head) != (head.version, head.hash):
        return None
    try:
        return unpack_state(cache.body)
    except DecodeError:
        return None  # Another release of the program wrote it.
