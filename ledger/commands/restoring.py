"""`restore`: a whole log into an empty ledger, or nothing."""

from collections.abc import Iterable

from msgspec import Struct

from ledger.commands.desk import Desk
from ledger.domain.footing import OutOfBalance
from ledger.domain.refusal import Refused
from ledger.intake.parts import InputFile
from ledger.store.caches import SNAPSHOT, pack
from ledger.store.chain import Row, Sealed, Stream
from ledger.store.log import Cache, Log


class Copied(Struct):
    """How much an export or a restore carried."""

    agreements: int = 0
    events: int = 0
    source_files: int = 0


class CheckedRows(Struct, frozen=True):
    """A stream whose chain holds, and the rows that it was read from."""

    stream: Stream
    rows: list[Row]


def restore(desk: Desk, contents: Iterable[CheckedRows | InputFile]) -> Copied:
    """Rows are stored as they are, so hashes and recorded times stay the same."""
    copied = Copied()
    with desk.database.writing(alone=True) as transaction:
        log = Log(transaction)
        check_empty(desk, log)
        transaction.execute_many("DELETE FROM caches", [()])
        for item in contents:
            if isinstance(item, InputFile):
                log.keep_source_file(item.sha256, item.name, item.content)
                copied.source_files += 1
            else:
                caches = _caches(desk, item.stream)
                log.append([Sealed(item.stream.id, *row) for row in item.rows])
                log.keep_caches(caches)
                copied.agreements += 1
                copied.events += len(item.rows)
    return copied


def check_empty(desk: Desk, log: Log) -> None:
    if next(log.agreements(), None) is not None:
        raise Refused(
            f"{desk.database.name} is not empty, and a log is restored only into an empty ledger. "
            "Name a new one with --ledger."
        )


def _caches(desk: Desk, stream: Stream) -> list[Cache]:
    book, head = stream.book(), stream.head
    try:
        bodies = {view.name: view.advance(None, book.events) for view in desk.views}
    except (OutOfBalance, LookupError) as error:
        raise Refused(f"Agreement {stream.id} does not add up: {error}.") from error
    bodies[SNAPSHOT] = pack(book.state)
    return [Cache(stream.id, name, head.version, head.hash, body) for name, body in bodies.items()]
