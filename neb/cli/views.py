"""The commands that show the kWh books."""

from functools import partial
from itertools import chain, islice
from typing import Annotated

import typer

from neb import values
from neb.api.core import Asked
from neb.cli import session
from neb.cli.output import show
from neb.cli.session import Account, Agreement, AsOf, Format, KnownAt, Out

app = typer.Typer()
view = partial(app.command, rich_help_panel="Show")


@view()
def balance(
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """What each account has banked, and what it owes."""
    from neb.cli.layouts.balance import balance_table
    from projections.balances import BalanceRow

    ledger = session.ledger()
    rows = ledger.balance(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    show(BalanceRow, rows, balance_table, format_name, out)


@view()
def aging(
    expired: Annotated[
        bool, typer.Option("--expired", help="List the lots that have expired instead.")
    ] = False,
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """Banked credits by age, what they are worth, and what expires in the next three months."""
    from neb.cli.layouts.aging import aging_tables, expired_sentences, expired_tables
    from projections.aging import AgingRow
    from projections.money.worth import ExpiredRow

    ledger = session.ledger()
    asked = Asked(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    if expired:
        lost = ledger.expired(**asked)
        show(ExpiredRow, lost, expired_tables, format_name, out, "No kWh credits have expired.")
        return

    def losses(one: str | None) -> list[str]:
        return expired_sentences(ledger.expired(**asked | Asked(agreement=one)))

    rows, nothing = ledger.aging(**asked), "No credits are banked."
    if format_name == "table":
        first = list(islice(rows, 1))
        rows, nothing = (
            chain(first, rows),
            " ".join([nothing, *([] if first else losses(agreement))]),
        )
    layout = partial(aging_tables, as_of=values.optional("as_of", as_of, values.day), losses=losses)
    show(AgingRow, rows, layout, format_name, out, nothing)


@view()
def statement(
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """Usage and credits, for each closed period and account."""
    from neb.cli.layouts.statement import statement_tables
    from projections.statements import StatementRow

    ledger = session.ledger()
    rows = ledger.statement(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    show(StatementRow, rows, statement_tables, format_name, out, "No period has closed.")


@view()
def reads(
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """The meter reads, as corrected."""
    from neb.cli.layouts.records import reads_tables
    from projections.reads import ReadsRow

    ledger = session.ledger()
    rows = ledger.reads(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    show(ReadsRow, rows, reads_tables, format_name, out, "There are no reads.")


@view()
def trail(
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """Every event, with who recorded it, when, and its hash."""
    from neb.cli.layouts.records import trail_tables
    from projections.trail import TrailRow

    ledger = session.ledger()
    rows = ledger.trail(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    show(TrailRow, rows, trail_tables, format_name, out, "There are no events.")


@view()
def explain(
    account: Annotated[str, typer.Option(metavar="NUMBER", help="The account to explain.")],
    period: Annotated[
        str | None,
        typer.Option(
            metavar="MONTH|DATE",
            help="The month in which it ends (2023-03), or a day in it. By default the last.",
        ),
    ] = None,
    agreement: Agreement = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """How one account's bill came about, step by step."""
    from neb.cli.layouts.records import explain_tables
    from projections.explain import ExplainRow

    rows = session.ledger().explain(
        period=period, agreement=agreement, account=account, as_of=as_of, known_at=known_at
    )
    show(ExplainRow, rows, explain_tables, format_name, out)
