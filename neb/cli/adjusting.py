"""`correct` and `allocation`: one fact at a time."""

from typing import Annotated

import typer

from ledger.domain.refusal import Refused
from neb.cli import session
from neb.cli.output import paragraph, say
from neb.cli.reading import pairs
from neb.cli.session import By, OneAgreement

app = typer.Typer()
allocation = typer.Typer(no_args_is_help=True, help="Request, accept or deny an allocation change.")
app.add_typer(allocation, name="allocation", rich_help_panel="Record")

Request = Annotated[int | None, typer.Argument(help="Its number. By default the only open one.")]


@app.command(rich_help_panel="Record")
def correct(
    account: Annotated[str, typer.Option(metavar="NUMBER", help="Whose read was wrong.")],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is corrected.")],
    start: Annotated[str | None, typer.Option(metavar="DATE", help="The read's start.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DATE", help="Or its end.")] = None,
    in_kwh: Annotated[
        str | None, typer.Option("--in-kwh", "--in", metavar="KWH", help="The right In Energy.")
    ] = None,
    out_kwh: Annotated[
        str | None, typer.Option("--out-kwh", "--out", metavar="KWH", help="The right Out Energy.")
    ] = None,
    identified: Annotated[
        str | None, typer.Option(metavar="DATE", help="When the error was found. By default today.")
    ] = None,
    agreement: session.Agreement = None,
    by: By = None,
) -> None:
    """Correct a read. If it was settled, a later close trues it up (Article VIII)."""
    read = session.ledger(by).correct(
        account,
        reason=reason,
        start=start,
        end=end,
        in_kwh=in_kwh,
        out_kwh=out_kwh,
        identified=identified,
        agreement=agreement,
    )
    if not read.recorded:
        effect = "It already stood so, and nothing was recorded."
    elif read.identified is None:
        effect = "No close had taken it, so it is replaced outright."
    else:
        effect = f"The first later close that ends on or after {read.identified} trues it up."
    figures = f"In {read.in_kwh:,} kWh, Out {read.out_kwh:,} kWh"
    say(paragraph(f"{account}'s read of {read.start} to {read.end} is {figures}. {effect}"))


@allocation.command()
def request(
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="The contact person or designee who asks.")
    ] = None,
    percent: Annotated[
        list[str] | None, typer.Option(metavar="ACCOUNT=N", help="Such as hall=60,library=40.")
    ] = None,
    cascade: Annotated[
        list[str] | None, typer.Option(metavar="ACCOUNTS", help="In order, such as hall,library.")
    ] = None,
    on: Annotated[
        str | None, typer.Option("--requested", "--date", metavar="DATE", help="By default today.")
    ] = None,
    agreement: OneAgreement = None,
) -> None:
    """Record a request to change the allocation (Article IV.E)."""
    requester = by or session.recorder()
    if requester is None:
        raise Refused("Say who asks, with --by: the contact person or a designee.")
    number = session.ledger().request_allocation(
        by=requester,
        percent=pairs("--percent", _items(percent), "ACCOUNT=N") if percent else None,
        cascade=_items(cascade) if cascade else None,
        on=on,
        agreement=agreement,
    )
    say(paragraph(f"Recorded request {number}. It changes nothing until it is accepted."))


@allocation.command()
def accept(
    request: Request = None,
    on: Annotated[
        str | None, typer.Option("--accepted", "--date", metavar="DATE", help="By default today.")
    ] = None,
    starts: Annotated[
        str | None,
        typer.Option("--from", metavar="DATE", help="A later start, if it adds an account."),
    ] = None,
    agreement: OneAgreement = None,
    by: By = None,
) -> None:
    """Record that a request was accepted."""
    day = session.ledger(by).accept_allocation(request, on=on, starts=starts, agreement=agreement)
    say(
        paragraph(
            f"Accepted. It governs periods that start on or after {day}; the next close trues up "
            "any of those that have already closed."
        )
    )


@allocation.command()
def deny(
    basis: Annotated[str, typer.Option("--basis", "--reason", metavar="TEXT", help="Why.")],
    request: Request = None,
    on: Annotated[
        str | None, typer.Option("--denied", "--date", metavar="DATE", help="By default today.")
    ] = None,
    agreement: OneAgreement = None,
    by: By = None,
) -> None:
    """Record that a request was denied, and on what basis."""
    session.ledger(by).deny_allocation(request, basis=basis, on=on, agreement=agreement)
    say(["Denied. The allocation stays as it is."])


def _items(repeated: list[str]) -> list[str]:
    return [item.strip() for given in repeated for item in given.split(",") if item.strip()]
