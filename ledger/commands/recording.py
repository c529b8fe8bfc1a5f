"""Recording one fact without a file."""

from collections.abc import Callable
from typing import TypeVar

from ledger.commands.desk import Desk
from ledger.commands.directory import bring_meter_data, the_agreement, unknown_account
from ledger.domain.book import Book
from ledger.domain.facts import AccountListed
from ledger.domain.refusal import Refused
from ledger.store.database import no_ledger
from ledger.store.log import Log

T = TypeVar("T")


def record(desk: Desk, agreement: str | None, decision: Callable[[Book], T]) -> T:
    """Decides on one agreement, by default the ledger's only one, and commits."""

    def decide(book: Book) -> T:
        result = decision(book)
        listed = [event.account for event in book.new if isinstance(event, AccountListed)]
        bring_meter_data(log, log.listings(listed), book)
        return result

    _require_ledger(desk)
    with desk.database.writing(alone=True) as transaction:
        log = Log(transaction)
        change, result = desk.decide(log, the_agreement(log, agreement), decide)
        desk.commit(log, [change])
    return result


def record_for_account(
    desk: Desk, account: str, agreement: str | None, decision: Callable[[Book], T]
) -> list[T]:
    """Decides on every agreement that lists the account, and commits them together."""
    _require_ledger(desk)
    with desk.database.writing(alone=True) as transaction:
        log = Log(transaction)
        listings = log.listings([account]).get(account)
        if not listings:
            raise Refused(unknown_account(account, log.listings()))
        ids = [one.agreement for one in sorted(listings, key=lambda one: not one.is_facility)]
        if agreement is not None and the_agreement(log, agreement) not in ids:
            raise Refused(f"{account} is not in agreement {agreement!r} but in {ids[0]!r}.")
        decided = [desk.decide(log, agreement_id, decision) for agreement_id in ids]
        desk.commit(log, [change for change, _ in decided])
    return [result for _, result in decided]


def _require_ledger(desk: Desk) -> None:
    if not desk.database.exists():
        raise no_ledger(desk.database.name)
