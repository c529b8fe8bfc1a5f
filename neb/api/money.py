"""The books in dollars."""

import os
import re
from collections.abc import Callable, Iterator
from datetime import date
from typing import TYPE_CHECKING, Unpack

from ledger.domain.postings import PeriodClosed
from ledger.domain.refusal import Refused
from ledger.intake.parts import ReadOptions
from ledger.store.chain import Stream
from neb import values
from neb.api.core import Asked, Core

if TYPE_CHECKING:
    from projections.money.bills import BillLineRow, BillRow
    from projections.money.interest import InterestRates
    from projections.money.provider import ProviderRow
    from projections.money.worth import ExpiredRow

_MONTH = re.compile(r"\d{4}-(0[1-9]|1[0-2])", re.ASCII)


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
        if month is not None and not _MONTH.fullmatch(month):
            raise Refused(f"month: {month[:60]!r} is not a month such as 2023-03.")
        rows = provider_rows(self._project(scope, lambda stream: sales(stream.book(), scope)))
        return (row for row in rows if month in (None, row.month))

    def expired(self, **asked: Unpack[Asked]) -> Iterator["ExpiredRow"]:
        """Each lot of kWh that expired, with what it was worth."""
        from projections.money.worth import expired_rows

        scope = self._scope(asked)
        return self._project(scope, lambda stream: expired_rows(stream.id, stream.book(), scope))


def interest_rates(
    path: str | os.PathLike[str], options: ReadOptions | None = None
) -> "InterestRates":
    """Reads the table that `--interest FILE` names."""
    from ledger.intake.files import gather
    from ledger.intake.rates_interest import read_interest
    from projections.money.interest import InterestRates

    file, *others = gather([path])
    if others:
        raise Refused(f"{path} is a folder. Name the one file that has the interest rates.")
    return InterestRates(file.name, read_interest(file, options or ReadOptions()))


def _period_ends(period: values.Day | None) -> Callable[[Stream], set[date]]:
    from projections.statements import period_ends

    named = values.optional("period", period, values.month_or_day)

    def ends_in(stream: Stream) -> set[date]:
        periods = [event for event in stream.events if isinstance(event, PeriodClosed)]
        return {p.effective for p in periods} if named is None else set(period_ends(periods, named))

    return ends_in
