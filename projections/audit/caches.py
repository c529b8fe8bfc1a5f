"""Checking caches against their stream. One that is absent, or merely behind, is no finding."""

from collections.abc import Iterator, Sequence

from ledger.domain.book import Book
from ledger.store.caches import SNAPSHOT, View, pack
from ledger.store.chain import Stream
from ledger.store.log import Log
from projections.audit.derivation import NONSENSE
from projections.audit.findings import Finding


def names(log: Log) -> Iterator[str]:
    """Of every kind that is stored, older ones included. It hops through the key's index."""
    name, following = "", "SELECT MIN(name) FROM caches WHERE name > ?"
    while name := log.transaction.select(following, (name,))[0][0]:
        yield name


def held(log: Log, stream: str, among: Sequence[str]) -> list[str]:
    query = "SELECT 1 FROM caches WHERE name = ? AND stream = ?"
    return [name for name in among if log.transaction.select(query, (name, stream))]


def findings(
    log: Log, stream: Stream, book: Book | None, held: Sequence[str], views: Sequence[View]
) -> list[Finding]:
    """Each once, since every cache tells of the same missing or rewritten events."""
    found = (_finding(log, stream, book, name, views) for name in held)
    return list(dict.fromkeys(filter(None, found)))


def _finding(
    log: Log, stream: Stream, book: Book | None, name: str, views: Sequence[View]
) -> Finding | None:
    cache, length = log.cache(stream.id, name), len(stream.entries)
    if book is None:
        return Finding(stream.id, 1, "cache", "its events are all missing, though a cache remains")
    if cache is None or not isinstance(cache.version, int) or cache.version < 1:
        return Finding(stream.id, None, "cache", f"its cache {name} is damaged")
    if cache.version > length:
        problem = f"it is missing: a cache was made when the stream had {cache.version} events"
        return Finding(stream.id, length + 1, "cache", problem)
    if cache.head != stream.hashes[cache.version - 1]:
        problem = f"a cache was made from other events than those now stored up to {cache.version}"
        return Finding(stream.id, None, "cache", problem)
    if _body(book, name, cache.version, views) not in (None, cache.body):
        return Finding(stream.id, None, "cache", f"its cache {name} is not what the events give")
    return None


def _body(book: Book, name: str, version: int, views: Sequence[View]) -> bytes | None:
    """None for a cache that this program would never read."""
    events = book.events[:version]
    try:
        if name == SNAPSHOT:
            return pack((book if version == book.state.version else Book.replayed(events)).state)
        return next((view.advance(None, events) for view in views if view.name == name), None)
    except NONSENSE:
        return b""
