"""`serve`."""

from contextlib import suppress
from typing import Annotated

import typer

from neb.cli import session
from neb.cli.terminal import tell

SHORT_TOKEN_LENGTH = 16

app = typer.Typer()


@app.command(rich_help_panel="Show")
def serve(
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs a token.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any that is free.")
    ] = 8000,
    token: Annotated[
        str | None,
        typer.Option(metavar="SECRET", envvar="NEB_TOKEN", help="Answer only those who send it."),
    ] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name by which people reach this server."),
    ] = None,
) -> None:
    """Explore the ledger in a browser, read-only."""
    from neb.web import server
    from neb.web.access import Access
    from neb.web.app import create_app

    explorer = create_app(session.ledger(), Access(host, token, allow_host or ()))
    with server.listen(host, port) as listener, suppress(KeyboardInterrupt):
        print(f"The ledger is open, read-only, at {server.url_of(listener)}", flush=True)
        if token is not None:
            tell("A browser asks for the token as the password, with any user name.")
            if len(token) < SHORT_TOKEN_LENGTH:
                tell(f"A token of under {SHORT_TOKEN_LENGTH} characters can be guessed.")
        tell("Ctrl-C stops it.")
        server.run(explorer, listener)
