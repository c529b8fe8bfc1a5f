"""Writing the whole log as JSON Lines. docs/format.md specifies them."""

from base64 import b64encode
from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import IO

from msgspec.json import encode

from ledger.commands.desk import Desk
from ledger.commands.restoring import Copied
from ledger.store.chain import HASH_LENGTH, BrokenStream, Row, unseal
from ledger.store.log import Log
from projections.audit.verification import citations

FORMAT, VERSION = "neb-export", 1
CHUNK_BYTES = 3 * 2**18  # A mebibyte of base64.
BODY_START = b'{"data":'


def write_log(desk: Desk, out: IO[bytes]) -> Copied:
    """One consistent view of the ledger. If it is refused midway, the last line is missing."""
    copied, digest = Copied(), sha256()
    with desk.database.reading() as transaction:
        for lines in _blocks(desk, Log(transaction), copied):
            digest.update(lines)
            out.write(lines)
    out.write(encode({"end": copied, "sha256": digest.hexdigest()}) + b"\n")
    return copied


def event_lines(agreement: str, rows: Iterable[Row]) -> bytes:
    """Each line ends with the stored body as it is, since those very bytes are hashed."""
    opening, lines = b'{"agreement":%b,"version":' % encode(agreement), []
    for version, name, state in rows:
        if not state.startswith(BODY_START, HASH_LENGTH) or b"\n" in state:
            raise BrokenStream(agreement, version, "its body is not in the stored form")
        lines.append(
            b'%b%d,"event":"%b","hash":"%b",%b\n'
            % (opening, version, name.encode(), state[:HASH_LENGTH], state[HASH_LENGTH + 1 :])
        )
    return b"".join(lines)


def _blocks(desk: Desk, log: Log, copied: Copied) -> Iterator[bytes]:
    header = encode({"format": FORMAT, "version": VERSION}) + b"\n"
    yield header
    names: dict[str, str] = {}
    for agreement in desk.counting("Exporting", list(log.agreements())):
        rows = log.rows(agreement)
        for _, source in citations(unseal(agreement, rows)):
            names.setdefault(source.sha256, source.name)
        yield event_lines(agreement, rows)
        copied.agreements += 1
        copied.events += len(rows)
    names |= dict(log.transaction.select("SELECT sha256, name FROM source_files"))
    for digest, name in desk.counting("Exporting files", sorted(names.items())):
        content = log.source_file(digest)
        for offset in range(0, len(content) or 1, CHUNK_BYTES):
            chunk = b64encode(content[offset : offset + CHUNK_BYTES]).decode()
            yield encode({"file": digest, "name": name, "offset": offset, "base64": chunk}) + b"\n"
        copied.source_files += 1
