"""The command line: a thin shell over `Ledger`."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from ledger.domain.refusal import Refused
from neb.cli import session
from neb.cli.terminal import tell

REFUSED, FAULT, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141

# Each module has an `app` with these commands. Only the one that is called for is loaded.
COMMANDS = {
    "starting": ("init", "inspect"),
    "recording": ("import", "close", "run"),
    "adjusting": ("correct", "allocation"),
    "views": ("balance", "aging", "statement", "reads", "trail", "explain"),
    "deadlines": ("notice", "calendar"),
    "money": ("bills", "provider"),
    "audit": ("verify", "checkpoint", "keygen", "whatif", "reconcile", "evidence"),
    "disputes": ("dispute",),
    "transfer": ("export", "restore"),
    "serve": ("serve",),
}


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        try:
            _app_for(arguments)(arguments, prog_name="neb")
        finally:
            session.progress.clear()
            sys.stdout.flush()
    except Refused as refusal:
        tell(*map(str, refusal.problems))
        sys.exit(REFUSED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except OSError as error:
        place = f"{Path(error.filename)}: " if isinstance(error.filename, str) else ""
        tell(f"{place}{error.strerror or error}.")
        sys.exit(REFUSED)
    except Exception as error:
        if os.environ.get("NEB_DEBUG"):
            raise
        tell(
            f"This is a fault in neb ({type(error).__name__}: {error}). Nothing was half written. "
            "NEB_DEBUG=1 shows the details."
        )
        sys.exit(FAULT)


def _app_for(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    command = _command_in(arguments)
    called_for = [module for module, commands in COMMANDS.items() if command in commands]
    for module in called_for or COMMANDS:
        app.add_typer(import_module(f"neb.cli.{module}").app)
    return app


def _command_in(arguments: list[str]) -> str | None:
    words = iter(arguments)
    for word in words:
        if word in ("--ledger", "--by"):
            next(words, None)
        elif not word.startswith(("--ledger=", "--by=")):
            return word
    return None


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"neb-ledger {version('neb-ledger')}")
        raise typer.Exit


def _options(
    ledger: Annotated[
        str | None,
        typer.Option(metavar="PATH|URL", help="The ledger. By default $NEB_LEDGER, then ./neb.db."),
    ] = None,
    by: session.By = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """A ledger for net energy billing credits under Versant Power's agreements."""
    session.begin(ledger, by)
