"""Verifying the ledger, and the evidence bundle."""

from typing import IO

from ledger.domain.text import check_name
from neb.web.answers import Answer, attachment
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.query import NotFound, whole
from neb.web.tables import Column, Table
from neb.web.visit import Visit
from projections.audit.findings import Finding, Verification


def verify(visit: Visit) -> Content:
    agreement = visit.query.get("agreement", check_name)
    verified = visit.explorer.verify(agreement=agreement)
    context = {"verified": verified, "agreement": agreement}
    return Content("verify", "Verification", [findings_table(verified)], context)


def findings_table(verified: Verification) -> Table:
    return Table(
        "findings",
        "Findings",
        Finding,
        verified.findings,
        (
            Column("agreement", "Agreement"),
            Column("version", "First bad event"),
            Column("check", "Check"),
            Column("problem", "Problem", style="prose"),
        ),
        stacks=True,
    )


def evidence(visit: Visit) -> Answer:
    books, dispute = Books(visit), visit.query.get("dispute", whole(1))
    known = books.ledger.disputes(agreement=books.id, known_at=visit.known_at)
    if dispute not in (None, *(row.dispute for row in known)):
        raise NotFound("dispute", f"agreement {books.id!r} has no dispute {dispute}.")

    def write(out: IO[bytes]) -> None:
        books.ledger.evidence(out, agreement=books.id, dispute=dispute, known_at=visit.known_at)

    about = f"dispute {dispute}" if dispute else ""
    return attachment(f"{books.id[:40]} evidence {about} {visit.known_text[:10]}", "zip", write)
