"""The books in dollars."""

from collections.abc import Callable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Unpack

from ledger.domain.postings import PeriodClosed
from ledger.store.chain import Stream
from neb import values
from neb.api.core import Asked, Core

if TYPE_CHECKING:
    from projections.money.bills import BillLineRow, BillRow
    from projections.money.provider import ProviderRow
    from projections.money.worth import ExpiredRow


class Money(Core):
    def bills(
        self, *, period: values.Day | None = None, **asked: Unpack[Asked]
    ) -> Iterator["BillRow"]:
        """What each account owes for each closed period, or for one.

        `period` is the month in which it ends ("2023-03") or a day in it.
        """
        from projections.money.bills import bill_rows

        scope, ends_in = self._scope(asked), _period_ends(period)

        def rows_of(stream: Stream) -> Iterator["BillRow"]:
            ends = ends_in(stream)
            return (r for r in bill_rows(stream.id, stream.book(), scope) if r.period_end in ends)

        return self._project(scope, rows_of)

    def bill_lines(
        self, *, period: values.Day | None = None, **asked: Unpack[Asked]
    ) -> Iterator["BillLineRow"]:
        """The lines behind those bills."""
        from projections.money.bills import bill_line_rows

        scope, ends_in = self._scope(asked), _period_ends(period)

        def rows_of(stream: Stream) -> Iterator["BillLineRow"]:
            ends, lines = ends_in(stream), bill_line_rows(stream.id, stream.book(), scope)
            return (line for line in lines if line.period_end in ends)

        return self._project(scope, rows_of)

    def provider(
        self, *, month: str | None = None, **asked: Unpack[Asked]
    ) -> Iterator["ProviderRow"]:
        """What each Standard Offer Provider is due, by month and rate class."""
        from projections.money.provider import provider_rows, sales

        scope = self._scope(asked)
        month = values.optional("month", month, values.month)
        rows = provider_rows(self._project(scope, lambda stream: sales(stream.book(), scope)))
        return (row for row in rows if month in (None, row.month))

    def expired(self, **asked: Unpack[Asked]) -> Iterator["ExpiredRow"]:
        """Each lot of kWh that expired, with what it was worth."""
        from projections.money.worth import expired_rows

        scope = self._scope(asked)
        return self._project(scope, lambda stream: expired_rows(stream.id, stream.book(), scope))


def _period_ends(period: values.Day | None) -> Callable[[Stream], set[date]]:
    from projections.statements import period_ends

    named = values.optional("period", period, values.month_or_day)

    def ends_in(stream: Stream) -> set[date]:
        periods = [event for event in stream.events if isinstance(event, PeriodClosed)]
        return {p.effective for p in periods} if named is None else set(period_ends(periods, named))

    return ends_in
