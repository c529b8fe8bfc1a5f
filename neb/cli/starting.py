"""`init` and `inspect`: the commands that need no ledger."""

from collections.abc import Iterator
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from ledger.domain.refusal import Refused
from ledger.intake.parts import Part
from neb import ReadOptions
from neb.cli.output import grid, paragraph, say, show, title
from neb.cli.reading import with_read_options
from neb.cli.session import Format, Out
from neb.cli.tables import Column, Row
from neb.cli.terminal import tell
from neb.inspection import InspectRow, inspect_files

MOST_NOTES_SHOWN = 20
COLUMNS = (
    Column("Account", key=True),
    Column("Meter", optional=True),
    Column("Start"),
    Column("End", optional=True),
    Column("Rows", total=True, optional=True, places=0),
    Column("In kWh", total=True),
    Column("Out kWh", total=True),
)

app = typer.Typer()
command = partial(app.command, rich_help_panel="Start")


@command()
def init(folder: Annotated[Path, typer.Argument(help="Where to write them.")] = Path()) -> None:
    """Write a commented agreement and a sheet of reads to fill in."""
    from ledger.intake.template import reads_workbook

    contents = {
        folder / "agreement.toml": (files("neb") / "agreement_template.toml").read_bytes(),
        folder / "reads.xlsx": reads_workbook(),
    }
    if existing := [path for path in contents if path.exists()]:
        raise Refused(
            *(f"{path} already exists, and will not be overwritten." for path in existing)
        )
    folder.mkdir(parents=True, exist_ok=True)
    for path, content in contents.items():
        path.write_bytes(content)
    written = " and ".join(map(str, contents))
    say(paragraph(f"Wrote {written}. Fill them in, then run `neb run {folder}`."))


@command()
@with_read_options
def inspect(
    paths: Annotated[list[Path], typer.Argument(help="Files, or folders of them.")],
    options: ReadOptions,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """Show what would be read from a file. Needs no ledger, and writes nothing."""
    parts = inspect_files(paths, options)
    for part, _ in parts:
        notes = _notes(part) if format_name != "table" else []
        tell(*(f"{part.source(1).file}: {note}" for note in notes))
    rows = [row for _, rows in parts for row in rows]
    show(InspectRow, rows, lambda _: _tables(parts), format_name, out, "The file has no rows.")


def _tables(parts: list[tuple[Part, list[InspectRow]]]) -> Iterator[str]:
    for number, (part, rows) in enumerate(parts):
        if number:
            yield ""
        yield from title(f"{part.source(1).file}: {rows[0].kind if rows else 'no rows'}")
        if part.encoding:
            yield from paragraph(f"Encoding: {part.encoding}")
        if part.columns:
            mapped = (f'{name} = "{header}"' for name, header in part.columns.items())
            yield from paragraph(f"Columns: {', '.join(mapped)}")
        if any(row.rows for row in rows):
            yield from grid(COLUMNS, map(_row, rows))
        elif rows:
            yield from paragraph(f"Accounts: {', '.join(str(row.account) for row in rows)}")
        for note in _notes(part):
            yield from paragraph(note)


def _row(r: InspectRow) -> Row:
    return Row((r.account or "(not named)", r.meter, r.start, r.end, r.rows, r.in_kwh, r.out_kwh))


def _notes(part: Part) -> list[str]:
    notes = [f"Warning: {warning}" for warning in part.warnings]
    notes += [f"Note: {note}" for note in part.notes]
    notes += [f"Skipped: {why}" for why in part.skipped[:MOST_NOTES_SHOWN]]
    more = len(part.skipped) - MOST_NOTES_SHOWN
    return [*notes, f"Skipped: {more:,} more."] if more > 0 else notes
