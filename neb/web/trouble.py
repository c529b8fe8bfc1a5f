"""Saying what went wrong: as a page, or under /api as a problem document (RFC 9457)."""

from http import HTTPStatus

import msgspec
from msgspec import Struct

from ledger.domain.refusal import Refused
from ledger.store.chain import BrokenStream
from ledger.store.database import DatabaseFailure
from neb.web.answers import Answer
from neb.web.explorer import Unavailable
from neb.web.query import BadParameter, Query, url
from neb.web.render import html

HEADINGS = {
    400: "This address has a mistake in it",
    404: "Nothing was found",
    409: "These books are broken",
    422: "That cannot be worked out",
    500: "Something went wrong",
    503: "The ledger cannot be read",
}


class Problem(Struct, omit_defaults=True):
    """Why a request was refused."""

    title: str
    status: int
    detail: str
    parameter: str | None = None


def refused(path: str, query: Query, refusal: Refused) -> Answer:
    ways_on = []
    if isinstance(refusal, BrokenStream):
        ways_on.append(("See what verify finds", url("/verify", {"agreement": refusal.agreement})))
    elif query.given.keys() & {"as_of", "known_at"}:
        undated = {n: v for n, v in query.given.items() if n not in ("as_of", "known_at")}
        ways_on.append(("Try this page as it stands today", url(path, undated)))
    parameter = refusal.name if isinstance(refusal, BadParameter) else None
    return _answer(path, _status(refusal), str(refusal), parameter, ways_on)


def unrouted(path: str, status: int) -> Answer:
    return _answer(path, status, "There is nothing at this address.", None, [])


def fault(path: str) -> Answer:
    detail = "This is a fault in neb. The ledger is untouched, and the server's log says more."
    return _answer(path, 500, detail, None, [])


def _status(refusal: Refused) -> int:
    if isinstance(refusal, BadParameter | Unavailable):
        return refusal.status
    if isinstance(refusal, DatabaseFailure):
        return 503
    return 409 if isinstance(refusal, BrokenStream) else 422


def _answer(
    path: str, status: int, detail: str, parameter: str | None, ways_on: list[tuple[str, str]]
) -> Answer:
    title = HTTPStatus(status).phrase
    if path.startswith("/api/"):
        body = msgspec.json.encode(Problem(title, status, detail, parameter))
        return Answer(body, "application/problem+json", status)
    heading = HEADINGS.get(status, title)
    return html("trouble", status, title=heading, causes=detail.splitlines(), ways_on=ways_on)
