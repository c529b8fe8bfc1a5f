"""`dispute`: open, refer, resolve and list."""

from typing import Annotated

import typer

from ledger.domain.disputes import Forum
from ledger.domain.refusal import Refused
from neb.cli import session
from neb.cli.layouts.audit import dispute_course, dispute_lines
from neb.cli.output import paragraph, say, show
from neb.cli.session import Account, Agreement, AsOf, By, Format, KnownAt, OneAgreement, Out
from projections.audit.dispute_list import DisputeRow

app = typer.Typer()
dispute = typer.Typer(no_args_is_help=True, help="Open, refer, resolve or list disputes.")
app.add_typer(dispute, name="dispute", rich_help_panel="Record")

Number = Annotated[int | None, typer.Argument(help="Its number. By default the only open one.")]
CustomerPosition = Annotated[
    str | None,
    typer.Option("--customer-position", "--customer", metavar="TEXT", help="The customer's case."),
]
UtilityPosition = Annotated[
    str | None,
    typer.Option("--utility-position", "--utility", metavar="TEXT", help="The utility's case."),
]


@dispute.command("open")
def open_(
    about: Annotated[str, typer.Option(metavar="TEXT", help="The question, in a line.")],
    referred: Annotated[
        str | None, typer.Option(metavar="DATE", help="When it went to the representatives.")
    ] = None,
    account: Annotated[
        list[str] | None, typer.Option(metavar="NUMBER", help="Repeat for several. By default all.")
    ] = None,
    period: Annotated[
        str | None, typer.Option(metavar="MONTH|DATE", help="A day of it, or the month it ends.")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option("--from", metavar="MONTH|DATE", help="Or when the first period ends."),
    ] = None,
    until: Annotated[
        str | None, typer.Option("--to", metavar="MONTH|DATE", help="And when the last ends.")
    ] = None,
    kwh: Annotated[str | None, typer.Option(metavar="N", help="The amount claimed.")] = None,
    customer_position: CustomerPosition = None,
    utility_position: UtilityPosition = None,
    on: Annotated[
        str | None,
        typer.Option("--opened", "--date", metavar="DATE", help="By default --referred, or today."),
    ] = None,
    agreement: OneAgreement = None,
    by: By = None,
) -> None:
    """Record a dispute (Article XVI, or XII on the single-owner form)."""
    if period and (since or until):
        raise Refused("Give either --period, or --from and --to.")
    _report(
        session.ledger(by).open_dispute(
            about,
            accounts=account or (),
            since=since or period,
            until=until or period,
            kwh=kwh,
            customer_position=customer_position,
            utility_position=utility_position,
            on=on,
            referred=referred,
            agreement=agreement,
        )
    )


@dispute.command()
def refer(
    number: Number = None,
    to: Annotated[Forum | None, typer.Option(help="By default the next of the two.")] = None,
    on: Annotated[
        str | None, typer.Option("--referred", "--date", metavar="DATE", help="By default today.")
    ] = None,
    customer_position: CustomerPosition = None,
    utility_position: UtilityPosition = None,
    agreement: OneAgreement = None,
    by: By = None,
) -> None:
    """Record that it went to the parties' representatives, or from them to the Commission."""
    _report(
        session.ledger(by).refer_dispute(
            number,
            to=to,
            on=on,
            customer_position=customer_position,
            utility_position=utility_position,
            agreement=agreement,
        )
    )


@dispute.command()
def resolve(
    outcome: Annotated[str, typer.Option(metavar="TEXT", help="What was agreed or ordered.")],
    number: Number = None,
    on: Annotated[
        str | None, typer.Option("--resolved", "--date", metavar="DATE", help="By default today.")
    ] = None,
    agreement: OneAgreement = None,
    by: By = None,
) -> None:
    """Record how it ended. This changes no figure; `neb correct` does."""
    _report(session.ledger(by).resolve_dispute(number, outcome=outcome, on=on, agreement=agreement))


@dispute.command("list")
def list_(
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """Each dispute, and where it stands."""
    ledger = session.ledger()
    rows = ledger.disputes(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    show(DisputeRow, rows, dispute_lines, format_name, out, "No dispute is recorded.")


def _report(row: DisputeRow) -> None:
    say(paragraph(f"Dispute {row.dispute}. {dispute_course(row)}"))
