"""Recording rates, taxes, bids and financial credits. None is ever overwritten in silence."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

from msgspec.structs import replace

from ledger.domain.book import Book
from ledger.domain.event import Event
from ledger.domain.money.events import (
    FinancialCreditRecorded,
    MoneyFact,
    ProviderBidRecorded,
    RateRecorded,
    SalesTaxRecorded,
)
from ledger.domain.money.schedule import Schedule
from ledger.domain.outcome import Outcome

_NOUNS: dict[type[MoneyFact], str] = {
    RateRecorded: "rate",
    SalesTaxRecorded: "tax setting",
    ProviderBidRecorded: "provider bid",
    FinancialCreditRecorded: "financial credit",
}


def record_money(
    book: Book, offered: Sequence[MoneyFact], correction: str | None, outcome: Outcome
) -> None:
    """With a `correction`, its reason, whatever differs from the record replaces it."""
    recorded: dict[object, list[MoneyFact]] = {}
    for event in book.events:
        if isinstance(event, MoneyFact):
            recorded.setdefault(event.identity, []).append(event)
    count = len(book.new)
    for fact in _once_each(offered, outcome):
        earlier, noun = recorded.get(fact.identity, []), _NOUNS[type(fact)]
        # An old file may come again after its correction, and must not undo it.
        if any(_says_the_same(fact, other) for other in earlier[-1 if correction else 0 :]):
            outcome.skipped[noun] += 1
        elif not earlier and fact.withdrawn:
            outcome.problems.at(fact.source, f"{_named(fact)} is not recorded, to be withdrawn.")
        elif earlier and correction is None:
            outcome.problems.at(
                fact.source,
                f"{_differ(fact, earlier[-1])} To replace what is recorded, import this file with "
                "--correction REASON.",
            )
        else:
            book.add(replace(fact, reason=correction) if earlier else fact)
            outcome.recorded[f"corrected {noun}" if earlier else noun] += 1
    new, schedule = book.new[count:], Schedule(book.events)
    _check_load_shares(schedule, new, outcome)
    outcome.warnings += _lapses(schedule, new)


def _once_each(offered: Sequence[MoneyFact], outcome: Outcome) -> list[MoneyFact]:
    distinct: dict[object, MoneyFact] = {}
    for fact in sorted(offered, key=lambda fact: fact.effective):
        first = distinct.setdefault(fact.identity, fact)
        if first is fact:
            continue
        if isinstance(fact, FinancialCreditRecorded) and _in_one_file(fact, first):
            outcome.problems.at(
                fact.source,
                f"{_named(fact)} is also at {first.source}. If there are two, give each its own "
                "`reference`.",
            )
        elif _says_the_same(fact, first):
            outcome.skipped[_NOUNS[type(fact)]] += 1
        else:
            outcome.problems.at(fact.source, f"{_differ(fact, first)} Keep one of them.")
    return list(distinct.values())


def _in_one_file(one: MoneyFact, other: MoneyFact) -> bool:
    return bool(one.source and other.source and one.source.file == other.source.file)


def _says_the_same(one: MoneyFact, other: MoneyFact) -> bool:
    if one.withdrawn and other.withdrawn:
        return True
    return replace(one, source=other.source, reason=other.reason) == other


def _named(fact: MoneyFact) -> str:
    return f"{fact.account}'s {fact.subject} of {fact.effective}"


def _differ(fact: MoneyFact, other: MoneyFact) -> str:
    here, there = ("withdrawn" if one.withdrawn else one.figures for one in (fact, other))
    if here == there:
        return f"{_named(fact)} has other settings here than at {other.source}."
    return f"{_named(fact)} is {here} here, but {there} at {other.source}."


def _check_load_shares(schedule: Schedule, new: Sequence[Event], outcome: Outcome) -> None:
    bids = {fact.account: fact for fact in new if isinstance(fact, ProviderBidRecorded)}
    for account, bid in bids.items():
        stretches = schedule.stretches(ProviderBidRecorded, account, date.min, date.max)
        for day in sorted({stretch.since for stretch in stretches}):
            serving = [s.fact for s in stretches if s.since <= day < s.until]
            names = ", ".join(fact.provider for fact in serving)
            if (percent := sum(fact.load_share_percent for fact in serving)) > 100:
                cause = f"have {percent}% of its load. Give a provider that leaves an `until` day"
            elif len({fact.rate_class for fact in serving}) > 1:
                cause = "put it in different classes"
            else:
                continue
            outcome.problems.at(bid.source, f"On {day}, {account}'s providers ({names}) {cause}.")
            break


def _lapses(schedule: Schedule, new: Sequence[Event]) -> Iterator[str]:
    """Supply and tax are optional, so no bill would show that a stretch of them was forgotten."""
    optional = (
        fact
        for fact in new
        if isinstance(fact, SalesTaxRecorded)
        or (isinstance(fact, RateRecorded) and fact.service == "supply")
    )
    for kind, account, subject in dict.fromkeys((type(f), f.account, f.subject) for f in optional):
        stretches = schedule.stretches(kind, account, date.min, date.max)
        own = [stretch for stretch in stretches if stretch.fact.subject == subject]
        lacks = f"{account} has no {subject} from"
        for earlier, later in pairwise(own):
            if earlier.until < later.since:
                yield f"{lacks} {earlier.until} to {later.since}, so none is billed for those days."
        if len(own) > 1 and own[-1].fact.until and not own[-2].fact.until:
            yield (
                f"{lacks} {own[-1].until} on. The one of {own[-2].since} does not resume; to go "
                "back to it, record it again from that day."
            )
