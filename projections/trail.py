"""`trail`: the events themselves, in recorded order."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from msgspec import Struct

from ledger.domain import facts, postings
from ledger.domain.energy import kwh, milliwh_to_wh
from ledger.domain.event import Event
from ledger.domain.history import Figures
from ledger.domain.money.amounts import usd
from ledger.store.chain import Stream
from projections.scope import Scope
from projections.wording import detail


class TrailRow(Struct, frozen=True, gc=False):
    agreement: str
    version: int
    event: str
    effective: date
    recorded: datetime
    account: str | None
    kwh: Decimal | None
    hash: str
    by: str
    lot: int | None
    detail: str
    source: str | None
    usd: Decimal | None = None  # Of a financial credit.


def trail_rows(stream: Stream, scope: Scope) -> Iterator[TrailRow]:
    for version, (entry, digest) in enumerate(zip(stream.entries, stream.hashes, strict=True), 1):
        event = entry.data
        account = getattr(event, "account", None)
        concerned = (None, account, getattr(event, "holder", None))
        if event.effective <= scope.as_of and scope.account in concerned:
            wh, source = _wh(event), getattr(event, "source", None)
            cents = getattr(event, "cents", None)
            yield TrailRow(
                stream.id,
                version,
                type(event).__name__,
                event.effective,
                entry.recorded,
                account,
                None if wh is None else kwh(wh),
                digest.decode(),
                entry.by,
                getattr(event, "lot", None),
                detail(event),
                str(source) if source else None,
                None if cents is None else usd(cents),
            )


def _wh(event: Event) -> int | None:
    """A read shows its Out Energy if it has any, and otherwise its In."""
    if isinstance(event, Figures):
        return event.out_wh or event.in_wh
    if isinstance(event, facts.IntervalsRecorded):
        return milliwh_to_wh(sum(event.span.milliwh))
    if isinstance(event, postings.ReadsSettled):
        return event.usage_wh
    return getattr(event, "wh", None)
