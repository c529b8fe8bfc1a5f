"""What the audit commands show a person."""

from collections.abc import Iterable, Iterator

from ledger.domain.days import moment_text
from ledger.domain.text import counted
from neb.cli.layouts.groups import by_agreement, spaced
from neb.cli.output import grid, paragraph, title
from neb.cli.tables import Column, Row
from projections.audit.differences import DifferenceRow
from projections.audit.dispute_list import DisputeRow
from projections.audit.findings import Finding, Verification
from projections.audit.hypotheses import NOTHING_EXPLAINS
from projections.audit.reconciliation import ReconcileRow, Reconciliation
from projections.money.interest import DAY_COUNT

MAX_FINDINGS_SHOWN = 50
ACCOUNT = Column("Account", key=True)
DIFFERENCE_COLUMNS = {
    "usage_kwh": Column("Usage", total=True, optional=True),
    "allocated_kwh": Column("Allocated", total=True, optional=True),
    "billed_kwh": Column("Billed", total=True),
    "expired_kwh": Column("Expired", total=True),
    "bank_kwh": Column("Bank", total=True),
    "owed_kwh": Column("Owed", total=True, optional=True),
}
DIFFERENCE_DOLLARS = {
    "billed_usd": Column("Billed", total=True, places=2),
    "expired_usd": Column("Expired", total=True, places=2),
    "bank_usd": Column("Bank", total=True, places=2),
}
RECONCILE_COLUMNS = (
    ACCOUNT,
    Column("Period end", key=True),
    Column("Column", key=True),
    Column("Ledger"),
    Column("Utility"),
    Column("Difference"),
    Column("Worth $", optional=True, places=2),
)


def finding_lines(findings: Iterable[Finding]) -> Iterator[str]:
    listed = list(findings)
    for finding in listed[:MAX_FINDINGS_SHOWN]:
        yield from paragraph(str(finding))
    if more := listed[MAX_FINDINGS_SHOWN:]:
        yield from paragraph(f"And {len(more):,} more. `--format csv` lists them all.")
    yield from paragraph(f"The ledger does not verify: {counted(len(listed), 'finding')}.")


def verified_text(verified: Verification) -> str:
    if not verified.agreements:
        return "The ledger has no events. Only a checkpoint can show that it never had any."
    text = (
        f"Verified {counted(verified.events, 'event')} in "
        f"{counted(verified.agreements, 'agreement')}, "
        f"{counted(verified.source_files, 'source file')} and {counted(verified.caches, 'cache')}. "
        "Every hash holds, and every posting follows from the facts."
    )
    if verified.checkpoint_made is None:
        return text
    key = verified.checkpoint_signer
    return (
        f"{text} The ledger continues the checkpoint of "
        f"{moment_text(verified.checkpoint_made)}, which is "
        f"{f'signed by the key {key}' if key else 'not signed'}."
    )


def difference_tables(rows: Iterable[DifferenceRow]) -> Iterator[str]:
    def table(accounts: list[DifferenceRow], columns: dict[str, Column]) -> Iterator[str]:
        cells = [(row.account, *(getattr(row, field) for field in columns)) for row in accounts]
        return grid((ACCOUNT, *columns.values()), map(Row, cells))

    def layout(accounts: list[DifferenceRow]) -> Iterator[str]:
        agreement = accounts[0].agreement
        first = min((row.first_differs for row in accounts if row.first_differs), default=None)
        if first is None:
            yield from paragraph(f"{agreement}: the replay is the same as the books.")
            return
        yield from title(f"{agreement}: the replay less the books, in kWh")
        yield from table(accounts, DIFFERENCE_COLUMNS)
        if any(getattr(row, field) for row in accounts for field in DIFFERENCE_DOLLARS):
            yield ""
            yield from title(f"{agreement}: what that is worth, in dollars")
            yield from table(accounts, DIFFERENCE_DOLLARS)
        yield ""
        yield from paragraph(f"They first differ in the period that ends {first}.")
        for note in dict.fromkeys(row.note for row in accounts if row.note):
            yield from paragraph(note)

    return spaced(by_agreement(rows), layout)


def reconcile_tables(rows: Iterable[ReconcileRow], *, with_echoes: bool) -> Iterator[str]:
    def layout(differences: list[ReconcileRow]) -> Iterator[str]:
        first = differences[0]
        what = "every figure that differs" if with_echoes else "where each difference began"
        yield from title(f"{first.agreement}: {what}, in kWh")
        yield from grid(RECONCILE_COLUMNS, map(_reconcile_row, differences))
        yield ""
        explained = f"Every difference is explained by {first.explained_by}."
        yield from paragraph(explained if first.explained_by else NOTHING_EXPLAINS)

    return spaced(by_agreement(rows), layout)


def reconciled_remarks(found: Reconciliation, *, was_recorded: bool) -> Iterator[str]:
    if found.echoes:
        yield f"Left out as echoes: {counted(found.echoes, 'figure')}. --echoes lists them."
    for stake in found.stakes:
        amount = f"At stake in {stake.agreement}: {stake.amount_text}." if stake.kwh else ""
        yield " ".join(filter(None, (amount, stake.direction_text, stake.interest_text)))
    if any(stake.interest_text for stake in found.stakes):
        yield DAY_COUNT
    if found.unmatched:
        yield f"{counted(len(found.unmatched), 'row')} could not be matched."
    if was_recorded:
        yield f"Recorded {counted(found.recorded, 'new row')} as stated by the utility."


def _reconcile_row(row: ReconcileRow) -> Row:
    figures = (row.ledger_kwh, row.utility_kwh, row.difference_kwh, row.difference_usd)
    return Row((row.account, row.period_end, row.column.removesuffix("_kwh"), *figures))


def dispute_lines(rows: Iterable[DisputeRow]) -> Iterator[str]:
    for number, row in enumerate(rows):
        yield from [""] if number else []
        yield from title(f"{row.agreement}, dispute {row.dispute}: {row.about}")
        first, last = row.first_period_end, row.last_period_end
        particulars = {
            "Accounts": row.accounts,
            "Periods that end": (first or last)
            and f"from {first or 'the start'} to {last or 'now'}",
            "Claimed": row.claimed_kwh is not None and f"{row.claimed_kwh:,} kWh",
            "The customer says": row.customer_position,
            "The utility says": row.utility_position,
        }
        for label, text in particulars.items():
            yield from paragraph(f"{label}: {text}") if text else ()
        yield from paragraph(dispute_course(row))


def dispute_course(row: DisputeRow) -> str:
    steps = [f"Opened on {row.opened}."]
    if row.referred:
        steps.append(f"Referred to the representatives on {row.referred} (Article {row.article}).")
    if row.at_commission:
        steps.append(f"Referred to the Commission on {row.at_commission}.")
    if row.resolved:
        steps.append(f"Resolved on {row.resolved}: {row.outcome}")
    elif row.commission_due is None:
        steps.append(f"It has yet to go to the parties' representatives (Article {row.article}).")
    elif row.at_commission is None:
        steps.append(f"Unless they resolve it, it goes to the Commission on {row.commission_due}.")
    return " ".join(steps)
