"""The books under other assumptions, and beside the utility's figures."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, TypeVar, Unpack

from ledger.domain.book import Book
from ledger.domain.refusal import Refused
from ledger.intake.parts import ReadOptions
from ledger.store.chain import Stream
from ledger.store.log import Log
from neb import values
from neb.api.core import Asked, Core
from neb.values import Number
from projections.scope import Scope

if TYPE_CHECKING:
    from projections.audit.differences import DifferenceRow
    from projections.audit.reconciliation import Reconciliation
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

    def reconcile(
        self,
        file: str | os.PathLike[str] | None = None,
        *,
        tolerance: Number = 1,
        echoes: bool = False,
        record: bool = False,
        interest: str | os.PathLike[str] | None = None,
        interest_to: values.Day | None = None,
        options: ReadOptions | None = None,
        **asked: Unpack[Asked],
    ) -> "Reconciliation":
        """Compares the books with the utility's table, or with what is recorded as stated.

        `tolerance` is in kWh. `echoes` lists every figure that differs, not only where each
        difference began. `record` keeps the table's rows as facts, for the evidence. `interest`
        is a table of quarterly rates, which run to `interest_to`: by default today.
        """
        from ledger.commands.disputing import record_statements
        from neb.audit.inputs import one_file
        from neb.audit.interest import interest_adder
        from neb.audit.utility_table import read_utility_table, route
        from projections.audit.reconciliation import Reconciliation, reconcile, recorded_statements

        scope = self._scope(asked)
        tolerance_wh = values.checked("tolerance", tolerance, values.watt_hours)
        add_interest = interest_adder(interest, interest_to)
        if file is None and record:
            raise Refused("There is nothing to record. Name the file of the utility's figures.")
        table_file = None if file is None else one_file(file)
        total = Reconciliation()
        with self._desk.database.reading() as transaction:
            log, routed = Log(transaction), None
            ids = self._agreements(log, scope)
            if table_file is not None:
                table = read_utility_table(table_file, options or ReadOptions(), scope.account)
                routed, total.unmatched = route(log, table, scope)
                ids, total.warnings = sorted(routed), table.warnings

        def compare(log: Log, agreement: str) -> Iterator[Reconciliation]:
            stream = log.stream(agreement).known_at(scope.known_at)
            if not stream.entries:
                return
            books = stream.book()
            stated = recorded_statements(books) if routed is None else routed[agreement]
            yield reconcile(
                agreement,
                books,
                [s for s in stated if scope.covers(s.account) and s.effective <= scope.as_of],
                as_of=scope.as_of,
                tolerance_wh=tolerance_wh,
                with_echoes=echoes,
            )

        wanted = set(ids)
        for one in self._each(scope, lambda log, id_: compare(log, id_) if id_ in wanted else ()):
            total.absorb(one)
        if not total.compared and not total.unmatched:
            raise Refused(
                "No figure of the utility's is recorded. Name a file of them."
                if file is None
                else f"{file} has no row for the agreement, account and dates asked about."
            )
        total.stakes = list(map(add_interest, total.stakes))
        if record and table_file is not None and routed:
            total.recorded = record_statements(self._desk, table_file, routed)
        return total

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
