"""Events to stored rows and back, each row chained to the last by its hash.

A row's state is 64 hex digits, then a JSON body. docs/format.md specifies both.
"""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import cache
from hashlib import sha256
from typing import Generic, TypeVar

import msgspec
from msgspec import Struct

from ledger.domain.book import Book, Contradiction
from ledger.domain.catalog import EVENT_TYPES
from ledger.domain.event import Event
from ledger.domain.refusal import Refused
from ledger.store.date_hooks import date_from, date_text

HASH_LENGTH = 64
FIRST_HASH = b"0" * HASH_LENGTH

Row = tuple[int, str, bytes]  # Version, event name, state.
E_co = TypeVar("E_co", bound=Event, covariant=True)


class BrokenStream(Refused):
    """A stream is not as it was recorded."""

    def __init__(self, agreement: str, version: int, cause: str) -> None:
        super().__init__(
            f"Agreement {agreement} is broken at event {version}: {cause}. None of its figures "
            "can be trusted. Run `neb verify`, and restore the ledger from a backup."
        )
        self.agreement, self.version, self.cause = agreement, version, cause

    def __reduce__(self) -> tuple[type["BrokenStream"], tuple[str, int, str]]:
        return BrokenStream, (self.agreement, self.version, self.cause)


class Entry(Struct, Generic[E_co], frozen=True, gc=False):
    """A row's body."""

    data: E_co
    recorded: datetime
    by: str


class Sealed(Struct, frozen=True, gc=False):
    """A row to store. The library's `StoredEvent` takes longer to make than the row's hash."""

    originator_id: str
    originator_version: int
    topic: str
    state: bytes


class Head(Struct, frozen=True):
    """Where a stream ends."""

    version: int = 0
    hash: bytes = FIRST_HASH
    recorded: datetime = datetime.min.replace(tzinfo=UTC)


class Stream(Struct, frozen=True):
    """An agreement's events, whose chain has been checked. A version is an index plus one."""

    id: str
    entries: list[Entry[Event]]
    hashes: list[bytes]

    @property
    def events(self) -> list[Event]:
        return [entry.data for entry in self.entries]

    @property
    def head(self) -> Head:
        if not self.entries:
            return Head()
        return Head(len(self.entries), self.hashes[-1], self.entries[-1].recorded)

    def book(self) -> Book:
        """The stream replayed. It must have an event."""
        try:
            return Book.replayed(self.events)
        except Contradiction as error:
            raise BrokenStream(self.id, error.version, error.cause) from None

    def known_at(self, instant: datetime | None) -> "Stream":
        """Always a beginning of the stream, since recorded times never go back."""
        if instant is None:
            return self
        later = (index for index, entry in enumerate(self.entries) if entry.recorded > instant)
        count = next(later, len(self.entries))
        return Stream(self.id, self.entries[:count], self.hashes[:count])


def link(previous: bytes, stream: bytes, version: int, name: bytes, body: bytes) -> bytes:
    linked = b"%b\n%b\n%d\n%b\n%b" % (previous, stream, version, name, body)
    return sha256(linked).hexdigest().encode()


def seal(
    stream: str, head: Head, events: Iterable[Event], now: datetime, by: str
) -> tuple[list[Sealed], Head]:
    """Rows that continue a stream, and the head after them."""
    recorded = max(now, head.recorded)  # A clock that is set back must not change the past.
    stamp = recorded.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ").encode()
    ending = b',"recorded":"%b","by":%b}' % (stamp, _encode(by))
    stream_bytes, version, previous = stream.encode(), head.version, head.hash
    rows = []
    for event in events:
        version += 1
        name = type(event).__name__
        body = b'{"data":%b%b' % (_encode(event), ending)
        previous = link(previous, stream_bytes, version, name.encode(), body)
        rows.append(Sealed(stream, version, name, previous + body))
    return rows, Head(version, previous, recorded)


def unseal(stream: str, rows: Sequence[Row]) -> Stream:
    """Decodes a whole stream, or raises BrokenStream at the first row that does not belong."""
    hashes = checked_hashes(stream, rows)
    entries = [decode(stream, version, name, state[HASH_LENGTH:]) for version, name, state in rows]
    return Stream(stream, entries, hashes)


def checked_hashes(stream: str, rows: Sequence[Row]) -> list[bytes]:
    stream_bytes, previous, hashes = stream.encode(), FIRST_HASH, []
    for expected, (version, name, state) in enumerate(rows, 1):
        if version != expected:
            if isinstance(version, int) and version > expected:
                raise BrokenStream(stream, expected, f"it is missing; the next row is {version}")
            raise BrokenStream(stream, expected, f"a row numbered {version!r:.20} comes before it")
        if type(state) is not bytes or type(name) is not str:
            raise BrokenStream(stream, version, "its stored bytes were replaced")
        previous = link(previous, stream_bytes, version, name.encode(), state[HASH_LENGTH:])
        if not state.startswith(previous):
            raise BrokenStream(stream, version, "its hash does not match its content and place")
        hashes.append(previous)
    return hashes


def decode(stream: str, version: int, name: str, body: bytes) -> Entry[Event]:
    try:
        return _decoder(name).decode(body)
    except (KeyError, ValueError, msgspec.DecodeError) as error:
        raise BrokenStream(stream, version, f"it cannot be read as {name} ({error})") from None


@cache
def _decoder(name: str) -> msgspec.json.Decoder[Entry[Event]]:
    return msgspec.json.Decoder(Entry[EVENT_TYPES[name]], dec_hook=date_from)  # type: ignore[valid-type]


_encode = msgspec.json.Encoder(enc_hook=date_text).encode
