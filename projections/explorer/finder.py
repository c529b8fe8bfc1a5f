"""Pages of agreements, found by key or by search, without replaying a stream."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice

from msgspec import Struct

from ledger.domain.event import Event
from ledger.store.chain import BrokenStream, Entry
from ledger.store.log import Log

IDS_PER_QUERY = 50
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


class Finder:
    """Keeps the words of every agreement from one search to the next, until an account is added."""

    def __init__(self) -> None:
        self._index: tuple[object, dict[str, str]] = (None, {})

    def page(self, log: Log, wanted: Wanted, size: int) -> Found:
        ids = list(islice(self.ids(log, wanted), size + 1))
        has_more = len(ids) > size
        if wanted.before is not None:
            return Found(ids[:size][::-1], has_more, True)
        return Found(ids[:size], wanted.after is not None, has_more)

    def ids(self, log: Log, wanted: Wanted) -> Iterator[str]:
        """Nearest first, so in reverse order when `before` is given."""
        candidates: Iterable[str]
        if wanted.search is not None:
            candidates = _around(self._matching(log, wanted.search), wanted)
        elif wanted.before is not None:
            candidates = _descending(log, wanted.before)
        else:
            candidates = log.agreements(wanted.after or "")
        for agreement in candidates:
            opening = _opening(log, agreement)
            if opening is None or wanted.known_at is None or opening.recorded <= wanted.known_at:
                yield agreement

    def _matching(self, log: Log, search: str) -> list[str]:
        # Every agreement lists an account, so the count moves whenever the index would. The first
        # event tells one ledger from another that was put in its place.
        mark = (
            log.transaction.select(_COUNT_LISTED),
            _opening(log, next(log.agreements(), "")),
        )
        known_mark, texts = self._index
        if mark != known_mark:
            texts = _texts(log)
            self._index = mark, texts
        words = search.casefold().split()
        for word in words:
            texts = {agreement: text for agreement, text in texts.items() if word in text}
        return sorted(texts)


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


def _around(ids: list[str], wanted: Wanted) -> list[str]:
    if wanted.before is not None:
        return ids[: bisect_left(ids, wanted.before)][::-1]
    return ids[bisect_right(ids, wanted.after or "") :]


def _descending(log: Log, before: str) -> Iterator[str]:
    while page := log.transaction.select(
        "SELECT DISTINCT originator_id FROM stored_events WHERE originator_id < ? "
        f"ORDER BY originator_id DESC LIMIT {IDS_PER_QUERY}",
        (before,),
    ):
        yield from (row[0] for row in page)
        before = page[-1][0]


def _opening(log: Log, agreement: str) -> Entry[Event] | None:
    """None when it is damaged: a broken agreement must hide neither itself nor the others."""
    try:
        return next(iter(log.beginning(agreement).entries), None)
    except BrokenStream:
        return None
