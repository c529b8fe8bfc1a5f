"""The report's first page, and the dispute in full."""

import textwrap
from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct

from ledger.domain.days import moment_text
from ledger.domain.disputes import Dispute, DisputeOpened
from ledger.domain.terms import DISPUTES_ARTICLE
from ledger.domain.text import counted
from neb.evidence import amount
from neb.evidence.document import (
    Block,
    Contents,
    Heading,
    Paragraph,
    Particulars,
    Question,
    Title,
)
from projections.audit.case import Case
from projections.audit.dispute_list import status_of
from projections.audit.stakes import Stake

UTILITY = "Versant Power"
FIRST_PAGE_CHARACTERS = 210  # Of any one text, so that the amount never leaves the page.


class Edition(Struct, frozen=True):
    """Who made the bundle, when, and from what."""

    by: str
    made: datetime
    known_at: datetime | None
    signer: str | None


def first_page(case: Case, stake: Stake | None, edition: Edition) -> Iterator[Block]:
    agreement, dispute = case.agreement, case.dispute
    known = (
        f", from what was recorded by {moment_text(edition.known_at)}" if edition.known_at else ""
    )
    yield Title(
        "Net energy billing credits: the evidence",
        f"Agreement {case.stream.id}. Prepared {moment_text(edition.made)} by {edition.by}{known}.",
    )
    yield Heading("The parties", 2)
    yield Particulars(
        [
            ("Customer", agreement.customer),
            ("Utility", UTILITY),
            (
                "Agreement",
                f"Customer Net Energy Billing Agreement, {agreement.form} form, effective "
                f"{agreement.effective}",
            ),
            ("Facility", f"{agreement.capacity_kw:,} kW, on the account {agreement.facility}"),
            ("The record", _extent(case)),
        ]
    )
    yield Heading("The question", 2)
    if dispute is None:
        yield Paragraph(
            "How many kilowatt-hour credits did each account earn, use, lose and hold, and why? "
            + (
                f"The record has {counted(len(case.disputes), 'dispute')}, which the chronology "
                "shows; this report singles out none."
                if case.disputes
                else "No dispute is recorded."
            )
        )
    else:
        yield Question(_brief(dispute.opened.about))
    yield from amount.headline(case, stake)
    if dispute is not None:
        yield Particulars([(label, _brief(text)) for label, text in _particulars(case, dispute)])
    yield Heading("The words used here", 2)
    yield Paragraph(
        "A credit is a kilowatt-hour that the facility sent to the grid, and that may offset usage "
        "on the customer's accounts. Credits not yet used are in the bank. “The books” are the "
        "figures that follow from the meter reads under the agreement, as this report works them."
    )
    yield Contents()


def dispute_in_full(case: Case, stake: Stake | None) -> Iterator[Block]:
    """Only what the first page had no room for."""
    dispute, blocks = case.dispute, list[Block]()
    if dispute is not None:
        items = [("The question", dispute.opened.about), *_particulars(case, dispute)]
        for label, text in items:
            if _brief(text) != text:
                blocks += Heading(label, 2), Paragraph(text)
    blocks += amount.in_parts(case, stake)
    if blocks:
        yield Heading("The matter in detail")
        yield from blocks


def _extent(case: Case) -> str:
    if not case.closes:
        return "No billing period has closed"
    first, last = case.closes[0], case.closes[-1]
    return (
        f"{counted(len(case.closes), 'billing period')} from {first.closed.start} to "
        f"{last.closed.effective}, for {counted(len(last.lines), 'account')}"
    )


def _particulars(case: Case, dispute: Dispute) -> list[tuple[str, str]]:
    opened = dispute.opened
    course = [f"Dispute {dispute.number} is {status_of(dispute)}."]
    if dispute.referred:
        course.append(f"It went to the representatives on {dispute.referred}.")
    if dispute.at_commission:
        course.append(f"It went to the Commission on {dispute.at_commission}.")
    elif dispute.commission_due and not dispute.resolved:
        course.append(f"Unresolved, it goes to the Commission on {dispute.commission_due}.")
    items = [
        ("Accounts", ", ".join(opened.accounts) or "All"),
        ("Billing periods", _disputed_periods(case, opened)),
        ("The customer says", dispute.customer_position or "No position is recorded."),
        ("The utility says", dispute.utility_position or "No position is recorded."),
        (f"Article {DISPUTES_ARTICLE[case.agreement.form]}", " ".join(course)),
    ]
    return items + ([(f"Resolved {dispute.resolved}", dispute.outcome)] if dispute.outcome else [])


def _disputed_periods(case: Case, opened: DisputeOpened) -> str:
    if not opened.names_periods:
        return "None is named"
    periods = [close.closed for close, _ in case.covered]
    if periods and opened.until and opened.until <= case.closes[-1].closed.effective:
        count = len({period.effective for period in periods})
        return f"{periods[0].start} to {periods[-1].effective} ({counted(count, 'period')})"
    bounds = (("from", opened.since), ("to", opened.until))
    return "Those that end" + "".join(f" {word} {day}" for word, day in bounds if day)


def _brief(text: str) -> str:
    if len(text) <= FIRST_PAGE_CHARACTERS and "\n" not in text:
        return text
    cut = textwrap.wrap(" ".join(text.split()), FIRST_PAGE_CHARACTERS)[0]
    return f"{cut} … (in full in section 1)"
