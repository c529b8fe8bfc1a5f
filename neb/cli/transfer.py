"""`export` and `restore`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ledger.domain.text import counted
from neb.cli import session
from neb.cli.output import paragraph, say
from neb.cli.session import Out

if TYPE_CHECKING:
    from ledger.commands.restoring import Copied

app = typer.Typer()


@app.command(rich_help_panel="Audit")
def export(
    format_name: Annotated[
        Literal["jsonl", "beancount"],
        typer.Option("--format", help="The whole log, or the kWh books for beancount."),
    ] = "jsonl",
    agreement: Annotated[
        str | None, typer.Option(metavar="ID", help="Only this agreement, for beancount.")
    ] = None,
    out: Out = None,
) -> None:
    """Write the whole log with its source files, or a beancount file."""
    ledger = session.ledger()
    copied = ledger.export(out or sys.stdout.buffer, format=format_name, agreement=agreement)
    if out is not None and out.is_file():
        books = f"the books of {counted(copied.agreements, 'agreement')}"
        say(paragraph(f"Wrote {out}: {_contents(copied) if format_name == 'jsonl' else books}."))


@app.command(rich_help_panel="Audit")
def restore(
    file: Annotated[Path, typer.Argument(help="What `neb export` wrote, or - for standard input.")],
) -> None:
    """Load an exported log into an empty ledger, with the same hashes and recorded times."""
    copied = session.ledger().restore(sys.stdin.buffer if str(file) == "-" else file)
    say(paragraph(f"Restored {_contents(copied)}."))


def _contents(copied: "Copied") -> str:
    return (
        f"{counted(copied.events, 'event')} in {counted(copied.agreements, 'agreement')}, and "
        f"{counted(copied.source_files, 'source file')}"
    )
