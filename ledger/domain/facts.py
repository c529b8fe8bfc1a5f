"""The facts that settlement reads."""

from datetime import date
from decimal import Decimal

from ledger.domain.allocation import Allocation
from ledger.domain.event import Fact
from ledger.domain.refusal import Source
from ledger.domain.spans import Span
from ledger.domain.terms import Form, Terms


class AgreementRecorded(Fact, frozen=True):
    """Always a stream's first event."""

    form: Form
    customer: str
    contact: str
    designees: tuple[str, ...]
    existing: bool
    facility: str
    capacity_kw: Decimal
    out_adjustment: Decimal
    terms: Terms
    allocation: Allocation
    read_day: int | None = None
    source: Source | None = None


class AccountListed(Fact, frozen=True):
    """The agreement names this account for the first time. The store indexes `account`."""

    account: str
    facility: bool = False
    battery: bool = False  # A meter whose intervals are only watched (Article II), never billed.


class AccountClosed(Fact, frozen=True):
    """`effective` is the account's last day."""

    account: str
    source: Source | None = None


class OpeningLotRecorded(Fact, frozen=True):
    """Credits brought over from earlier bills; `effective` is the day they accrued."""

    account: str
    lot: int
    wh: int
    source: Source | None = None


class CommercialOperationBegan(Fact, frozen=True):
    source: Source | None = None


class AgreementTerminated(Fact, frozen=True):
    """Of several, the earliest day holds."""

    cause: str = ""
    source: Source | None = None


class CapacityChanged(Fact, frozen=True):
    capacity_kw: Decimal
    source: Source | None = None


class ContactChanged(Fact, frozen=True):
    """Who may ask for an allocation change from this day on. What it leaves out stays."""

    contact: str | None = None
    designees: tuple[str, ...] | None = None
    source: Source | None = None


class AllocationRequested(Fact, frozen=True):
    request: int  # Counted from 1. The agreement's own allocation is 0.
    requester: str
    allocation: Allocation
    source: Source | None = None


class AllocationAccepted(Fact, frozen=True):
    request: int
    starts: date | None = None  # The agreement file's `from`.
    source: Source | None = None


class AllocationDenied(Fact, frozen=True):
    request: int
    basis: str
    source: Source | None = None


class MeterRead(Fact, frozen=True):
    """One bill's energy; `effective` is its end."""

    account: str
    start: date
    in_wh: int
    out_wh: int
    source: Source | None = None
    estimated: bool = False
    demand_w: int | None = None
    time_of_use_wh: tuple[int, int, int] | None = None  # Peak, shoulder, off-peak.
    supersedes: bool = False  # The bill for days that were settled from intervals.

    @property
    def end(self) -> date:
        return self.effective


class ReadCorrected(Fact, frozen=True):
    """With no `identified` day it replaces a read that no close has taken yet."""

    account: str
    start: date
    end: date
    in_wh: int
    out_wh: int
    reason: str
    identified: date | None = None
    source: Source | None = None
    estimated: bool = False
    demand_w: int | None = None
    time_of_use_wh: tuple[int, int, int] | None = None


class IntervalsRecorded(Fact, frozen=True):
    """Replaces any intervals that it overlaps: at once, or by a true-up when `identified`."""

    account: str
    span: Span
    source: Source | None = None
    reason: str | None = None
    identified: date | None = None


class UsageHandedOn(Fact, frozen=True):
    """What earlier arrangements left billed of one read (IV.F). A second one revises the first."""

    account: str
    start: date
    end: date
    wh: int
    summed: tuple[date, int] | None = None  # Of a sum of intervals: where it stops, and its In.
