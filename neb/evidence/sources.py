"""The source files of one agreement: whole where they are its own, and otherwise its rows."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress

from msgspec import Struct

from ledger.domain.event import Event
from ledger.domain.refusal import Refused, Source
from ledger.intake.excerpt import Excerpt, excerpt
from ledger.intake.formats.unpack import Toml, unpack
from ledger.intake.parts import InputFile
from ledger.intake.report import Report
from ledger.store.chain import Stream
from ledger.store.log import Log
from neb.evidence.privacy import Privacy, accounts_of
from neb.formats import write_csv
from projections.audit.verification import citations
from projections.scope import Scope
from projections.trail import TrailRow, trail_rows

LONGEST_FILE_NAME = 80
_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.,]+$)")


class Enclosed(Struct, frozen=True):
    """An entry of sources.json. `sha256` is always that of the whole file."""

    name: str
    sha256: str
    whole: bool
    paths: list[str]


def source_files(log: Log, stream: Stream) -> Iterator[tuple[Enclosed, dict[str, bytes]]]:
    """Each file that the stream cites, with what stands for it, by its path under `data/`."""
    cited: dict[str, dict[int, Source]] = {}
    for version, source in citations(stream):
        cited.setdefault(source.sha256, {})[version] = source
    privacy, events = Privacy(log, stream.id), stream.events
    trail = list(trail_rows(stream, Scope()))
    for digest, sources in cited.items():
        file = InputFile(next(iter(sources.values())).name, log.source_file(digest), digest)
        citing: list[Event] = [events[version - 1] for version in sources]
        is_whole = privacy.is_own_file(file, citing)
        if is_whole:
            named = {safe_name(file.name): file.content}
        else:
            named = _extracts(file, sources, citing, privacy)
            as_read = io.BytesIO()
            write_csv(TrailRow, [trail[version - 1] for version in sources], as_read)
            named["as-read.csv"] = as_read.getvalue()
        contents = {f"sources/{digest[:12]}/{name}": content for name, content in named.items()}
        yield Enclosed(file.name, digest, is_whole, [f"data/{path}" for path in contents]), contents


def safe_name(name: str) -> str:
    """Fit for any file system, and for a manifest."""
    plain = re.sub(r"[^A-Za-z0-9._-]+", "_", name)[-LONGEST_FILE_NAME:].strip("._") or "file"
    return f"_{plain}" if re.match(r"(?i)(con|prn|aux|nul|com\d|lpt\d|thumbs)\b", plain) else plain


def _extracts(
    file: InputFile, sources: dict[int, Source], citing: list[Event], privacy: Privacy
) -> dict[str, bytes]:
    extracts: dict[str, bytes] = {}
    accounts = accounts_of(citing)
    parts = {source.part for source in sources.values()}
    with suppress(Refused):  # A file that needs options to be read is only shown as it was read.
        for table in excerpt(file, sources.values(), accounts):
            rows = [row for row in table.rows if privacy.is_own_row(table.header, row[1])]
            if rows and table.header and privacy.is_own_header(table.header):
                own = Excerpt(table.part, table.header, rows)
                extracts[f"rows-{len(extracts) + 1}.csv"] = _as_csv(own)
        for document in unpack(Report(file), None):
            is_cited = document.report.part in parts
            if is_cited and isinstance(document, Toml) and privacy.is_own_toml(document.text):
                extracts[f"member-{len(extracts) + 1}.toml"] = document.text.encode()
    return extracts


def _as_csv(table: Excerpt) -> bytes:
    """The cells as they stand, and then where they stand."""
    place = ["source_part", "source_row"] if table.part else ["source_row"]
    lines = [[*table.header, *place]]
    for number, cells in table.rows:
        padded = [*cells, *[""] * len(table.header)][: len(table.header)]
        lines.append([*padded, *filter(None, [table.part]), str(number)])
    text = io.StringIO()
    csv.writer(text).writerows(
        [f"'{cell}" if _FORMULA.match(cell) else cell for cell in line] for line in lines
    )
    return text.getvalue().encode()
