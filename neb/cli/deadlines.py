"""`notice` and `calendar`."""

import sys
from typing import Annotated, Any, Literal, get_args

import typer

from ledger.domain.notices import Basis, Ground, Kind
from neb.cli import session
from neb.cli.layouts.calendar import calendar_tables
from neb.cli.output import paragraph, say, show
from neb.cli.session import Account, Agreement, By, KnownAt, OneAgreement, Out
from neb.files import replacing
from projections.deadlines.rows import CalendarRow

app = typer.Typer()


def _particular(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="For some kinds")


@app.command(rich_help_panel="Record")
def notice(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(get_args(Kind))}.")],
    on: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="By default today.")
    ] = None,
    sender: Annotated[
        str | None,
        typer.Option("--sender", "--from", metavar="NAME", help="By default who records it."),
    ] = None,
    text: Annotated[str | None, typer.Option(metavar="WORDS", help="What it says.")] = None,
    agreement: OneAgreement = None,
    by: By = None,
    effective: Annotated[
        str | None, _particular("DATE", "The day that it names.", "--effective", "--until")
    ] = None,
    account: Annotated[str | None, _particular("NUMBER", "Closed, or a battery's meter.")] = None,
    kw: Annotated[str | None, _particular("N", "The facility's new capacity.")] = None,
    assignee: Annotated[str | None, _particular("NAME", "Who takes the agreement over.")] = None,
    basis: Annotated[str | None, _particular("WORD", f"{', '.join(get_args(Basis))}.")] = None,
    ground: Annotated[str | None, _particular("WORD", f"{', '.join(get_args(Ground))}.")] = None,
    contact: Annotated[str | None, _particular("NAME", "The new contact person.")] = None,
    designee: Annotated[
        list[str] | None, _particular("NAME", 'Each designee from now on; "" for none.')
    ] = None,
    of: Annotated[str | None, _particular("DATE", "The earlier notice that it answers.")] = None,
) -> None:
    """Record a notice: a breach, a termination, a new contact, a closed account and so on."""
    recorded = session.ledger(by).notice(
        kind,
        sender=sender,
        on=on,
        text=text,
        agreement=agreement,
        effective=effective,
        account=account,
        kw=kw,
        assignee=assignee,
        basis=basis,
        ground=ground,
        contact=contact,
        designees=list(filter(None, designee)) if designee else None,
        of=of,
    )
    say(paragraph(f"Recorded the {recorded}" if recorded else "That notice is recorded already."))


@app.command(rich_help_panel="Show")
def calendar(
    agreement: Agreement = None,
    account: Account = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day to look from. By default today.")
    ] = None,
    known_at: KnownAt = None,
    format_name: Annotated[
        Literal["table", "json", "csv", "xlsx", "ics"],
        typer.Option("--format", help="How to write the rows."),
    ] = "table",
    out: Out = None,
) -> None:
    """Every deadline that is known, however far off."""
    ledger = session.ledger()
    rows = ledger.calendar(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    if format_name != "ics":
        show(CalendarRow, rows, calendar_tables, format_name, out, "No deadline is known.")
        return

    from neb.ics import calendar_file

    content = calendar_file(rows)
    if out is None:
        sys.stdout.buffer.write(content)
    else:
        with replacing(out) as file:
            file.write(content)
