"""The report's first page, and the dispute in full."""

import textwrap
from collections.abc import Iterator
from datetime import datetime

from msgspec import Struct

from ledger.domain.days import MAINE
from ledger.domain.disputes import Dispute
from ledger.domain.energy import kwh_text
from ledger.domain.terms import DISPUTES_ARTICLE
from ledger.domain.text import counted
from neb.evidence.document import (
    Block,
    Callout,
    Column,
    Contents,
    Heading,
    Paragraph,
    Particulars,
    Question,
    Row,
    Table,
    Title,
    figure,
    places_for,
)
from neb.evidence.terms import in_words
from projections.audit.case import Case
from projections.audit.dispute_list import status_of
from projections.audit.stakes import Stake, StakePart
from projections.money.interest import DAY_COUNT
from projections.money.worth import total

UTILITY = "Versant Power"
FIRST_PAGE_CHARACTERS = 240  # Of any one text, so that the amount never leaves the page.


class Edition(Struct, frozen=True):
    """Who made the bundle, when, and from what."""

    by: str
    made: datetime
    known_at: datetime | None
    signer: str | None


def moment_text(instant: datetime) -> str:
    return f"{instant.astimezone(MAINE):%Y-%m-%d %H:%M %Z}"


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
    yield _callout(case, stake)
    if dispute is not None:
        yield Particulars([(label, _brief(text)) for label, text in _particulars(case, dispute)])
    yield Contents()


def dispute_in_full(case: Case, stake: Stake | None) -> Iterator[Block]:
    """Only what the first page had no room for."""
    dispute, blocks = case.dispute, list[Block]()
    if dispute is not None:
        items = [("The question", dispute.opened.about), *_particulars(case, dispute)]
        for label, text in items:
            if _brief(text) != text:
                blocks += Heading(label, 2), Paragraph(text)
    if stake is not None and stake.parts and (len(stake.parts) > 1 or stake.interest_to):
        blocks += _stake_in_parts(stake, is_claim=_is_claim(case))
    if blocks:
        yield Heading("The matter in detail")
        yield from blocks


def _is_claim(case: Case) -> bool:
    return case.stake is not case.stated_stake


def _stake_in_parts(stake: Stake, *, is_claim: bool) -> Iterator[Block]:
    yield Heading("How the amount is made up", 2)
    yield Paragraph(
        "The claim does not say where each kilowatt-hour falls, so it is priced in equal shares."
        if is_claim
        else "Each row is what the utility billed beyond the books or, in the last period for "
        "which it stated one, what its bank is short of them. Where it stated neither, the row is "
        "the difference in the figures that it did state.",
        leads=True,
    )
    places = places_for(part.kwh for part in stake.parts)
    count = 3 + (stake.worth_usd is not None) + (stake.interest_usd is not None)
    columns = [Column("Account", width=1), Column("Period ends")]
    columns += [Column(title, "figure") for title in ("kWh", "Worth, $", "Interest, $")]
    named: list[tuple[str, str, Stake | StakePart]]
    named = [(part.account, str(part.period_end), part) for part in stake.parts]
    named.append(("Total", "", stake))
    rows = [
        Row(
            [
                name,
                end,
                figure(one.kwh, places),
                figure(one.worth_usd, 2),
                figure(one.interest_usd, 2),
            ][:count],
            "total" if one is stake else "plain",
        )
        for name, end, one in named
    ]
    yield Table(columns[:count], rows)
    if stake.interest_to:
        yield Paragraph(
            "The agreement gives no interest. It is added here at the quarterly rates in "
            f"data/interest, from the end of each period. {DAY_COUNT}"
        )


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
    periods = "".join(
        f" {word} {day}" for word, day in (("from", opened.since), ("to", opened.until)) if day
    )
    if opened.since is not None and opened.since == opened.until:
        periods = f" on {opened.since}"
    course = [f"Dispute {dispute.number} is {status_of(dispute)}."]
    if dispute.referred:
        course.append(f"It went to the representatives on {dispute.referred}.")
    if dispute.at_commission:
        course.append(f"It went to the Commission on {dispute.at_commission}.")
    elif dispute.commission_due and not dispute.resolved:
        course.append(f"Unresolved, it goes to the Commission on {dispute.commission_due}.")
    items = [
        ("Accounts", ", ".join(opened.accounts) or "All"),
        ("Billing periods", f"Those that end{periods}" if periods else "None is named"),
        ("The customer says", dispute.customer_position or "No position is recorded."),
        ("The utility says", dispute.utility_position or "No position is recorded."),
        (f"Article {DISPUTES_ARTICLE[case.agreement.form]}", " ".join(course)),
    ]
    return items + ([(f"Resolved {dispute.resolved}", dispute.outcome)] if dispute.outcome else [])


def _callout(case: Case, stake: Stake | None) -> Callout:
    if stake is None:
        return _without_an_amount(case)
    lines, stated = [stake.direction_text], case.stated_stake
    if _is_claim(case):
        lines = ["This is the amount claimed."]
        if stated is not None:
            lines.append(f"The utility's figures differ from the books by {stated.amount_text}.")
    if stated is not None:
        first = case.differing[0]
        lines.append(f"The first difference is at {first.account}, on {first.period_end}.")
        if explained_by := case.reconciliation.differences[0].explained_by:
            lines.append(
                f"The utility's figures are what the books would be with {in_words(explained_by)}."
            )
    return Callout(
        f"At stake: {stake.amount_text}", list(filter(None, (" ".join(lines), stake.interest_text)))
    )


def _without_an_amount(case: Case) -> Callout:
    lines = [(close.closed.effective, name, close.lines[name]) for close, name in case.covered]
    expired = [(name, end, line.expired_wh) for end, name, line in lines if line.expired_wh]
    expired_wh = sum(wh for _, _, wh in expired)
    worth = total(case.worth.of_energy(*expiry) for expiry in expired) if expired else None
    billed_wh = sum(line.billed_wh - line.refunded_wh for _, _, line in lines)
    stated = "no figure of the utility's " + ("differs" if case.pairs else "is recorded")
    opened = case.dispute.opened if case.dispute else None
    is_narrowed = opened is not None and bool(opened.accounts or opened.since or opened.until)
    text = (
        f"No amount is claimed, and {stated}. Over "
        f"{'the disputed accounts and periods' if is_narrowed else 'the whole record'}, credits "
        f"covered {kwh_text(sum(line.applied_wh + line.drawn_wh for _, _, line in lines))} of "
        f"usage, and {kwh_text(billed_wh)} was billed."
    )
    most = max(case.hanging, key=lambda one: abs(one.billed_kwh) + abs(one.bank_kwh), default=None)
    if most is not None and (loss := most.billed_kwh - most.bank_kwh):
        text += (
            f" The open question that matters most: with {in_words(most.reading)}, the customer "
            f"would be {abs(loss).normalize():,f} kWh {'worse' if loss > 0 else 'better'} off."
        )
    headline = f"{kwh_text(expired_wh)} of credits expired unused"
    return Callout(headline + ("" if worth is None else f", worth ${worth:,}"), [text])


def _brief(text: str) -> str:
    if len(text) <= FIRST_PAGE_CHARACTERS and "\n" not in text:
        return text
    cut = textwrap.wrap(" ".join(text.split()), FIRST_PAGE_CHARACTERS)[0]
    return f"{cut} … (in full in section 1)"
