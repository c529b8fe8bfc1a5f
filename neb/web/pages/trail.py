"""The audit trail of one agreement, filtered, under the result of verifying it."""

from ledger.domain.catalog import EVENT_TYPES
from ledger.domain.text import check_name, words
from neb import values
from neb.web.page import Content
from neb.web.pages.books import Books
from neb.web.pages.common import event_columns
from neb.web.pages.verify import findings_table
from neb.web.render import clock
from neb.web.tables import Table
from neb.web.visit import Visit
from projections.trail import TrailRow


def trail(visit: Visit) -> Content:
    books, query = Books(visit), visit.query
    kind, since = query.get("event", _event_name), query.get("since", values.day)
    search = (query.get("q", check_name) or "").casefold().split()
    rows = [
        row
        for row in books.ledger.trail(**books.asked(query.get("account", check_name)))
        if kind in (None, row.event) and (since is None or row.effective >= since)
        if all(word in _searched(row) for word in search)
    ]
    events = Table(
        "trail",
        "Events",
        TrailRow,
        rows,
        event_columns(books),
        empty="No event matches.",
        size=50,
        newest_first=True,
        stacks=True,
        section=lambda row: f"Recorded {clock(row.recorded)} by {row.by}",
    )
    verified = books.ledger.verify(agreement=books.id)
    kinds = {type(event).__name__ for event in books.book.events} | ({kind} if kind else set())
    return books.content(
        "trail",
        "Audit trail",
        [events, findings_table(verified)],
        verified=verified,
        kinds=sorted(kinds),
        later=sum(event.effective > visit.as_of for event in books.book.events),
    )


def _event_name(text: str) -> str:
    if text not in EVENT_TYPES:
        raise ValueError("is not a kind of event, such as CreditsExpired")
    return text


def _searched(row: TrailRow) -> str:
    texts = (row.event, words(row.event), row.account, row.detail, row.source, row.by, row.hash)
    return "\n".join(filter(None, texts)).casefold()
