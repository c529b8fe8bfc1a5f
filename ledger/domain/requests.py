"""Allocation changes: who may ask, and what an answer may say (IV.A, IV.E)."""

from collections.abc import Iterable
from datetime import date

from ledger.domain import facts
from ledger.domain.allocation import Allocation
from ledger.domain.book import Book
from ledger.domain.days import DAY, add_months
from ledger.domain.refusal import Problem, Refused, Source
from ledger.domain.state import Request, State
from ledger.domain.terms import NOTICES_ARTICLE
from ledger.domain.text import same_person

MAX_MONTHS_TO_ADD_AN_ACCOUNT = 2


def authorised(state: State, day: date) -> tuple[str, ...]:
    """The contact person on a day, then the designees."""
    contact, designees = state.agreement.contact, state.agreement.designees
    for change in state.contacts:
        if change.effective <= day:
            contact = change.contact or contact
            designees = designees if change.designees is None else change.designees
    return (contact, *designees)


def list_accounts(book: Book, names: Iterable[str], day: date) -> None:
    for name in names:
        if name not in book.state.accounts:
            book.add(facts.AccountListed(day, name, name == book.state.agreement.facility))


def request(
    book: Book, allocation: Allocation, requester: str, day: date, source: Source | None = None
) -> Request:
    state = book.state
    allowed = authorised(state, day)
    if not any(same_person(requester, person) for person in allowed):
        cause = (
            f"{requester} is not the contact person or a designee on {day}. Only "
            f"{' or '.join(allowed)} may ask for an allocation change "
            f"(Articles IV.E and {NOTICES_ARTICLE[state.agreement.form]})."
        )
        raise Refused(Problem.at(source, cause))
    for name in allocation.accounts:
        if name in state.accounts and state.accounts[name].is_battery:
            raise Refused(
                Problem.at(source, f"{name} is the battery's meter, and takes no credits.")
            )
    list_accounts(book, allocation.accounts, day)
    number = len(state.requests) + 1
    book.add(facts.AllocationRequested(day, number, requester, allocation, source))
    return state.requests[-1]


def accept(
    book: Book, asked: Request, day: date, starts: date | None, source: Source | None = None
) -> None:
    _check_answer(asked, day, source)
    if starts is not None and (cause := _wrong_start(book.state, asked, day, starts)):
        raise Refused(Problem.at(source, cause))
    book.add(facts.AllocationAccepted(day, asked.number, starts, source))


def deny(book: Book, asked: Request, day: date, basis: str, source: Source | None = None) -> None:
    _check_answer(asked, day, source)
    book.add(facts.AllocationDenied(day, asked.number, basis, source))


def find_request(state: State, number: int | None) -> Request:
    """By its number, or else the only one that is unanswered."""
    if number is not None:
        if not 1 <= number <= len(state.requests):
            raise Refused(f"There is no request {number}; the agreement has {len(state.requests)}.")
        return state.requests[number - 1]
    unanswered = [r for r in state.requests if r.accepted is None and r.denied is None]
    if not unanswered:
        raise Refused("No request is unanswered. Record one with `neb allocation request`.")
    if len(unanswered) > 1:
        listed = "; ".join(f"{r.number} ({r.requested}: {r.allocation})" for r in unanswered)
        raise Refused(f"Several requests are unanswered; give the number of one: {listed}.")
    return unanswered[0]


def _check_answer(asked: Request, day: date, source: Source | None) -> None:
    named = f"Request {asked.number}, of {asked.requested},"
    if asked.accepted or asked.denied:
        answer = f"accepted on {asked.accepted}" if asked.accepted else f"denied on {asked.denied}"
        cause = f"{named} is recorded as {answer}. To change the allocation, add a new request."
    elif day < asked.requested:
        cause = f"{named} cannot be answered on {day}, before it was made."
    else:
        return
    raise Refused(Problem.at(source, cause))


def _wrong_start(state: State, asked: Request, accepted: date, starts: date) -> str | None:
    latest = add_months(accepted, MAX_MONTHS_TO_ADD_AN_ACCOUNT)
    if not accepted < starts <= latest:
        return (
            f"`from` is {starts}, but a change accepted on {accepted} starts between "
            f"{accepted + DAY} and {latest} (Article IV.E)."
        )
    answered = [(r.accepted, r.number) for r in state.requests if r.accepted]
    previous = max((answer for answer in answered if answer[0] <= accepted), default=(None, 0))[1]
    # The change that it follows may not have begun yet; it adds an account to either.
    for number in (previous, state.governing(accepted)):
        listed = {state.agreement.facility, *state.allocation(number).accounts}
        if not listed.issuperset(asked.allocation.accounts):
            return None
    return (
        "only a change that adds an account may name a later day with `from`; any other governs "
        "from the next period (Article IV.A). Leave `from` out."
    )
