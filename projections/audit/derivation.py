"""Deriving a stream's postings again from its facts, in their recorded order."""

from collections.abc import Sequence

from msgspec.structs import asdict

from ledger.domain.book import Book, Contradiction
from ledger.domain.close import RULES_VERSION
from ledger.domain.disputes import DisputeOpened, DisputeReferred, DisputeResolved
from ledger.domain.event import Event, Posting
from ledger.domain.facts import AgreementRecorded
from ledger.domain.footing import OutOfBalance
from ledger.domain.postings import PeriodClosed
from ledger.domain.refusal import Refused
from ledger.domain.settle import post_next

# Forged facts have passed none of the checks on input, so the rules may fail on them in any way.
NONSENSE = (ArithmeticError, LookupError, TypeError, ValueError, OutOfBalance, Refused)


def derive(events: Sequence[Event]) -> Book:
    """The book, or Contradiction at the first event that the rules do not give."""
    book = Book.replayed(events[:1])
    disputes = 0
    while (done := book.state.version) < len(events):
        event = events[done]
        disputes += isinstance(event, DisputeOpened)
        match event:
            case AgreementRecorded():
                raise Contradiction(done + 1, "a stream has only one agreement, its first event")
            case DisputeOpened() if event.dispute != disputes:
                raise Contradiction(done + 1, f"dispute {disputes} is numbered {event.dispute}")
            case DisputeReferred() | DisputeResolved() if not 0 < event.dispute <= disputes:
                raise Contradiction(done + 1, f"there is no dispute {event.dispute}")
        try:
            if isinstance(event, Posting):
                _derive_group(book, events)
            else:
                book.add(event)
        except NONSENSE as error:
            cause = f"{_name(event)} cannot follow from the events before it ({error})"
            raise Contradiction(done + 1, cause) from None
    return book


def _derive_group(book: Book, events: Sequence[Event]) -> None:
    done = book.state.version
    book.new.clear()
    waiting = post_next(book)
    if waiting is not None:
        why = f" ({waiting[0].reason.removesuffix('.')})" if waiting else ""
        cause = f"{_name(events[done])} is stored where the facts call for no posting{why}"
        raise Contradiction(done + 1, cause)
    stored = events[done : done + len(book.new)]
    if stored == book.new:
        return
    _check_rules(events, done)
    for version, (found, derived) in enumerate(zip(stored, book.new, strict=False), done + 1):
        if found != derived:
            raise Contradiction(version, _difference(found, derived))
    missing = book.new[len(stored)]
    raise Contradiction(
        len(events) + 1,
        f"the postings of {missing.effective} are cut short: {_name(missing)} should come next",
    )


def _check_rules(events: Sequence[Event], first: int) -> None:
    """Under other rules any posting may differ, so that is the thing to report."""
    for version, event in enumerate(events[first:], first + 1):
        if isinstance(event, PeriodClosed):
            if event.rules != RULES_VERSION:
                raise Contradiction(
                    version,
                    f"the close of {event.effective} was made under version {event.rules} of the "
                    f"rules, and this program has version {RULES_VERSION}",
                )
            return


def _difference(found: Event, derived: Event) -> str:
    if type(found) is not type(derived):
        return f"{_name(found)} is stored where the facts give {_name(derived)}"
    was, should_be = asdict(found), asdict(derived)
    field = next(field for field in was if was[field] != should_be[field])
    return f"{_name(found)} has {field} = {was[field]}, but the facts give {should_be[field]}"


def _name(event: Event) -> str:
    return type(event).__name__
