"""The moments at which a stream grew: the only values of `known_at` that differ."""

from collections import Counter
from datetime import datetime
from itertools import groupby

from msgspec import Struct

from ledger.domain import facts, postings
from ledger.domain.event import Event, Fact
from ledger.domain.text import counted
from ledger.store.chain import Stream


class RecordingRow(Struct, frozen=True):
    agreement: str
    recorded: datetime
    by: str
    what: str
    corrections: int
    first_version: int
    last_version: int
    previous: datetime | None


def recording_rows(stream: Stream) -> list[RecordingRow]:
    rows: list[RecordingRow] = []
    for recorded, batch in groupby(stream.entries, lambda entry: entry.recorded):
        entries = list(batch)
        nouns = Counter(filter(None, (_noun(entry.data) for entry in entries)))
        what = ", ".join(counted(count, noun) for noun, count in nouns.items())
        done = rows[-1].last_version if rows else 0
        rows.append(
            RecordingRow(
                stream.id,
                recorded,
                entries[0].by,
                what or counted(len(entries), "event"),
                nouns["correction"],
                done + 1,
                done + len(entries),
                rows[-1].recorded if rows else None,
            )
        )
    return rows


def _noun(event: Event) -> str | None:
    match event:
        case facts.AgreementRecorded():
            return "agreement"
        case facts.MeterRead():
            return "read"
        case facts.ReadCorrected():
            return "correction"
        case facts.IntervalsRecorded():
            return "correction" if event.reason else "interval span"
        case facts.AllocationRequested():
            return "allocation request"
        case postings.PeriodClosed():
            return "close"
        case postings.TrueUp():
            return "true-up"
        case Fact() if not isinstance(event, facts.AccountListed):
            return "other fact"
    return None
