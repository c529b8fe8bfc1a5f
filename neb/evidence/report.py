"""The PDF: its sections in order, with the two that speak of other people's figures and files."""

from collections.abc import Iterator, Sequence

from ledger.domain.text import counted
from neb.evidence import accounts, front, terms
from neb.evidence.chronology import chronology
from neb.evidence.derivations import derivations
from neb.evidence.document import (
    Block,
    Code,
    Column,
    Heading,
    Paragraph,
    Row,
    Table,
    figure,
    places_for,
    to_pdf,
)
from neb.evidence.front import Edition
from neb.evidence.sources import Enclosed
from projections.audit.case import Case
from projections.audit.hypotheses import NOTHING_EXPLAINS
from projections.audit.stakes import Stake
from projections.statements import StatementRow

MAX_DIFFERENCES = 500


def report_pdf(
    case: Case,
    stake: Stake | None,
    statement: Sequence[StatementRow],
    sources: Sequence[Enclosed],
    edition: Edition,
) -> bytes:
    blocks = (
        *front.first_page(case, stake, edition),
        *front.dispute_in_full(case, stake),
        *chronology(case),
        *terms.terms_and_allocations(case),
        *accounts.statements(case, statement),
        *accounts.bank(case),
        *derivations(case),
        *_reconciliation(case),
        *terms.open_terms(case),
        *_how_to_check(case, sources, edition),
    )
    version, digest = case.stream.head.version, case.stream.head.hash[:12].decode()
    return to_pdf(
        blocks,
        title=f"Net energy billing credits: {case.agreement.customer}",
        author=edition.by,
        footer=f"Agreement {case.stream.id[:40]}, to event {version} ({digest})",
    )


def _reconciliation(case: Case) -> Iterator[Block]:
    found = case.reconciliation
    yield Heading("Reconciliation with the utility's figures")
    if not found.compared and not found.unmatched:
        yield Paragraph("No figure of the utility's is recorded, so there is nothing to compare.")
        return
    compared = f"The books were compared with {counted(found.compared, 'row')} of the utility's."
    if not found.differences:
        yield Paragraph(f"{compared} No figure differs by more than 1 kWh, a bill's rounding.")
    else:
        echoes = f" Left out, since they only follow from these: {counted(found.echoes, 'figure')}."
        yield Paragraph(
            f"{compared} This is where each difference of more than 1 kWh began: the books less "
            f"the utility.{echoes if found.echoes else ''}",
            leads=True,
        )
        yield _differences(case)
        explained_by = found.differences[0].explained_by
        yield Paragraph(
            f"Replayed with {terms.in_words(explained_by)} ({explained_by}), the books give every "
            "figure that the utility stated. That shows what the utility may have assumed, not "
            "which reading is right."
            if explained_by
            else NOTHING_EXPLAINS
        )
    for unmatched in found.unmatched[:MAX_DIFFERENCES]:
        yield Paragraph(str(unmatched))
    if max(len(found.differences), len(found.unmatched)) > MAX_DIFFERENCES:
        yield Paragraph(
            f"These lists stop at {MAX_DIFFERENCES} rows, of {len(found.differences):,} "
            f"differences and {len(found.unmatched):,} rows not matched. "
            "See data/reconciliation.csv."
        )


def _differences(case: Case) -> Table:
    differences = case.reconciliation.differences[:MAX_DIFFERENCES]
    energies = [(row.ledger_kwh, row.utility_kwh, row.difference_kwh) for row in differences]
    places = places_for(amount for amounts in energies for amount in amounts)
    titles = ["Books, kWh", "Utility, kWh", "Difference"]
    titles += ["Worth, $"] if case.worth.has_rates else []
    rows = []
    for row, amounts in zip(differences, energies, strict=True):
        cells = [*(figure(a, places) for a in amounts), figure(row.difference_usd, 2) or "no rate"]
        column = row.column.removesuffix("_kwh").replace("_", "-")
        rows.append(Row([row.account, str(row.period_end), column, *cells[: len(titles)]]))
    keys = [Column("Account", width=1), Column("Period ends"), Column("Figure")]
    return Table([*keys, *(Column(title, "figure") for title in titles)], rows)


def _how_to_check(case: Case, sources: Sequence[Enclosed], edition: Edition) -> Iterator[Block]:
    head = case.stream.head
    yield Heading("How to check this bundle")
    yield Paragraph(
        "This report comes in a BagIt bag (RFC 8493), with the events from which it was made. "
        "Unzip the bag and run this in its folder. It needs only Python 3.8 or later, and is short "
        "enough to read.",
        leads=True,
    )
    yield Code("python3 verify.py")
    yield Paragraph(
        "It checks every file against the manifests and every event against the hash before it, "
        "and adds the postings up again to the statements. It prints OK only if all of that "
        f"holds. The last of the {head.version:,} events has the hash",
        leads=True,
    )
    yield Code(head.hash.decode())
    if edition.signer:
        yield Paragraph(
            "The bundle is signed with the Ed25519 key whose fingerprint is", leads=True
        )
        yield Code(edition.signer)
    yield Paragraph(
        "These checks show that the bundle is consistent. They cannot show that a meter was read "
        "correctly, nor that the history was not written afresh before the bundle was made. For "
        "that, take a checkpoint that the other party already holds: its hash must be that of "
        "the event with the same number in data/events.jsonl. "
        + (
            "Confirm the fingerprint with the signer."
            if edition.signer
            else "The bundle is not signed, so confirm the hash above with its maker."
        )
    )
    yield Heading("Source files", 2)
    yield Paragraph(
        "Each is in data/sources, in a folder named for the start of its SHA-256 hash. Where a "
        "file may hold other customers' data, only this agreement's rows are enclosed.",
        leads=True,
    )
    yield Table(
        [Column("File", width=1), Column("Enclosed"), Column("SHA-256 of the whole file", "code")],
        [Row([s.name, "whole" if s.whole else "own rows", s.sha256]) for s in sources],
    )
