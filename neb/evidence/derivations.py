"""The steps behind each disputed row, with its lots and what the utility stated for it."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from ledger.domain.energy import kwh, kwh_text
from ledger.domain.postings import CreditsDrawn, CreditsExpired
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
from projections.audit.reconciliation import BILL_ROUNDING_WH
from projections.explain import explain_rows
from projections.lots import lot_lives
from projections.statements import Close

MAX_DERIVATIONS = 60


def derivations(case: Case) -> Iterator[Block]:
    why, wanted = case.to_derive
    yield Heading("Derivations, lot by lot")
    if not wanted:
        yield Paragraph(
            "No period that the dispute concerns has closed."
            if case.closes
            else "No billing period has closed."
        )
        return
    yield Paragraph(
        f"The steps are given for {why}. Each names its article, and the event that records it."
        + (
            f" Of {len(wanted):,} rows, {MAX_DERIVATIONS} are worked here; a dispute that names "
            "fewer accounts or periods has them all."
            if len(wanted) > MAX_DERIVATIONS
            else ""
        ),
        leads=True,
    )
    chosen = {(close.first_version, name) for close, name in wanted[:MAX_DERIVATIONS]}
    for close in case.closes:
        names = [name for name in close.lines if (close.first_version, name) in chosen]
        names = [name for name in names if not _only_generates(case, close, name)] or names
        # In a cascade, the lots that an account draws on may be the facility's.
        draws = (p for p in close.postings if isinstance(p, CreditsDrawn) and p.account in names)
        lenders = [draw.holder for draw in draws if draw.holder not in names]
        for name in names:
            yield _steps(case, close, name)
            yield from _lots(case, close, name)
        for name in dict.fromkeys(lenders):
            yield from _lots(case, close, name)


def _only_generates(case: Case, close: Close, name: str) -> bool:
    """Then every other account's steps already have the facility's."""
    line = close.lines[name]
    moved = (line.usage_wh, line.allocated_wh, line.true_up_wh, line.refunded_wh)
    is_idle = not any((*moved, close.openings_wh[name])) and not any(_stated(case, close, name))
    return name == case.agreement.facility and is_idle


def _steps(case: Case, close: Close, name: str) -> Table:
    steps = list(explain_rows(case.stream.id, case.book, close, name, date.max))
    stated = list(_stated(case, close, name))
    places, rows = places_for([*(step.kwh for step in steps), *(kwh(wh) for _, wh in stated)]), []
    for section, own in groupby(steps, lambda step: step.section):
        rows.append(Row([section], "heading"))
        for step in own:
            text = f"{step.step} ({step.source})" if step.source else step.step
            rows.append(
                Row([text, figure(step.kwh, places), step.article, str(step.version or "")])
            )
    if stated:
        rows.append(Row(["What the utility stated instead"], "heading"))
        rows += [Row([text, figure(kwh(wh), places), "", ""]) for text, wh in stated]
    columns = [Column("Step", width=1), Column("kWh", "figure"), Column("Article")]
    caption = f"{name}, {close.closed.start} to {close.closed.effective}"
    return Table([*columns, Column("Event", "figure")], rows, caption)


def _stated(case: Case, close: Close, name: str) -> Iterator[tuple[str, int]]:
    for pair in case.differing:
        if (pair.account, pair.period_end) == (name, close.closed.effective):
            for column in pair.differing(BILL_ROUNDING_WH):
                ours = kwh_text(pair.ledger.get(column, 0))
                text = f"{column.replace('_', '-').capitalize()}, where the books have {ours}"
                yield f"{text} ({pair.source})" if pair.source else text, pair.utility[column]


def _lots(case: Case, close: Close, name: str) -> Iterator[Table]:
    """Every lot of the account's that was alive at some time in the close."""
    lives = lot_lives(case.book.events, close.closed.effective).values()
    table = []
    for lot in sorted(lives, key=lambda lot: (lot.accrued, lot.number)):
        moved = [movement for version, movement in lot.movements if version >= close.first_version]
        if lot.account == name and (moved or lot.remaining_wh):
            expired_wh = sum(m.wh for m in moved if isinstance(m, CreditsExpired))
            used_wh = sum(m.wh for m in moved) - expired_wh
            held_wh = lot.remaining_wh + used_wh + expired_wh
            opening_wh, added_wh = (
                (0, held_wh) if lot.version >= close.first_version else (held_wh, 0)
            )
            table.append((lot, [opening_wh, added_wh, used_wh, expired_wh, lot.remaining_wh]))
    places = places_for(kwh(wh) for _, amounts in table for wh in amounts)
    rows = [
        Row(
            [str(lot.number), str(lot.accrued), str(lot.anniversary)]
            + [figure(kwh(wh), places) if wh else NIL for wh in amounts]
        )
        for lot, amounts in table
    ]
    titles = ("At the start", "Banked", "Used", "Expired", "At the end")
    if rows:
        columns = [
            Column("Lot", width=1),
            Column("Accrued"),
            Column("Anniversary"),
        ]
        caption = f"The lots of {name} in the close of {close.closed.effective}, in kWh"
        yield Table([*columns, *(Column(title, "figure") for title in titles)], rows, caption)
