"""What happened, in the order in which it took effect."""

import re
import textwrap
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from ledger.domain import disputes, facts, postings
from ledger.domain.days import MAINE
from ledger.domain.energy import kwh_text
from ledger.domain.event import Event, Fact
from ledger.domain.text import counted, words
from neb.evidence.document import Block, Column, Heading, Paragraph, Row, Table
from projections.audit.case import Case
from projections.wording import detail

MAX_ENTRIES = 500
LONGEST_ENTRY = 600
# There are too many of these to list, so each import of them is one entry.
_IN_BULK: dict[type[Event], tuple[str, str]] = {
    facts.MeterRead: ("meter read", ""),
    facts.IntervalsRecorded: ("span", " of interval data"),
    facts.UsageHandedOn: ("figure", " of usage handed on by an earlier arrangement"),
    disputes.UtilityStated: ("row", " of figures stated by the utility"),
}
COLUMNS = [
    Column("Took effect"),
    Column("What", width=1),
    Column("Recorded"),
    Column("Event", "figure"),
]


class _Entry(NamedTuple):
    effective: date
    version: int
    text: str


def chronology(case: Case) -> Iterator[Block]:
    entries = sorted((*_entries(case), *_first_differences(case)))
    yield Heading("Chronology")
    yield Paragraph(
        "The facts on which the books rest, and the true-ups (Article VIII) that followed from "
        "them. An event's number is its line in data/events.jsonl, which also says who recorded it."
        + (f" These are the last {MAX_ENTRIES} entries." if len(entries) > MAX_ENTRIES else ""),
        leads=True,
    )
    rows = []
    for effective, version, text in entries[-MAX_ENTRIES:]:
        recorded = case.stream.entries[version - 1].recorded.astimezone(MAINE).date()
        shown = text if len(text) <= LONGEST_ENTRY else f"{textwrap.wrap(text, LONGEST_ENTRY)[0]} …"
        rows.append(Row([str(effective), shown, str(recorded), str(version)]))
    yield Table(COLUMNS, rows)


def _entries(case: Case) -> Iterator[_Entry]:
    imports: dict[tuple[type[Event], str], list[tuple[int, Event]]] = {}
    alike: dict[tuple[date, str, str], tuple[int, list[str]]] = {}  # Such as one rate for many.
    for version, event in enumerate(case.book.events, 1):
        if type(event) in _IN_BULK:
            source = getattr(event, "source", None)
            imports.setdefault((type(event), source.name if source else ""), []).append(
                (version, event)
            )
        elif isinstance(event, postings.TrueUp):
            text = f"{_name(event)} for {event.account}: {_particulars(event)}"
            yield _Entry(event.effective, version, text)
        elif isinstance(event, Fact) and type(event) is not facts.AccountListed:
            key = event.effective, _name(event), _particulars(event)
            accounts = alike.setdefault(key, (version, []))[1]
            accounts += filter(None, [getattr(event, "account", None)])
    for (effective, name, particulars), (version, accounts) in alike.items():
        named = f"{name} for {', '.join(accounts)}" if accounts else name
        yield _Entry(effective, version, f"{named}: {particulars}" if particulars else named)
    for (kind, file), events in imports.items():
        first, last = (pick(event.effective for _, event in events) for pick in (min, max))
        noun, of_what = _IN_BULK[kind]
        text = counted(len(events), noun) + of_what
        text += f", through {last}" if last > first else ""
        yield _Entry(first, events[0][0], f"{text}, from {file}" if file else text)


def _first_differences(case: Case) -> Iterator[_Entry]:
    for close in case.closes:
        end = close.closed.effective
        if names := [name for name in close.lines if (name, end) in case.beginnings]:
            text = f"The utility's figures part from the books at {', '.join(names)}"
            yield _Entry(end, close.first_version + len(close.postings), text)


def _name(event: Event) -> str:
    match event:
        case disputes.DisputeOpened() | disputes.DisputeReferred() | disputes.DisputeResolved():
            step = type(event).__name__.removeprefix("Dispute").lower()
            return f"Dispute {event.dispute} {step}"
        case facts.AllocationRequested():
            return f"Allocation change {event.request} requested by {event.requester}"
        case facts.AllocationAccepted() | facts.AllocationDenied():
            answer = type(event).__name__.removeprefix("Allocation").lower()
            return f"Allocation change {event.request} {answer}"
    return words(type(event).__name__).removesuffix(" recorded")


def _particulars(event: Event) -> str:
    if isinstance(event, postings.TrueUp | facts.OpeningLotRecorded):
        return f"{kwh_text(event.wh)}, {detail(event)}"
    if isinstance(event, facts.AllocationRequested):
        return str(event.allocation)
    # The entry's name has already given the number.
    return re.sub(r"^(?:dispute|request) \d+[:,]? ?", "", detail(event))
