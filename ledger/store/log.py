"""The questions that can be put to the log, and the ways to add to it, inside one transaction."""

import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from hashlib import sha256

import msgspec
from msgspec import Struct

from ledger.domain.facts import AccountListed
from ledger.domain.refusal import Refused
from ledger.store.chain import HASH_LENGTH, BrokenStream, Head, Row, Sealed, Stream, decode, unseal
from ledger.store.database import ACCOUNT_OFFSET, Transaction

PAGE = 500
FEW_ACCOUNTS = 200  # Beyond this, one pass over the index beats a look-up for each.

_ANY_ACCOUNT = b'"'
_LISTED = (
    "SELECT originator_id, originator_version, state FROM stored_events "
    "WHERE topic = 'AccountListed' "
    f"AND substr(state, {ACCOUNT_OFFSET}) >= ? AND substr(state, {ACCOUNT_OFFSET}) < ?"
)


class Listing(Struct, frozen=True, gc=False):
    """An agreement that names an account."""

    agreement: str
    is_facility: bool


class Cache(Struct, frozen=True):
    """Something derived from a stream up to one of its events."""

    stream: str
    name: str
    version: int
    head: bytes
    body: bytes

    @property
    def checksum(self) -> bytes:
        label = f"{self.stream}\n{self.name}\n{self.version}\n".encode()
        return sha256(label + self.head + self.body).digest()


class Log:
    def __init__(self, transaction: Transaction) -> None:
        self.transaction = transaction
        self._select = transaction.select

    def agreements(self, after: str = "") -> Iterator[str]:
        """Ids in order. It hops through the key's index, and so reads no stream."""
        hops = (
            "WITH RECURSIVE hop(id, count) AS ("
            " SELECT MIN(originator_id), 1 FROM stored_events WHERE originator_id > ?"
            " UNION ALL SELECT"
            " (SELECT MIN(originator_id) FROM stored_events WHERE originator_id > id), count + 1"
            f" FROM hop WHERE id IS NOT NULL AND count < {PAGE}"
            ") SELECT id FROM hop WHERE id IS NOT NULL"
        )
        while page := self._select(hops, (after,)):
            yield from (row[0] for row in page)
            after = page[-1][0]

    def rows(self, stream: str) -> list[Row]:
        return self._select(
            "SELECT originator_version, topic, state FROM stored_events "
            "WHERE originator_id = ? ORDER BY originator_version",
            (stream,),
        )

    def stream(self, stream: str) -> Stream:
        """Raises BrokenStream. An unknown agreement has no events."""
        return unseal(stream, self.rows(stream))

    def beginning(self, stream: str) -> Stream:
        """The first event alone, which is the agreement. Raises BrokenStream."""
        rows = self._select(
            "SELECT originator_version, topic, state FROM stored_events "
            "WHERE originator_id = ? ORDER BY originator_version LIMIT 1",
            (stream,),
        )
        return unseal(stream, rows)

    def head(self, stream: str) -> Head:
        """As the last row states it: the chain is not checked."""
        for version, name, state in self._select(
            "SELECT originator_version, topic, state FROM stored_events "
            "WHERE originator_id = ? ORDER BY originator_version DESC LIMIT 1",
            (stream,),
        ):
            if not isinstance(state, bytes):
                return self.stream(stream).head
            entry = decode(stream, version, name, state[HASH_LENGTH:])
            return Head(version, state[:HASH_LENGTH], entry.recorded)
        return Head()

    def listings(self, accounts: Collection[str] | None = None) -> dict[str, list[Listing]]:
        """The agreements that name each of some accounts, or of all. SQL keeps the index."""
        if accounts is None or len(accounts) > FEW_ACCOUNTS:
            prefixes = [_ANY_ACCOUNT]
        else:
            prefixes = [msgspec.json.encode(account) for account in accounts]
        return self._listings(prefixes, skip_broken=False)

    def listings_of(self, accounts: Collection[str]) -> dict[str, list[Listing]]:
        """Reads no other account's rows, however many are asked for."""
        return self._listings(map(msgspec.json.encode, accounts), skip_broken=False)

    def legible_listings(self) -> dict[str, list[Listing]]:
        """Every account's, less the rows that are broken."""
        return self._listings([_ANY_ACCOUNT], skip_broken=True)

    def _listings(
        self, prefixes: Iterable[bytes], *, skip_broken: bool
    ) -> dict[str, list[Listing]]:
        found: dict[str, list[Listing]] = {}
        for prefix in prefixes:
            for stream, version, state in self._select(_LISTED, (prefix, prefix + b"\xff")):
                try:
                    event = decode(stream, version, "AccountListed", state[HASH_LENGTH:]).data
                except BrokenStream:
                    if skip_broken:
                        continue
                    raise
                if isinstance(event, AccountListed):
                    found.setdefault(event.account, []).append(Listing(stream, event.facility))
        return found

    def cache(self, stream: str, name: str) -> Cache | None:
        """None when it is absent or damaged. It may be behind the stream."""
        for version, head, checksum, body in self._select(
            "SELECT version, head, checksum, body FROM caches WHERE name = ? AND stream = ?",
            (name, stream),
        ):
            if isinstance(head, bytes) and isinstance(body, bytes):
                cache = Cache(stream, name, version, head, body)
                return cache if cache.checksum == checksum else None
        return None

    def current_cache(self, stream: str, name: str, head: Head) -> bytes | None:
        cache = self.cache(stream, name)
        is_current = cache is not None and (cache.version, cache.head) == (head.version, head.hash)
        return cache.body if cache is not None and is_current else None

    def source_file(self, digest: str) -> bytes:
        """The bytes that a fact cites, checked against their hash."""
        for (packed,) in self._select("SELECT zlib FROM source_files WHERE sha256 = ?", (digest,)):
            try:
                content = zlib.decompress(packed)
            except (zlib.error, TypeError):
                content = b""
            if sha256(content).hexdigest() != digest:
                raise Refused(f"The stored source file {digest} has been altered.")
            return content
        raise Refused(f"The source file {digest} is missing from the ledger.")

    def append(self, events: Sequence[Sealed]) -> None:
        self.transaction.insert_events(events)

    def keep_caches(self, caches: Sequence[Cache]) -> None:
        self.transaction.execute_many(
            "INSERT INTO caches VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (name, stream) DO UPDATE SET "
            "version = excluded.version, head = excluded.head, checksum = excluded.checksum, "
            "body = excluded.body",
            [(c.stream, c.name, c.version, c.head, c.checksum, c.body) for c in caches],
        )

    def keep_source_file(self, digest: str, name: str, content: bytes) -> None:
        self.transaction.execute_many(
            "INSERT INTO source_files VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
            [(digest, name, zlib.compress(content, 1))],
        )
