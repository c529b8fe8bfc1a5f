"""What every part of `Ledger` stands on: the one place where the program is wired together."""

import getpass
import os
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import TypedDict, TypeVar

from ledger.commands.desk import Desk, Progress, no_progress
from ledger.commands.directory import the_agreement, unknown_account
from ledger.domain.footing import OutOfBalance
from ledger.domain.refusal import Refused
from ledger.domain.text import check_name
from ledger.store.chain import Stream
from ledger.store.connect import database_at
from ledger.store.log import Log
from neb import values
from projections.balances import BALANCES
from projections.scope import Scope

T = TypeVar("T")
DEFAULT_LOCATION = "neb.db"


class Asked(TypedDict, total=False):
    """What every view takes."""

    agreement: str | None
    account: str | None
    as_of: values.Day | None
    known_at: values.Day | None


class Core:
    def __init__(
        self,
        location: str | os.PathLike[str] | None = None,
        *,
        by: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        """Touches nothing: the first import creates the ledger."""
        self._desk = Desk(
            database_at(location or os.environ.get("NEB_LEDGER") or DEFAULT_LOCATION),
            (BALANCES,),
            values.optional("by", by, check_name) or _login_name(),
            progress or no_progress,
        )

    def _scope(self, asked: Asked) -> Scope:
        if unknown := asked.keys() - Asked.__annotations__.keys():
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        return Scope(
            agreement=values.optional("agreement", asked.get("agreement"), check_name),
            account=values.optional("account", asked.get("account"), check_name),
            as_of=values.optional("as_of", asked.get("as_of"), values.any_day) or date.max,
            known_at=values.optional("known_at", asked.get("known_at"), values.instant),
        )

    def _agreements(self, log: Log, scope: Scope) -> list[str]:
        """Those that the scope covers. A name that the ledger does not know is refused."""
        named = None if scope.agreement is None else the_agreement(log, scope.agreement)
        if scope.account is None:
            return list(log.agreements()) if named is None else [named]
        listings = log.listings([scope.account]).get(scope.account)
        if not listings:
            raise Refused(unknown_account(scope.account, log.listings()))
        listing = sorted(one.agreement for one in listings)
        if named is not None and named not in listing:
            raise Refused(f"{scope.account} is not in agreement {named!r} but in {listing[0]!r}.")
        return listing if named is None else [named]

    def _each(self, scope: Scope, rows_of: Callable[[Log, str], Iterable[T]]) -> Iterator[T]:
        """Refuses a bad scope at once, then reads one agreement at a time as rows are taken."""
        with self._desk.database.reading() as transaction:
            agreements = self._agreements(Log(transaction), scope)

        def rows() -> Iterator[T]:
            with self._desk.database.reading() as transaction:
                log = Log(transaction)
                for agreement in self._desk.counting("Reading", agreements):
                    try:
                        yield from list(rows_of(log, agreement))
                    except (OutOfBalance, LookupError) as error:
                        cause = f"Agreement {agreement} does not add up: {error}. Run `neb verify`."
                        raise Refused(cause) from error

        return rows()

    def _project(self, scope: Scope, rows_of: Callable[[Stream], Iterable[T]]) -> Iterator[T]:
        """Rows from each stream in the scope, with its chain checked and cut to `known_at`."""

        def checked(log: Log, agreement: str) -> Iterable[T]:
            stream = log.stream(agreement).known_at(scope.known_at)
            return rows_of(stream) if stream.entries else ()

        return self._each(scope, checked)


def _login_name() -> str:
    try:
        return check_name(getpass.getuser())
    except (KeyError, OSError, ValueError):
        return "unknown"
