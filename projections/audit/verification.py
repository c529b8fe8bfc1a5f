"""`verify`: the chain, the postings, the caches and the source files, a stream at a time."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from msgspec import Struct

from ledger.commands.desk import Desk
from ledger.commands.directory import unknown_agreement
from ledger.commands.jobs import map_batches
from ledger.domain.book import Book, Contradiction
from ledger.domain.refusal import Refused, Source
from ledger.store.caches import View
from ledger.store.chain import BrokenStream, Stream
from ledger.store.log import Log
from projections.audit import caches
from projections.audit.derivation import derive
from projections.audit.findings import Finding, Mark, Verification

AGREEMENTS_PER_BATCH = 50


class _Citation(Struct, frozen=True):
    agreement: str
    version: int
    name: str


class _Batch(Struct, frozen=True):
    marks: dict[str, Mark | None]  # By agreement.
    cache_names: list[str]


class _Tally(Struct):
    agreements: int = 0
    events: int = 0
    caches: int = 0
    findings: list[Finding] = []
    cited: dict[str, _Citation] = {}  # The first citation of each file, by its hash.
    named: set[tuple[str, str]] = set()  # Every hash and name under which one is cited.


def verify(
    desk: Desk, agreement: str | None, marks: Mapping[str, Mark], jobs: int | None
) -> Verification:
    with desk.database.reading() as transaction:
        log, select = Log(transaction), transaction.select
        cache_names, stored = list(caches.names(log)), {}
        # A stream that has vanished is looked for wherever it may have left a trace.
        if agreement is None:
            cached = [id_ for (id_,) in select("SELECT DISTINCT stream FROM caches")]
            ids = sorted(set(map(str, (*log.agreements(), *cached, *marks))))
            stored = dict(select("SELECT sha256, name FROM source_files"))
        elif (
            agreement in marks
            or _has_rows(log, agreement)
            or caches.held(log, agreement, cache_names)
        ):
            ids = [agreement]
        else:
            raise unknown_agreement(log, agreement)

    batches = [
        _Batch({a: marks.get(a) for a in ids[first : first + AGREEMENTS_PER_BATCH]}, cache_names)
        for first in range(0, len(ids), AGREEMENTS_PER_BATCH)
    ]
    total = _Tally()
    for tally in map_batches(desk, _verify_batch, batches, jobs):
        total.agreements += tally.agreements
        total.events += tally.events
        total.caches += tally.caches
        total.findings += tally.findings
        total.named |= tally.named
        for digest, citation in tally.cited.items():
            total.cited.setdefault(digest, citation)
        desk.progress("Verifying", total.agreements, len(ids))

    if not total.findings:  # The citations of a broken stream are unknown.
        total.findings += [
            Finding(None, None, "source", f"no event cites the stored file {name} ({digest})")
            for digest, name in stored.items()
            if (digest, name) not in total.named
        ]
    with desk.database.reading() as transaction:
        total.findings += _source_findings(desk, Log(transaction), total.cited)
    return Verification(
        agreements=total.agreements,
        events=total.events,
        source_files=len(total.cited),
        caches=total.caches,
        findings=total.findings,
    )


def proved_book(stream: Stream) -> Book:
    """The book, or BrokenStream unless every posting follows from the facts."""
    try:
        return derive(stream.events)
    except Contradiction as error:
        raise BrokenStream(stream.id, error.version, error.cause) from None


def time_finding(stream: Stream) -> Finding | None:
    for version, (earlier, later) in enumerate(pairwise(stream.entries), 2):
        if later.recorded.tzinfo is None or earlier.recorded.tzinfo is None:
            zoneless = version - (earlier.recorded.tzinfo is None)
            return Finding(stream.id, zoneless, "time", "its recorded time has no time zone")
        if later.recorded < earlier.recorded:
            problem = "it is marked as recorded earlier than the event before it"
            return Finding(stream.id, version, "time", problem)
    return None


def citations(stream: Stream) -> Iterator[tuple[int, Source]]:
    for version, entry in enumerate(stream.entries, 1):
        if (source := getattr(entry.data, "source", None)) is not None:
            yield version, source


def _has_rows(log: Log, agreement: str) -> bool:
    query = "SELECT 1 FROM stored_events WHERE originator_id = ? LIMIT 1"
    return bool(log.transaction.select(query, (agreement,)))


def _verify_batch(desk: Desk, batch: _Batch) -> _Tally:
    tally = _Tally()
    with desk.database.reading() as transaction:
        log = Log(transaction)
        for agreement, mark in batch.marks.items():
            tally.agreements += 1
            try:
                stream = log.stream(agreement)
            except BrokenStream as broken:
                tally.findings.append(Finding(agreement, broken.version, "chain", broken.cause))
                continue
            tally.events += len(stream.entries)
            for version, source in citations(stream):
                tally.named.add((source.sha256, source.name))
                if source.sha256 not in tally.cited:
                    tally.cited[source.sha256] = _Citation(agreement, version, source.name)
            tally.findings += _stream_findings(log, stream, desk.views, batch.cache_names, tally)
            tally.findings += _mark_findings(stream, mark) if mark else []
    return tally


def _stream_findings(
    log: Log, stream: Stream, views: Sequence[View], cache_names: list[str], tally: _Tally
) -> list[Finding]:
    found, book = [time_finding(stream)], None
    try:
        book = derive(stream.events) if stream.entries else None
    except Contradiction as error:
        found.append(Finding(stream.id, error.version, "postings", error.cause))
    if findings := list(filter(None, found)):
        return sorted(findings, key=lambda finding: finding.version or 0)

    held = caches.held(log, stream.id, cache_names)
    tally.caches += len(held)
    return caches.findings(log, stream, book, held, views)


def _mark_findings(stream: Stream, mark: Mark) -> list[Finding]:
    length = len(stream.entries)
    if not length:
        version, problem = (
            1,
            f"the whole stream is missing; the checkpoint has {mark.length} events",
        )
    elif length < mark.length:
        version, problem = length + 1, f"it is missing; the checkpoint has {mark.length} events"
    elif stream.hashes[mark.length - 1].decode() != mark.hash:
        version = mark.length
        problem = "its hash is not the checkpoint's: it, or an event before it, was rewritten"
    else:
        return []
    return [Finding(stream.id, version, "checkpoint", problem)]


def _source_findings(desk: Desk, log: Log, cited: dict[str, _Citation]) -> Iterator[Finding]:
    for digest in desk.counting("Checking files", list(cited)):
        try:
            log.source_file(digest)
        except Refused as refusal:
            first = cited[digest]
            trouble = str(refusal).removesuffix(".")
            problem = f"it cites {first.name}, and {trouble[0].lower()}{trouble[1:]}"
            yield Finding(first.agreement, first.version, "source", problem)
