"""The views of the kWh books."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Unpack

from ledger.domain.refusal import Refused
from ledger.store.chain import Stream, checked_hashes
from ledger.store.log import Log
from neb import values
from neb.api.core import Asked, Core
from projections.balances import BALANCES, BalanceRow, balance_rows

if TYPE_CHECKING:
    from projections.aging import AgingRow
    from projections.explain import ExplainRow
    from projections.reads import ReadsRow
    from projections.statements import StatementRow
    from projections.trail import TrailRow

# `balance` needs no old event, but looks for damage to them for as long as that is cheap.
MOST_EVENTS_CHECKED = 5_000


class Views(Core):
    def balance(self, **asked: Unpack[Asked]) -> Iterator[BalanceRow]:
        """What each account has banked, and what it owes."""
        scope = self._scope(asked)
        events_left = MOST_EVENTS_CHECKED

        def rows_of(log: Log, agreement: str) -> Iterable[BalanceRow]:
            nonlocal events_left
            head = log.head(agreement)
            is_all_known = scope.known_at is None or head.recorded <= scope.known_at
            view = log.current_cache(agreement, BALANCES.name, head) if is_all_known else None
            if view is None:
                view = BALANCES.advance(None, log.stream(agreement).known_at(scope.known_at).events)
            elif head.version <= events_left:
                events_left -= head.version
                checked_hashes(agreement, log.rows(agreement))
            return balance_rows(agreement, view, scope)

        return self._each(scope, rows_of)

    def aging(self, **asked: Unpack[Asked]) -> Iterator["AgingRow"]:
        """Each live lot."""
        from projections.aging import aging_rows

        scope = self._scope(asked)
        return self._project(scope, lambda stream: aging_rows(stream.id, stream.book(), scope))

    def statement(self, **asked: Unpack[Asked]) -> Iterator["StatementRow"]:
        """Each closed period of each account."""
        from projections.statements import statement_rows

        scope = self._scope(asked)
        return self._project(scope, lambda stream: statement_rows(stream.id, stream.events, scope))

    def reads(self, **asked: Unpack[Asked]) -> Iterator["ReadsRow"]:
        """Each read, with its corrections made."""
        from projections.reads import reads_rows

        scope = self._scope(asked)
        return self._project(scope, lambda stream: reads_rows(stream.id, stream.book(), scope))

    def trail(self, **asked: Unpack[Asked]) -> Iterator["TrailRow"]:
        """Each event."""
        from projections.trail import trail_rows

        scope = self._scope(asked)
        return self._project(scope, lambda stream: trail_rows(stream, scope))

    def explain(
        self, *, period: values.Day | None = None, **asked: Unpack[Asked]
    ) -> Iterator["ExplainRow"]:
        """One account's period, step by step.

        `period` is the month in which it ends ("2023-03") or a day in it; by default the last.
        """
        from projections.explain import explain_rows
        from projections.statements import closes, period_ends

        scope = self._scope(asked)
        account = scope.account
        if account is None:
            raise Refused("Say which account to explain, with --account.")
        named = values.optional("period", period, values.month_or_day)
        ends: list[date] = []

        def rows_of(stream: Stream) -> Iterator["ExplainRow"]:
            every = closes(stream.events, scope.as_of)
            own = {close.closed.effective: close for close in every if account in close.lines}
            ends.extend(own)
            periods = (close.closed for close in own.values())
            for end in list(own)[-1:] if named is None else period_ends(periods, named):
                yield from explain_rows(stream.id, stream.book(), own[end], account, scope.as_of)

        if rows := list(self._project(scope, rows_of)):
            return iter(rows)
        if not ends:
            raise Refused(f"{account} has no closed period yet.")
        relation = "includes" if isinstance(named, date) else "ends in"
        raise Refused(
            f"{account} has no closed period that {relation} {period}. "
            f"Its periods end from {min(ends)} to {max(ends)}."
        )
