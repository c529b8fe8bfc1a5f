"""The result of verifying the ledger."""

from ledger.domain.text import check_name
from neb.web.page import Content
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
