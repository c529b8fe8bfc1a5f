"""When a party may terminate. The ledger reports such a right, and never exercises it."""

from collections.abc import Iterator
from datetime import date

from msgspec import Struct

from ledger.domain.days import DAY
from ledger.domain.notices import Ground
from ledger.domain.standing.record import PERIODS_WITHOUT_OUTPUT, Record

GROUND_ARTICLES: dict[Ground, str] = {
    "notice": "XI",
    "breach": "XI",
    "no-output": "XI",
    "insolvency": "XI",
    "assignment": "X",
    "attestation": "II",
}


class Right(Struct, frozen=True):
    ground: Ground
    since: date
    text: str


def rights(record: Record) -> Iterator[Right]:
    """Those that stand on the record's day."""
    for breach in record.breaches():
        if breach.cured is None and breach.deadline < record.day:
            text = f"The breach noticed on {breach.notice.effective} is not cured; the other party"
            yield Right("breach", breach.deadline + DAY, f"{text} may terminate")
    for day in record.runs_without_output():
        text = f"{PERIODS_WITHOUT_OUTPUT} periods in a row with no output; the Company"
        yield Right("no-output", day, f"{text} may terminate")
    for notice in record.of_kind("assignment"):
        if notice.basis == "none" and record.answered(notice, "consent") is None:
            text = f"Assigned to {notice.assignee} without consent; the other party"
            yield Right("assignment", notice.effective, f"{text} may terminate")
    for notice in record.of_kind("bankruptcy", "insolvency")[:1]:
        text = "Bankruptcy or insolvency proceedings; the other party"
        yield Right("insolvency", notice.effective, f"{text} may terminate")
    for attestation in record.attestations():
        if attestation.given is None and attestation.due < record.day:
            text = "The battery's annual attestation was not given; the Company"
            yield Right("attestation", attestation.due + DAY, f"{text} may terminate")
