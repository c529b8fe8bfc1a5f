"""Every allocation that an agreement has had or been asked for, as it stood on a day."""

from collections.abc import Iterator
from datetime import date

from msgspec import Struct

from ledger.domain.allocation import Allocation
from ledger.domain.book import Book
from ledger.domain.facts import AllocationRequested
from ledger.domain.postings import PeriodClosed
from ledger.domain.state import Request


class AllocationRow(Struct, frozen=True):
    agreement: str
    request: int  # The agreement's own allocation is 0.
    requested: date
    by: str | None
    status: str  # in force, superseded, accepted (not yet begun), denied or unanswered.
    answered: date | None
    first_period_end: date | None  # Of the first close that it governed.
    allocation: str
    basis: str | None  # Of a denial.
    version: int


def in_force(book: Book, as_of: date) -> Allocation:
    return book.state.allocation(book.state.governing(as_of))


def allocation_rows(agreement: str, book: Book, as_of: date) -> Iterator[AllocationRow]:
    state, governing = book.state, book.state.governing(as_of)
    versions: dict[int, int] = {}
    first_ends: dict[int, date] = {}
    for version, event in enumerate(book.events, 1):
        if isinstance(event, AllocationRequested):
            versions[event.request] = version
        elif isinstance(event, PeriodClosed) and event.effective <= as_of:
            first_ends.setdefault(event.request, event.effective)
    if state.agreement.effective <= as_of:
        yield AllocationRow(
            agreement=agreement,
            request=0,
            requested=state.agreement.effective,
            by=None,
            status="superseded" if governing else "in force",
            answered=None,
            first_period_end=first_ends.get(0),
            allocation=str(state.agreement.allocation),
            basis=None,
            version=1,
        )
    for request in state.requests:
        if request.requested <= as_of:
            status = _status(request, governing, as_of)
            yield AllocationRow(
                agreement=agreement,
                request=request.number,
                requested=request.requested,
                by=request.requester,
                status=status,
                answered=None if status == "unanswered" else request.accepted or request.denied,
                first_period_end=first_ends.get(request.number),
                allocation=str(request.allocation),
                basis=request.basis if status == "denied" else None,
                version=versions[request.number],
            )


def _status(request: Request, governing: int, as_of: date) -> str:
    if (request.accepted or request.denied or date.max) > as_of:
        return "unanswered"
    if request.denied:
        return "denied"
    if request.number == governing:
        return "in force"
    return "accepted" if (request.governs_from or date.max) > as_of else "superseded"
