"""`balance`, over a stored view that holds the positions after every close."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

import msgspec
from msgspec import Raw, Struct

from ledger.domain.energy import kwh
from ledger.domain.event import Event
from ledger.domain.money.amounts import usd
from ledger.domain.money.events import DollarPosting
from ledger.store.caches import View, pack
from ledger.store.date_hooks import date_from
from projections.positions import Positions
from projections.scope import Scope

NO_DOLLARS = usd(0)


class BalanceRow(Struct, frozen=True):
    agreement: str
    account: str
    bank_kwh: Decimal
    owed_kwh: Decimal
    closed_through: date | None
    financial_credit_usd: Decimal = NO_DOLLARS  # A bank of its own (IV.F).


class _Timeline(Struct, array_like=True):
    accounts: list[str] = []
    founding: int = 0  # How many of them are there before the first close.
    openings: list[tuple[date, str, int]] = []
    days: list[date] = []
    points: list[Raw] = []  # Left packed, so that one day costs the same however many there are.
    dollars: list[tuple[date, str, int]] = []  # Cents into and out of the financial credits.


_Point = tuple[list[int], dict[str, int]]  # Banks in the order of `accounts`, and what is owed.
_unpack_timeline = msgspec.msgpack.Decoder(_Timeline, dec_hook=date_from).decode
_unpack_point = msgspec.msgpack.Decoder(_Point).decode


def advance(stored: bytes | None, events: Sequence[Event]) -> bytes:
    timeline = _unpack_timeline(stored) if stored else _Timeline()
    positions = Positions()
    _, positions.banks_wh, positions.owed_wh = _on(timeline, date.max)
    for _, closed in positions.closes(events):
        timeline.days.append(closed.effective)
        timeline.points.append(Raw(pack((list(positions.banks_wh.values()), positions.owed_wh))))
    timeline.accounts = list(positions.banks_wh)
    timeline.founding = max(timeline.founding, positions.founding)
    timeline.openings += [(lot.effective, lot.account, lot.wh) for lot in positions.openings]
    timeline.dollars += [
        (e.effective, e.account, e.banked_cents) for e in events if isinstance(e, DollarPosting)
    ]
    return pack(timeline)


BALANCES = View("balances/2", advance)


def balance_rows(agreement: str, view: bytes, scope: Scope) -> Iterator[BalanceRow]:
    timeline = _unpack_timeline(view)
    closed_through, banks_wh, owed_wh = _on(timeline, scope.as_of)
    dollars: dict[str, Decimal] = {}
    for day, name, cents in timeline.dollars:
        if day <= scope.as_of:
            dollars[name] = dollars.get(name, NO_DOLLARS) + usd(cents)
            banks_wh.setdefault(name, 0)
    for name, bank_wh in banks_wh.items():
        if scope.covers(name):
            energy = kwh(bank_wh), kwh(owed_wh.get(name, 0))
            yield BalanceRow(
                agreement, name, *energy, closed_through, dollars.get(name, NO_DOLLARS)
            )


def _on(timeline: _Timeline, day: date) -> tuple[date | None, dict[str, int], dict[str, int]]:
    count = bisect_right(timeline.days, day)
    if count:
        banks_wh, owed_wh = _unpack_point(timeline.points[count - 1])
        return (
            timeline.days[count - 1],
            dict(zip(timeline.accounts, banks_wh, strict=False)),
            owed_wh,
        )
    opened = dict.fromkeys(timeline.accounts[: timeline.founding], 0)
    for accrued, name, wh in timeline.openings:
        opened[name] += wh if accrued <= day else 0
    return None, opened, {}
