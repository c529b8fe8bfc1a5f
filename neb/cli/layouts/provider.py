from collections.abc import Iterable, Iterator

from ledger.domain.money.amounts import price_text
from neb.cli.output import grid, paragraph, title
from neb.cli.tables import Column, Row
from projections.money.provider import ProviderRow

COLUMNS = (
    Column("Month", key=True),
    Column("Bills", total=True, places=2),
    Column("Net kWh", total=True),
    Column("Gross", total=True, places=2),
    Column("Allowance", total=True, places=2),
    Column("Fee", total=True, places=2),
    Column("Payment", total=True, places=2),
)


def provider_tables(rows: Iterable[ProviderRow]) -> Iterator[str]:
    statements: dict[tuple[str, str], list[ProviderRow]] = {}
    for row in rows:
        statements.setdefault((row.provider, row.rate_class), []).append(row)
    for number, ((provider, rate_class), months) in enumerate(statements.items()):
        yield from [""] if number else []
        yield from title(f"{provider}, {rate_class} class, in dollars")
        if priced := [month for month in months if month.missing is None]:
            yield from grid(COLUMNS, _rows(priced))
        for month in months:
            if month.missing is not None:
                yield from paragraph(f"Not priced: {month.month}. {month.missing}")


def _rows(months: list[ProviderRow]) -> Iterator[Row]:
    by_terms: dict[str, list[ProviderRow]] = {}
    for month in months:
        by_terms.setdefault(_terms(month), []).append(month)
    for terms, own in by_terms.items():
        for index, row in enumerate(own):
            dollars = row.gross_usd, row.uncollectible_usd, row.fee_usd, row.payment_usd
            yield Row((row.month, row.bills, row.net_kwh, *dollars), heading="" if index else terms)


def _terms(row: ProviderRow) -> str:
    bid = "its bid" if row.bid_per_kwh is None else f"{price_text(row.bid_per_kwh)} a kWh"
    return (
        f"At {bid}, for {row.load_share_percent:f}% of the load, less "
        f"{row.uncollectible_percent:f}% uncollectible"
    )
