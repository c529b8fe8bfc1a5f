"""One event, and the rows of the file that it came from."""

from collections.abc import Iterator
from datetime import date
from itertools import zip_longest
from pathlib import PurePosixPath

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.energy import kwh_text
from ledger.domain.event import Event, Posting
from ledger.domain.facts import MeterRead, ReadCorrected
from ledger.domain.refusal import Refused, Source
from ledger.intake.excerpt import Excerpt, excerpt
from ledger.intake.parts import InputFile
from ledger.store.chain import FIRST_HASH
from ledger.store.date_hooks import date_text
from neb.web.answers import Answer, attachment
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.query import NotFound, whole
from neb.web.render import words
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.wording import detail

MAX_VALUE_LENGTH = 2_000
LINES_BEFORE, LINES_AFTER = 3, 20
_INPUT_SUFFIXES = ("csv", "tsv", "txt", "toml", "xml", "xls", "xlsx", "xlsb", "ods", "zip", "gz")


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


def source(visit: Visit) -> Content:
    books, version, cited, file = _cited(visit)
    try:
        excerpts, trouble = _excerpts(file, cited), None
    except Refused as refusal:  # It was imported with options that the ledger does not keep.
        excerpts, trouble = [], str(refusal)
    return books.content(
        "source",
        str(cited),
        [_rows_table(number, one, cited) for number, one in enumerate(excerpts, 1)],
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
    file = InputFile(cited.name, books.ledger.log.source_file(cited.sha256), cited.sha256)
    return books, version, cited, file


def _excerpts(file: InputFile, cited: Source) -> list[Excerpt]:
    """A row of a table stands alone, but a line of TOML or XML needs those around it."""
    found = excerpt(file, [cited])
    if cited.last_row > cited.row or any(
        one.header or one.rows[0][1][1:] for one in found if one.rows
    ):
        return found
    first = max(1, cited.row - LINES_BEFORE)
    return excerpt(file, [replace(cited, row=first, last_row=cited.row + LINES_AFTER)])


def _rows_table(number: int, found: Excerpt, cited: Source) -> Table:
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
        style=lambda row: "cited" if row.row == cited.row >= cited.last_row else "",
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
