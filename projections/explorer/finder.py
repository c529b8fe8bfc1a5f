"""Pages of agreements, found by key or by search, without replaying a stream."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.event import Event
from ledger.store.chain import BrokenStream, Entry
from ledger.store.log import Log
from ledger.store.sqlite_schema import SQLiteTransaction

_NEXT = "SELECT MIN(originator_id) FROM stored_events WHERE originator_id > ?"
_PREVIOUS = "SELECT MAX(originator_id) FROM stored_events WHERE originator_id < ?"
_LAST_ROW = "SELECT MAX(rowid) FROM stored_events"
_COUNT_LISTED = "SELECT COUNT(*) FROM stored_events WHERE topic = 'AccountListed'"


class Wanted(Struct, frozen=True, kw_only=True):
    search: str | None = None  # Words, each in the id, the customer or an account.
    after: str | None = None
    before: str | None = None
    known_at: datetime | None = None


class Found(Struct, frozen=True):
    ids: list[str]
    has_earlier: bool
    has_later: bool


class _Index(Struct, frozen=True):
    """Each agreement's names as one text, and what the ledger was like when they were read."""

    first: Entry[Event] | None = None
    listed: object = None
    last_row: object = None
    ids: list[str] = []  # In order.
    texts: list[str] = []


class Finder:
    """Keeps the words of every agreement from one search to the next, until an account is added."""

    def __init__(self) -> None:
        self._index = _Index()

    def page(self, log: Log, wanted: Wanted, size: int) -> Found:
        ids = list(islice(self.ids(log, wanted), size + 1))
        has_more = len(ids) > size
        if wanted.before is not None:
            return Found(ids[:size][::-1], has_more, True)
        return Found(ids[:size], wanted.after is not None, has_more)

    def ids(self, log: Log, wanted: Wanted) -> Iterator[str]:
        """Nearest first, so in reverse order when `before` is given."""
        if wanted.search is None:
            candidates = _hops(log, wanted)
        else:
            candidates = _matching(self._current(log), wanted.search, wanted)
        for agreement in candidates:
            if wanted.known_at is None or _was_known(log, agreement, wanted.known_at):
                yield agreement

    def _current(self, log: Log) -> _Index:
        # The first event tells one ledger from another that was put in its place.
        index, first = self._index, _opening(log, next(_hops(log, Wanted()), ""))
        select = log.transaction.select
        # Counting takes longer as the ledger grows, but SQLite can say at once that it has not.
        last_row = select(_LAST_ROW) if isinstance(log.transaction, SQLiteTransaction) else None
        if last_row is None or (first, last_row) != (index.first, index.last_row):
            listed = select(_COUNT_LISTED)  # Every agreement lists an account.
            if (first, listed) != (index.first, index.listed):
                texts = _texts(log)
                index = _Index(first, listed, ids=list(texts), texts=list(texts.values()))
            self._index = index = replace(index, last_row=last_row)
        return index


def _texts(log: Log) -> dict[str, str]:
    names = {
        agreement: [agreement, getattr(opening.data, "customer", "") if opening else ""]
        for agreement in log.agreements()
        for opening in [_opening(log, agreement)]
    }
    for account, listings in log.legible_listings().items():
        for listing in listings:
            names[listing.agreement].append(account)
    return {agreement: "\n".join(own).casefold() for agreement, own in names.items()}


def _matching(index: _Index, search: str, wanted: Wanted) -> Iterator[str]:
    words = search.casefold().split()
    places = range(bisect_right(index.ids, wanted.after or ""), len(index.ids))
    if wanted.before is not None:
        places = range(bisect_left(index.ids, wanted.before))[::-1]
    longest, texts = max(words, key=len, default=""), index.texts
    likely = (place for place in places if longest in texts[place])  # Far quicker than `all`.
    return (index.ids[place] for place in likely if all(word in texts[place] for word in words))


def _hops(log: Log, wanted: Wanted) -> Iterator[str]:
    """One id at a time, where `Log.agreements` fetches hundreds to show ten."""
    hop, reached = (_PREVIOUS, wanted.before) if wanted.before else (_NEXT, wanted.after or "")
    while reached := log.transaction.select(hop, (reached,))[0][0]:
        yield reached


def _was_known(log: Log, agreement: str, known_at: datetime) -> bool:
    opening = _opening(log, agreement)
    return opening is None or opening.recorded <= known_at


def _opening(log: Log, agreement: str) -> Entry[Event] | None:
    """None when it is damaged: a broken agreement must hide neither itself nor the others."""
    try:
        return next(iter(log.beginning(agreement).entries), None)
    except BrokenStream:
        return None
