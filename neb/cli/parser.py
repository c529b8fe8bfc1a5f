"""The commands, put together for one call."""

from importlib import import_module
from itertools import pairwise
from typing import Annotated

import typer
from typer.core import TyperGroup, TyperOption

from ledger.domain.refusal import Refused
from neb.cli import session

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


def parser_for(arguments: list[str]) -> TyperGroup:
    _check_no_stray_url(arguments)
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    command = _command_in(arguments)
    called_for = [module for module, commands in COMMANDS.items() if command in commands]
    for module in called_for or COMMANDS:
        app.add_typer(import_module(f"neb.cli.{module}").app)
    parser = typer.main.get_group(app)
    _take_ledger_after_commands(parser)
    return parser


def _check_no_stray_url(arguments: list[str]) -> None:
    """A complaint about an argument quotes it, and this one may hold a password."""
    for before, word in pairwise(["", *arguments]):
        if before != "--ledger" and word.lower().startswith(("postgres://", "postgresql://")):
            raise Refused("A PostgreSQL URL goes after --ledger.")


def _take_ledger_after_commands(group: TyperGroup) -> None:
    for command in group.commands.values():
        option = TyperOption(
            param_decls=["--ledger"],
            callback=lambda _context, _option, location: session.move_to(location),
            expose_value=False,
            hidden=True,
        )
        command.params.append(option)
        if isinstance(command, TyperGroup):
            _take_ledger_after_commands(command)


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
