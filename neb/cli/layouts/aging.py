from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from ledger.domain.days import add_months
from neb.cli.layouts.groups import by_account, by_agreement, spaced
from neb.cli.output import grid, paragraph, title
from neb.cli.tables import Column, Row
from projections.aging import AGE_BANDS, SOON_MONTHS, AgingRow, age_band, aging_day, expires_soon

BAND_COLUMNS = (
    Column("Account", key=True),
    *(Column(band, total=True) for band in AGE_BANDS),
    Column("Bank", total=True),
)
EXPIRY_COLUMNS = (
    Column("Account", key=True),
    Column("Lot", key=True),
    Column("Accrued"),
    Column("Expires"),
    Column("Remaining", total=True),
)


def aging_tables(rows: Iterable[AgingRow], as_of: date | None) -> Iterator[str]:
    def layout(lots: list[AgingRow]) -> Iterator[str]:
        day = aging_day(lots, as_of)
        yield from title(f"{lots[0].agreement}: banked credits by age on {day}, in kWh")
        yield from grid(BAND_COLUMNS, (_bands(own, day) for own in by_account(lots)))
        yield ""
        yield from expiring_table(lots, day)

    return spaced(by_agreement(rows), layout)


def expiring_table(lots: list[AgingRow], day: date) -> Iterator[str]:
    """For one agreement's lots."""
    agreement, horizon = lots[0].agreement, add_months(day, SOON_MONTHS)
    soon = sorted((lot for lot in lots if expires_soon(lot, day)), key=lambda lot: lot.expires)
    if not soon:
        yield from paragraph(
            f"{agreement}: nothing expires in the three months to {horizon}. The next credits to "
            f"expire, unless they are used, go on {min(lot.expires for lot in lots)}."
        )
        return
    yield from title(f"{agreement}: to expire by {horizon} unless used, in kWh")
    cells = (Row((r.account, r.lot, r.accrued, r.expires, r.remaining_kwh)) for r in soon)
    yield from grid(EXPIRY_COLUMNS, cells)


def _bands(lots: list[AgingRow], day: date) -> Row:
    bands = dict.fromkeys(AGE_BANDS, Decimal(0))
    for lot in lots:
        bands[age_band(lot, day)] += lot.remaining_kwh
    return Row((lots[0].account, *bands.values(), sum(bands.values())))
