"""The amount at stake: on the first page, and then part by part."""

from collections.abc import Iterator

from ledger.domain.energy import kwh_text
from neb.evidence.document import (
    Block,
    Callout,
    Column,
    Heading,
    Paragraph,
    Row,
    Table,
    figure,
    places_for,
)
from neb.evidence.terms import in_words
from projections.audit.case import Case
from projections.audit.stakes import Stake, StakePart
from projections.money.interest import DAY_COUNT
from projections.money.worth import total


def headline(case: Case, stake: Stake | None) -> list[Block]:
    if stake is None:
        return [Heading("What is at stake", 2), _without_an_amount(case)]
    return [_callout(case, stake)]


def _callout(case: Case, stake: Stake) -> Callout:
    lines, stated = [stake.direction_text], case.stated_stake
    if _is_claim(case):
        lines = ["This is the amount claimed."]
        if stated is not None:
            lines.append(f"The utility's figures differ from the books by {stated.amount_text}.")
    if stated is not None:
        first = case.differing[0]
        lines.append(
            f"They first differ at {first.account}, in the period that ends {first.period_end}."
        )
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
    extent = "the disputed accounts and periods" if case.is_narrowed else "the whole record"
    text = (
        f"The record has no claim, and {stated}. Over {extent}, credits "
        f"covered {kwh_text(sum(line.applied_wh + line.drawn_wh for _, _, line in lines))} of "
        f"usage, and {kwh_text(billed_wh)} was billed."
    )
    most = max(case.hanging, key=lambda one: abs(one.billed_kwh) + abs(one.bank_kwh), default=None)
    if most is not None and (loss := most.billed_kwh - most.bank_kwh):
        text += (
            f" The open question that matters most: with {in_words(most.reading)}, the customer "
            f"would be {abs(loss).normalize():,f} kWh {'worse' if loss > 0 else 'better'} off."
        )
    if not expired:
        return Callout("No amount is stated, and no credit expired", [text])
    lost = f"{kwh_text(expired_wh)} of credits expired unused"
    return Callout(lost + ("" if worth is None else f", worth ${worth:,}"), [text])


def _is_claim(case: Case) -> bool:
    return case.stake is not case.stated_stake


def _needs_parts(case: Case, stake: Stake) -> bool:
    """Whether the amount is more than the first page and the reconciliation already show."""
    if _is_claim(case):
        return bool(stake.interest_to) or (len(stake.parts) > 1 and stake.worth_usd is not None)
    ends = [part.period_end for part in stake.parts]
    return bool(ends) and (bool(stake.interest_to) or ends != [case.differing[0].period_end])


def in_parts(case: Case, stake: Stake | None) -> Iterator[Block]:
    if stake is None or not _needs_parts(case, stake):
        return
    yield Heading("How the amount is made up", 2)
    yield Paragraph(
        "The claim does not say where each kilowatt-hour falls, so it is priced in equal shares."
        if _is_claim(case)
        else "Each row is what the utility billed beyond the books or, in the last period for "
        "which it stated one, what its bank is short of them. Where it stated neither, the row is "
        "the difference in the figures that it did state. Credits that would have expired "
        "either way drop out, so the amount may be less than a difference was when it began.",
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
