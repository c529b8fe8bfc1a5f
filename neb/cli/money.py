"""The commands that show dollars."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Annotated, TypeVar

import typer

from ledger.domain.money.prices import NO_DELIVERY_RATE
from neb.api.core import Asked
from neb.cli import session
from neb.cli.output import show
from neb.cli.session import Account, Agreement, AsOf, Format, KnownAt, Out
from neb.cli.terminal import tell

R = TypeVar("R")
MOST_GAPS_NAMED = 20

app = typer.Typer()
view = partial(app.command, rich_help_panel="Dollars")


@view()
def bills(
    period: Annotated[
        str | None,
        typer.Option(
            metavar="MONTH|DATE", help="The month in which it ends (2023-03), or a day in it."
        ),
    ] = None,
    lines: Annotated[bool, typer.Option("--lines", help="Show the lines behind them.")] = False,
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """What each account owes in dollars, and what its credits saved."""
    from neb.cli.layouts.bills import bill_tables, line_tables
    from projections.money.bills import BillLineRow, BillRow

    ledger, gaps = session.ledger(), _Gaps()
    asked = Asked(agreement=agreement, account=account, as_of=as_of, known_at=known_at)
    nothing = "No period has closed." if period is None else f"No closed period matches {period}."
    if lines:
        charges = gaps.noting(
            ledger.bill_lines(period=period, **asked),
            lambda line: (line.account, line.description if line.kind == "missing" else None),
        )
        show(BillLineRow, charges, line_tables, format_name, out, nothing)
    else:
        rows = gaps.noting(ledger.bills(period=period, **asked), lambda r: (r.account, r.missing))
        show(BillRow, rows, bill_tables, format_name, out, nothing)
    if format_name != "table":
        gaps.warn()
    if gaps.lack_rates:
        tell("Rates are imported from [[rate]] tables.")


@view()
def provider(
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Only the bills of this month.")
    ] = None,
    agreement: Agreement = None,
    account: Account = None,
    as_of: AsOf = None,
    known_at: KnownAt = None,
    format_name: Format = "table",
    out: Out = None,
) -> None:
    """The Standard Offer Provider's monthly statement, by rate class."""
    from neb.cli.layouts.provider import provider_tables
    from projections.money.provider import ProviderRow

    gaps = _Gaps()
    rows = session.ledger().provider(
        month=month, agreement=agreement, account=account, as_of=as_of, known_at=known_at
    )
    rows = gaps.noting(rows, lambda row: (row.provider, row.missing))
    nothing = (
        f"No bill {f'of {month}' if month else 'here'} has a provider's bid. Bids are imported "
        "from [[provider]] tables."
    )
    show(ProviderRow, rows, provider_tables, format_name, out, nothing)
    if format_name != "table":
        gaps.warn()


class _Gaps:
    """What could not be priced. A table says so itself; an empty cell in a file does not."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._count = 0
        self.lack_rates = False

    def noting(self, rows: Iterable[R], gap: Callable[[R], tuple[str, str | None]]) -> Iterator[R]:
        for row in rows:
            whose, missing = gap(row)
            self._count += missing is not None
            self.lack_rates |= NO_DELIVERY_RATE in (missing or "")
            if missing and len(self._first) < MOST_GAPS_NAMED:
                self._first.setdefault(whose, missing)
            yield row

    def warn(self) -> None:
        tell(*(f"Warning: {missing}" for missing in self._first.values()))
        if self._count > len(self._first):
            tell(f"Warning: {self._count:,} rows in all have no dollars. Each says why.")
