"""The terms and allocations under which the books are kept, and what hangs on the terms."""

import re
from collections.abc import Iterator

from neb.evidence.document import (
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

QUESTIONS = {
    "credit_life_months": "How many months does a credit last (IV.C)? Eleven is the reading that "
    "counts the month in which it was earned.",
    "expiry": "Does a credit last through the bill nearest its anniversary (IV.C, “after the "
    "twelfth month”), or end on the day?",
    "allocate": "Do percentages split the excess of the facility's Out Energy over its In Energy "
    "(I, “Credits”), or its gross Out Energy (IV.A)?",
    "cascade_bank": "In a cascade, are credits banked at the facility shared with the other "
    "accounts in later periods (IV.B), or for the facility only (IV.A)?",
}


_READINGS = {
    r"credit_life_months=(\d+)": r"credits that last \1 months",
    "expiry=anniversary": "credits that expire on their anniversary",
    "expiry=nearest-bill": "credits that last to the bill nearest their anniversary",
    "allocate=gross": "shares of gross Out Energy",
    "allocate=excess": "shares of excess Out Energy",
    "cascade_bank=shared": "a cascade that shares the facility's bank",
    "cascade_bank=facility-only": "a bank that serves only the facility",
    "^restated$": "every correction known from the start",
    "allocation change": "the allocation change",
}


def in_words(reading: str) -> str:
    """For a reader who has not met the terms' names."""
    for pattern, words in _READINGS.items():
        reading = re.sub(pattern, words, reading)
    return reading


def terms_and_allocations(case: Case) -> Iterator[Block]:
    state, agreement = case.book.state, case.agreement
    yield Heading("Terms and allocations")
    delivery = "The Delivery Period (Article III) has not begun."
    if state.first_day:
        delivery = f"The Delivery Period (Article III) is {state.first_day} to {state.last_day}."
    adjusted = f" Out Energy is multiplied by {agreement.out_adjustment} (Article VI)."
    yield Paragraph(
        "In each billing period, the energy that the facility sends out beyond what it takes in "
        "becomes credits, which are shared among the customer's accounts and cover their usage. "
        "What is left is banked as a dated lot. Lots are drawn oldest first, and expire if unused "
        f"(Article IV). {delivery}{adjusted if agreement.out_adjustment != 1 else ''}"
    )
    yield Paragraph(
        "The agreement leaves four questions open. The books answer them as follows.", leads=True
    )
    terms = {f"{name}={getattr(agreement.terms, name)}": text for name, text in QUESTIONS.items()}
    yield Table(
        [Column("Question", width=2), Column("The books assume", width=1)],
        [Row([text, f"{in_words(term)} ({term})"]) for term, text in terms.items()],
    )
    yield Heading("Allocations (Articles IV.A and IV.E)", 2)
    rows = [Row(["In the agreement", str(agreement.allocation), "From the start"])]
    for request in state.requests:
        answer = f"Denied {request.denied}: {request.basis}" if request.denied else "Unanswered"
        if request.accepted:
            answer = f"Accepted {request.accepted}, for periods from {request.governs_from}"
        asked = f"{request.requested}, by {request.requester}"
        rows.append(Row([asked, str(request.allocation), answer]))
    columns = [Column("Requested", width=3), Column("Shares", width=5), Column("Governs", width=3)]
    yield Table(columns, rows)


def open_terms(case: Case) -> Iterator[Block]:
    hanging = case.hanging
    yield Heading("What hangs on each open term")
    yield Paragraph(
        "Each row replays the whole history with one answer changed, and gives the replay less "
        "the books, over all accounts. More billed, or less in the bank at the end, is worse for "
        "the customer. A restatement changes no term: it takes every correction as known from "
        "the start, where the books true it up later (Article VIII).",
        leads=True,
    )
    energies = [(one.billed_kwh, one.expired_kwh, one.bank_kwh) for one in hanging]
    places = places_for(amount for amounts in energies for amount in amounts)
    titles = ["Billed, kWh", "Expired, kWh", "Bank, kWh"]
    titles += ["Bills, $", "Expired, $"] if case.worth.has_rates else []
    rows = []
    for one, amounts in zip(hanging, energies, strict=True):
        cells = [figure(amount, places, signed=True) for amount in amounts]
        cells += [
            figure(usd, 2, signed=True) or "no rate" for usd in (one.billed_usd, one.expired_usd)
        ]
        rows.append(Row([f"With {in_words(one.reading)}", *cells[: len(titles)]]))
    yield Table([Column("Reading", width=1), *(Column(t, "figure") for t in titles)], rows)
