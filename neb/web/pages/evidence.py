"""The evidence bundle, as a download."""

from typing import IO

from neb.web.answers import Answer, attachment
from neb.web.pages.books import Books
from neb.web.query import NotFound, whole
from neb.web.visit import Visit


def evidence(visit: Visit) -> Answer:
    books, dispute = Books(visit), visit.query.get("dispute", whole(1))
    known = books.ledger.disputes(agreement=books.id, known_at=visit.known_at)
    if dispute not in (None, *(row.dispute for row in known)):
        raise NotFound("dispute", f"agreement {books.id!r} has no dispute {dispute}.")

    def write(out: IO[bytes]) -> None:
        books.ledger.evidence(out, agreement=books.id, dispute=dispute, known_at=visit.known_at)

    about = f"dispute {dispute}" if dispute else ""
    return attachment(f"{books.id[:40]} evidence {about} {visit.known_text[:10]}", "zip", write)
