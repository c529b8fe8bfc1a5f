"""Which agreements name an account."""

from collections.abc import Collection

from ledger.domain.book import Book
from ledger.domain.facts import AccountListed
from ledger.domain.refusal import Refused
from ledger.domain.sharing import meter_facts
from ledger.domain.text import suggestion
from ledger.store.log import Listing, Log

MAX_SUGGESTION_CANDIDATES = 2_000


class Directory:
    """The ledger's listings of some accounts, and those that an import is about to add."""

    def __init__(self, log: Log, accounts: Collection[str]) -> None:
        self._log = log
        self.stored = log.listings(accounts)
        self._added: dict[str, list[Listing]] = {}
        self._every: list[str] | None = None

    def of(self, account: str) -> list[Listing]:
        return self.stored.get(account, []) + self._added.get(account, [])

    def add(self, account: str, listing: Listing) -> None:
        if all(known.agreement != listing.agreement for known in self.of(account)):
            self._added.setdefault(account, []).append(listing)

    def unknown(self, account: str) -> str:
        """Why an account is refused. It is never matched by guess."""
        if self._every is None:
            self._every = [*self._added, *self._log.listings()]
        advice = " Import its agreement first, or with this file."
        return unknown_account(account, self._every, advice)


def unknown_account(account: str, known: Collection[str], advice: str = "") -> str:
    cause = f"unknown account {account!r}: no agreement lists it."
    for other in known:
        if other != account and other.lstrip("0") == account.lstrip("0"):
            return (
                f"{cause} It differs from {other!r} only in leading zeros, which spreadsheets "
                "strip. Format the column as text, and type the number in full."
            )
    near = suggestion(account, known) if len(known) <= MAX_SUGGESTION_CANDIDATES else ""
    return cause + (near or advice)


def unknown_agreement(log: Log, agreement: str) -> Refused:
    known = [a for a, _ in zip(log.agreements(), range(MAX_SUGGESTION_CANDIDATES), strict=False)]
    hint = suggestion(agreement, known) or (
        f" It has {', '.join(known)}." if len(known) < 9 else ""
    )
    return Refused(f"There is no agreement {agreement!r} in the ledger.{hint}")


def the_agreement(log: Log, agreement: str | None) -> str:
    """The one named, or else the ledger's only one."""
    if agreement is not None:
        if not log.head(agreement).version:
            raise unknown_agreement(log, agreement)
        return agreement
    ids = log.agreements()
    first, second = next(ids, None), next(ids, None)
    if first is None or second is not None:
        raise Refused("Say which agreement, with --agreement.")
    return first


def bring_meter_data(log: Log, stored: dict[str, list[Listing]], book: Book) -> None:
    """A read is imported once, so an agreement that newly lists a known account is given its."""
    for name in [event.account for event in book.new if isinstance(event, AccountListed)]:
        for other in stored.get(name, [])[:1]:
            book.extend(meter_facts(log.stream(other.agreement).book(), name))
