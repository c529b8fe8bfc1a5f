"""One event, as it is stored."""

from collections.abc import Iterator
from datetime import date

import msgspec
from msgspec import Struct

from ledger.domain.energy import kwh_text
from ledger.domain.event import Event, Posting
from ledger.domain.facts import MeterRead, ReadCorrected
from ledger.domain.text import words
from ledger.store.chain import FIRST_HASH
from ledger.store.date_hooks import date_text
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.query import whole
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.wording import detail

MAX_VALUE_LENGTH = 2_000


class FieldRow(Struct, frozen=True):
    field: str
    value: str


def event(visit: Visit) -> Content:
    books, version = Books(visit), visit.query.need("version", whole(1))
    found, stream = books.event(version), books.stream
    account = getattr(found, "account", None)
    fields = Table(
        "fields",
        "As stored",
        FieldRow,
        list(_fields(found)),
        (
            Column("field", "Field", style="code"),
            Column("value", "Value", text=_shortened, under=_in_kwh, style="code prose"),
        ),
    )
    return books.content(
        "event",
        f"Event {version}: {words(type(found).__name__).lower()}",
        [fields],
        version=version,
        entry=stream.entries[version - 1],
        detail=detail(found),
        account=account,
        lot=getattr(found, "lot", None),
        source=getattr(found, "source", None),
        period=books.period_link(account or books.agreement.facility, _close_of(books, found)),
        hash=stream.hashes[version - 1].decode(),
        previous_hash=(stream.hashes[version - 2] if version > 1 else FIRST_HASH).decode(),
    )


def _close_of(books: Books, found: Event) -> date | None:
    """The end of the period that made a posting, or that took a read."""
    history = books.book.history
    if isinstance(found, Posting):
        return found.effective if found.effective in history.periods else None
    if isinstance(found, MeterRead | ReadCorrected):
        return history.reads[found.account][found.start].period_end
    return None


def _fields(found: Event) -> Iterator[FieldRow]:
    for name, value in msgspec.to_builtins(found, enc_hook=date_text).items():
        text = value if isinstance(value, str) else msgspec.json.encode(value).decode()
        yield FieldRow(name, text)


def _shortened(row: FieldRow) -> str:
    if len(row.value) <= MAX_VALUE_LENGTH:
        return row.value
    return f"{row.value[:MAX_VALUE_LENGTH]}… (the CSV has the rest)"


def _in_kwh(row: FieldRow) -> str | None:
    is_energy = row.field.rpartition("_")[2] == "wh" and row.value.isdigit()
    return kwh_text(int(row.value)) if is_energy else None
