from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from ledger.domain.days import add_months
from neb.cli.layouts.groups import by_account, by_agreement, spaced
from neb.cli.output import grid, paragraph, title
from neb.cli.tables import Cell, Column, Row
from projections.aging import AGE_BANDS, SOON_MONTHS, AgingRow, age_band, aging_day, expires_soon
from projections.money.worth import ExpiredRow, total

BAND_COLUMNS = (
    Column("Account", key=True),
    *(Column(band, total=True) for band in AGE_BANDS),
    Column("Bank", total=True),
)
WORTH_COLUMNS = (Column("Account", key=True), Column("kWh", total=True))
LOT_COLUMNS = (Column("Account", key=True), Column("Lot", key=True), Column("Accrued"))
EXPIRY_COLUMNS = (*LOT_COLUMNS, Column("Expires"), Column("Remaining", total=True))
FINANCIAL_COLUMNS = (*LOT_COLUMNS, Column("Expires"), Column("Remaining", total=True, places=2))
EXPIRED_COLUMNS = (*LOT_COLUMNS, Column("Expired"), Column("kWh", total=True))


def aging_tables(
    rows: Iterable[AgingRow], as_of: date | None, losses: Callable[[str], list[str]] | None = None
) -> Iterator[str]:
    """`losses` words what an agreement's expired credits were worth."""
    with_rates = []

    def layout(lots: list[AgingRow]) -> Iterator[str]:
        agreement, day = lots[0].agreement, aging_day(lots, as_of)
        if any(lot.worth_usd is not None or lot.bank == "financial" for lot in lots):
            with_rates.append(agreement)
        if accounts := list(by_account(lot for lot in lots if lot.bank == "kwh")):
            yield from title(f"{agreement}: banked credits by age on {day}, in kWh")
            yield from grid(BAND_COLUMNS, (_bands(own, day) for own in accounts))
            yield ""
            yield from _worth(accounts)
        yield from expiring_table(lots, day)

    yield from spaced(by_agreement(rows), layout)
    for agreement in with_rates:
        for sentence in losses(agreement) if losses else ():
            yield from ["", *paragraph(sentence)]


def expiring_table(lots: list[AgingRow], day: date) -> Iterator[str]:
    """For one agreement's lots: the kWh that go soon, then every financial credit."""
    energy = [lot for lot in lots if lot.bank == "kwh"]
    dollars = [lot for lot in lots if lot.bank == "financial"]
    if energy:
        yield from _expiring(energy, day)
    if dollars:
        yield from [""] if energy else []
        yield from title(f"{lots[0].agreement}: financial credits, in dollars")
        cells = ((r.account, r.lot, r.accrued, r.expires, r.financial_credit_usd) for r in dollars)
        yield from grid(FINANCIAL_COLUMNS, map(Row, cells))


def expired_tables(rows: Iterable[ExpiredRow]) -> Iterator[str]:
    def layout(lots: list[ExpiredRow]) -> Iterator[str]:
        yield from title(f"{lots[0].agreement}: credits that expired unused")
        cells = [(r.account, r.lot, r.accrued, r.period_end, r.expired_kwh) for r in lots]
        yield from _with_worth(EXPIRED_COLUMNS, cells, [lot.worth_usd for lot in lots])

    return spaced(by_agreement(rows), layout)


def expired_sentences(rows: Iterable[ExpiredRow]) -> list[str]:
    """One for each agreement that has rates for credits that expired."""
    sentences = []
    for lots in by_agreement(rows):
        if priced := [lot for lot in lots if lot.worth_usd is not None]:
            unpriced = [lot for lot in lots if lot.worth_usd is None]
            rest = f", and {_kwh(unpriced)} that no rate prices" if unpriced else ""
            sentences.append(
                f"{lots[0].agreement}: {_kwh(priced)} worth "
                f"${total(lot.worth_usd for lot in priced):,} have expired{rest}. "
                "`neb aging --expired` lists them."
            )
    return sentences


def _kwh(lots: list[ExpiredRow]) -> str:
    return f"{sum(lot.expired_kwh for lot in lots):,} kWh"


def _worth(accounts: list[list[AgingRow]]) -> Iterator[str]:
    worth = [total(lot.worth_usd for lot in own) for own in accounts]
    if any(dollars is not None for dollars in worth):
        yield from title(
            f"{accounts[0][0].agreement}: what they are worth at the last bill's rates"
        )
        banks = [(own[0].account, sum(lot.remaining_kwh for lot in own)) for own in accounts]
        yield from _with_worth(WORTH_COLUMNS, banks, worth)
        yield ""


def _expiring(lots: list[AgingRow], day: date) -> Iterator[str]:
    agreement, horizon = lots[0].agreement, add_months(day, SOON_MONTHS)
    soon = sorted((lot for lot in lots if expires_soon(lot, day)), key=lambda lot: lot.expires)
    if not soon:
        yield from paragraph(
            f"{agreement}: nothing expires in the three months to {horizon}. The next credits to "
            f"expire, unless they are used, go on {min(lot.expires for lot in lots)}."
        )
        return
    yield from title(f"{agreement}: to expire by {horizon} unless used, in kWh")
    cells = [(r.account, r.lot, r.accrued, r.expires, r.remaining_kwh) for r in soon]
    yield from _with_worth(EXPIRY_COLUMNS, cells, [lot.worth_usd for lot in soon])


def _with_worth(
    columns: Sequence[Column], rows: Sequence[Sequence[Cell]], worth: list[Decimal | None]
) -> Iterator[str]:
    """Dollars go beside the kWh where there are rates, and are totalled only if none is missing."""
    if all(dollars is None for dollars in worth):
        return grid(columns, map(Row, rows))
    column = Column("Worth, $", total=None not in worth, places=2)
    cells = (
        (*row, "no rate" if usd is None else usd) for row, usd in zip(rows, worth, strict=True)
    )
    return grid((*columns, column), map(Row, cells))


def _bands(lots: list[AgingRow], day: date) -> Row:
    bands = dict.fromkeys(AGE_BANDS, Decimal(0))
    for lot in lots:
        bands[age_band(lot, day)] += lot.remaining_kwh
    return Row((lots[0].account, *bands.values(), sum(bands.values())))
