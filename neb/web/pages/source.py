"""The rows of the file that an event came from, and the whole file."""

from itertools import zip_longest
from pathlib import PurePosixPath

import msgspec
from msgspec.structs import replace

from ledger.domain.refusal import Refused, Source
from ledger.intake.excerpt import Excerpt, excerpt
from ledger.intake.parts import InputFile
from neb.web.answers import Answer, attachment
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.query import NotFound, whole
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.wording import detail

LINES_BEFORE, LINES_AFTER = 3, 20
_INPUT_SUFFIXES = ("csv", "tsv", "txt", "toml", "xml", "xls", "xlsx", "xlsb", "ods", "zip", "gz")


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
        stacks=bool(headings) and len(rows) == 1,
        style=lambda row: "cited" if row.row == cited.row >= cited.last_row else "",
        everything=lambda: [*headings, *rows],
    )
