"""What the options before the command said, and the options that many commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from neb import Ledger
from neb.cli.terminal import ProgressLine

By = Annotated[
    str | None, typer.Option(metavar="NAME", help="Who records this. By default the login name.")
]
Agreement = Annotated[str | None, typer.Option(metavar="ID", help="Only this agreement.")]
OneAgreement = Annotated[
    str | None, typer.Option(metavar="ID", help="Needed when the ledger has several.")
]
Account = Annotated[str | None, typer.Option(metavar="NUMBER", help="Only this account.")]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="What had taken effect by the end of this day.")
]
KnownAt = Annotated[
    str | None,
    typer.Option(metavar="WHEN", help="Only what had been recorded by this instant or day."),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", help="Processes to use. By default every core, where it pays."
    ),
]
FormatName = Literal["table", "json", "csv", "xlsx"]
Format = Annotated[FormatName, typer.Option("--format", help="How to write the rows.")]
Out = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write here, not to standard output.")
]

progress = ProgressLine()
_said: dict[str, str | None] = {}


def begin(location: str | None, by: str | None) -> None:
    _said.update(location=location, by=by)
    progress.restart()


def move_to(location: str | None) -> None:
    """For a `--ledger` that comes after the command."""
    _said["location"] = location or _said["location"]


def ledger(by: str | None = None) -> Ledger:
    return Ledger(_said["location"], by=by or _said["by"], progress=progress)


def recorder() -> str | None:
    """The `--by` that came before the command."""
    return _said["by"]
