"""The books themselves: the statements and the bank."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from ledger.domain.energy import kwh
from ledger.domain.postings import CreditsExpired
from neb.evidence.chart import bank_chart
from neb.evidence.document import (
    NIL,
    Block,
    Column,
    Heading,
    Paragraph,
    Row,
    Table,
    figure,
    places_for,
)
from projections.audit.case import Case
from projections.money.worth import total
from projections.statements import StatementRow

MAX_STATEMENT_ROWS = 3_000
_STANDING = ("opening", "bank", "owed")  # These have no total.
_STATEMENT_TITLES = {
    "in": "In",
    "out": "Out",
    "uncredited": "Uncredited",
    "usage": "Usage",
    "applied": "Applied",
    "drawn": "Drawn",
    "billed": "Billed",
    "refunded": "Refunded",
    "allocated": "Allocated",
    "true_up": "True-up",
    "spent": "Spent",
    "expired": "Expired",
    "bank": "Bank",
    "owed": "Owed",
}


def bank(case: Case) -> Iterator[Block]:
    yield Heading("The bank")
    chart = bank_chart(case.closes, case.dispute.opened if case.dispute else None)
    if chart is None:
        yield Paragraph("No close has left any credits in the bank.")
    else:
        yield Paragraph("The credits that each account held at the end of each period.", leads=True)
        yield chart
    if case.closes:
        yield _account_totals(case)


def _account_totals(case: Case) -> Table:
    last, priced = case.closes[-1], case.worth.has_rates
    expiries: dict[str, list[CreditsExpired]] = {}
    for event in case.book.events:
        if isinstance(event, CreditsExpired):
            expiries.setdefault(event.account, []).append(event)
    names = list(last.lines)
    totals_wh = []
    for name in names:
        lines = [close.lines[name] for close in case.closes if name in close.lines]
        totals_wh.append(
            (
                case.closes[0].openings_wh.get(name, 0)
                + sum(line.allocated_wh + line.true_up_wh for line in lines),
                sum(line.spent_wh for line in lines),
                sum(line.expired_wh for line in lines),
                last.banks_wh[name] - last.owed_wh[name],
            )
        )
    worths = [total(map(case.worth.of_expiry, expiries.get(name, ()))) for name in names]
    sums_wh = tuple(map(sum, zip(*totals_wh, strict=True)))
    places = places_for(kwh(wh) for amounts in totals_wh for wh in amounts)
    titles = ["Credited, kWh", "Spent, kWh", "Expired, kWh", "Bank, kWh"]
    titles += ["Expired, $"] if priced else []
    rows = []
    for name, amounts, worth in zip(
        [*names, "Total"], [*totals_wh, sums_wh], [*worths, total(worths)], strict=True
    ):
        cells = [*(figure(kwh(wh), places) for wh in amounts), figure(worth, 2) or "no rate"]
        rows.append(Row([name, *cells[: len(titles)]], "total" if amounts is sums_wh else "plain"))
    columns = [Column("Account", width=1), *(Column(title, "figure") for title in titles)]
    return Table(columns, rows, "What became of each account's credits")


def statements(case: Case, every_row: Sequence[StatementRow]) -> Iterator[Block]:
    yield Heading("Statements")
    if not every_row:
        yield Paragraph("No billing period has closed.")
        return
    shown = every_row
    if len(shown) > MAX_STATEMENT_ROWS:
        shown = [row for row in every_row if case.covers(row.account, row.period_end)]
        shown = shown[-MAX_STATEMENT_ROWS:]
    marked = {(name, close.closed.effective) for close, name in case.to_derive[1]}
    yield Paragraph(
        "In kWh. In and Out are the energy that a meter took from the grid and sent to it. "
        "Usage is covered by the period's own credits (applied), then by the bank "
        "(drawn), and the rest is billed. The bank grows by what is allocated or trued up, and "
        "shrinks by what is spent or expires. Every row foots both ways to the watt-hour. A column "
        "is left out where it is all zeros, or where In only repeats Usage; data/statements.csv "
        "has them all."
        + (f" Shaded rows are in {case.to_derive[0]}." if marked else "")
        + (
            f" Of its {len(every_row):,} rows, {len(shown):,} are here."
            if shown != every_row
            else ""
        )
    )
    by_account: dict[str, list[StatementRow]] = {}
    for row in shown:
        by_account.setdefault(row.account, []).append(row)
    for name, rows in by_account.items():
        opening = f", with an opening bank of {rows[0].opening_kwh:,} kWh"
        role = ", the facility" if name == case.agreement.facility else ""
        caption = f"{name}{role}{opening if rows[0].opening_kwh else ''}"
        yield from _statement_tables(rows, caption, marked)


def _statement_tables(
    rows: Sequence[StatementRow], caption: str, marked: set[tuple[str, date]]
) -> Iterator[Table]:
    amounts = {c: [getattr(row, f"{c}_kwh") for row in rows] for c in _STATEMENT_TITLES}
    if amounts["in"] == amounts["usage"] and not any(amounts["out"]):
        del amounts["in"]
    used = [c for c in amounts if any(amounts[c])] or ["usage"]
    places = places_for(amount for column in used for amount in amounts[column])
    texts = {c: [figure(amount, places) if amount else NIL for amount in amounts[c]] for c in used}
    totals = {
        c: "" if c in _STANDING else figure(sum(amounts[c], Decimal(0)), places) for c in used
    }
    half = len(used) // 2
    is_too_wide = sum(max(len(totals[c]), len(c), 7) + 2 for c in used) > 112
    for panel in (used[:half], used[half:]) if is_too_wide else (used,):
        body = [
            Row(
                [str(row.period_end), *(texts[column][index] for column in panel)],
                "marked" if (row.account, row.period_end) in marked else "plain",
            )
            for index, row in enumerate(rows)
        ]
        yield Table(
            [
                Column("Period ends", width=int(len(panel) > 5)),
                *(Column(_STATEMENT_TITLES[c], "figure") for c in panel),
            ],
            [*body, Row(["Total", *(totals[column] for column in panel)], "total")],
            caption,
        )
