"""The books under other assumptions."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, TypeVar, Unpack

from ledger.domain.book import Book
from ledger.domain.refusal import Refused
from ledger.store.chain import Stream
from ledger.store.log import Log
from neb.api.core import Asked, Core
from neb.values import Number
from projections.scope import Scope

if TYPE_CHECKING:
    from projections.audit.differences import DifferenceRow
    from projections.statements import StatementRow

T = TypeVar("T")


class Supposed(Asked, total=False):
    """What a what-if takes, besides what every view does."""

    restate: bool  # Every correction was known from the start.
    terms: Mapping[str, str | int] | None
    allocation: str | os.PathLike[str] | Mapping[str, Number] | None  # A file, or percentages.


class Replays(Core):
    def whatif(self, **supposed: Unpack[Supposed]) -> Iterator["StatementRow"]:
        """The statement as it would be. Nothing is posted."""
        from projections.statements import statement_rows

        def rows_of(id_: str, _: Book, replayed: Book, scope: Scope) -> Iterator["StatementRow"]:
            return statement_rows(id_, replayed.events, scope)

        return self._replay(supposed, rows_of)

    def whatif_differences(self, **supposed: Unpack[Supposed]) -> Iterator["DifferenceRow"]:
        """How `whatif` differs from the books, by account."""
        from projections.audit.differences import difference_rows

        return self._replay(supposed, difference_rows)

    def _replay(
        self, supposed: Supposed, rows_of: Callable[[str, Book, Book, Scope], Iterable[T]]
    ) -> Iterator[T]:
        from neb.audit import scenarios
        from projections.audit.replay import Scenario, replay

        restate, allocation = supposed.pop("restate", False), supposed.pop("allocation", None)
        terms = scenarios.checked_terms(supposed.pop("terms", None) or {})
        scope = self._scope(supposed)

        def replayed_rows(stream: Stream) -> Iterable[T]:
            books, proposed = stream.book(), []
            if isinstance(allocation, Mapping):
                proposed = scenarios.proposed_percentages(allocation)
            elif allocation is not None:
                proposed = scenarios.proposed_in_file(allocation, books.state.agreement.facility)
            allocations = scenarios.for_agreement(proposed, books.state)
            scenario = Scenario(restate=restate, terms=terms, allocations=allocations)
            return rows_of(stream.id, books, replay(books, scenario, scope.as_of), scope)

        if allocation is None:
            return self._project(scope, replayed_rows)
        with self._desk.database.reading() as transaction:
            if len(self._agreements(Log(transaction), scope)) > 1:
                raise Refused("An allocation is one agreement's. Say which, with --agreement.")
        return iter(list(self._project(scope, replayed_rows)))  # A bad one is refused at once.
