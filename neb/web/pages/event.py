"""One event, and the rows of the file that it came from."""

from collections.abc import Iterator
from itertools import zip_longest
from pathlib import PurePosixPath

import msgspec
from msgspec import Struct

from ledger.domain.energy import kwh_text
from ledger.domain.event import Event
from ledger.domain.postings import PeriodClosed
from ledger.domain.refusal import Refused, Source
from ledger.intake.excerpt import Excerpt, excerpt
from ledger.intake.parts import InputFile
from ledger.store.chain import FIRST_HASH, date_text
from neb.web.answers import Answer, attachment
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.query import NotFound, whole
from neb.web.render import words
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.wording import detail

MAX_VALUE_LENGTH = 2_000
_INPUT_SUFFIXES = ("csv", "tsv", "txt", "toml", "xml", "xls", "xlsx", "xlsb", "ods", "zip", "gz")


class FieldRow(Struct, frozen=True):
    field: str
    value: str


def event(visit: Visit) -> Content:
    books, version = Books(visit), visit.query.need("version", whole(1))
    found, stream = books.event(version), books.stream
    account = getattr(found, "account", None)
    is_closed = any(
        isinstance(later, PeriodClosed) and later.effective == found.effective
        for later in stream.events[version - 1 :]
    )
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
        period=is_closed
        and books.period_link(account or books.agreement.facility, found.effective),
        hash=stream.hashes[version - 1].decode(),
        previous_hash=(stream.hashes[version - 2] if version > 1 else FIRST_HASH).decode(),
    )


def source(visit: Visit) -> Content:
    books, version, cited, file = _cited(visit)
    try:
        excerpts, trouble = excerpt(file, [cited]), None
    except Refused as refusal:  # It was imported with options that the ledger does not keep.
        excerpts, trouble = [], str(refusal)
    return books.content(
        "source",
        str(cited),
        [_rows_table(number, one) for number, one in enumerate(excerpts, 1)],
        version=version,
        source=cited,
        size=len(file.content),
        detail=detail(books.event(version)),
        trouble=trouble,
    )


def source_file(visit: Visit) -> Answer:
    *_, file = _cited(visit)
    name = PurePosixPath(file.name)
    suffix = name.suffix.lower().removeprefix(".")
    stem, suffix = (name.stem, suffix) if suffix in _INPUT_SUFFIXES else (file.name, "bin")
    return attachment(stem, suffix, lambda out: out.write(file.content))


def _cited(visit: Visit) -> tuple[Books, int, Source, InputFile]:
    books, version = Books(visit), visit.query.need("version", whole(1))
    cited = getattr(books.event(version), "source", None)
    if not isinstance(cited, Source):
        raise NotFound("version", f"event {version} did not come from a file.")
    file = InputFile(cited.name, books.ledger.source_file(cited.sha256), cited.sha256)
    return books, version, cited, file


def _rows_table(number: int, found: Excerpt) -> Table:
    width = max(len(cells) for cells in (found.header, *(cells for _, cells in found.rows)))
    names = [f"column_{index}" for index in range(1, width + 1)]
    kind = msgspec.defstruct("SourceRow", ["row", *((name, str, "") for name in names)])
    rows = [kind(row, *cells) for row, cells in found.rows]
    # The file's own headings are users' text, so a download has them as a row, where it is escaped.
    headings = [kind(None, *found.header)] if found.header else []
    labels = zip_longest(names, found.header or ["Text"], fillvalue="")
    return Table(
        f"rows-{number}" if number > 1 else "rows",
        "In the file",
        kind,
        rows,
        (Column("row", "Row"), *(Column(name, label, style="code kept") for name, label in labels)),
        everything=lambda: [*headings, *rows],
    )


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
