"""All that the next close needs to know. It does not grow with the agreement's age."""

from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.allocation import Allocation
from ledger.domain.days import DAY, add_months
from ledger.domain.facts import AgreementRecorded, CapacityChanged, ContactChanged, UsageHandedOn
from ledger.domain.period import Period
from ledger.domain.spans import Channel, Span
from ledger.domain.terms import CAPACITY_LIMIT_KW, DELIVERY_PERIOD_MONTHS


class Read(Struct, frozen=True, array_like=True, gc=False):
    start: date
    end: date
    in_wh: int
    out_wh: int
    summed_to: date | None = None  # Set when summed from intervals: where its hours stop.
    handed_wh: int | None = None  # Set when an earlier arrangement served it first (IV.F).

    @classmethod
    def handed(cls, event: UsageHandedOn) -> "Read":
        summed_to, in_wh = event.summed or (None, event.wh)
        return cls(event.start, event.end, in_wh, 0, summed_to, event.wh)

    @property
    def offsettable_wh(self) -> int:
        return self.in_wh if self.handed_wh is None else self.handed_wh

    def hours_to(self, previous_end: date | None) -> date:
        """The midnight at which its hours stop: a day after an end that is written inclusively."""
        if self.summed_to is not None:
            return self.summed_to
        inclusive = self.start > previous_end if previous_end else (self.end + DAY).day == 1
        return self.end + DAY if inclusive else self.end


class Lot(Struct, frozen=True, array_like=True, gc=False, order=True):
    """Unused Credits of one date. Lots sort oldest first."""

    accrued: date
    number: int
    anniversary: date
    wh: int


class Account(Struct, array_like=True):
    unsettled: list[Read] = []  # By start. Those from before the account joined stay for good.
    last_settled: Read | None = None
    previous_end: date | None = None  # Of the read before `last_settled`.
    first_period: Period | None = None
    lots: list[Lot] = []
    owed_wh: int = 0
    last_day: date | None = None
    channels: list[Channel] = []
    spans: list[Span] = []  # In recorded order, less those wholly inside closed periods.
    is_battery: bool = False

    @property
    def last_end(self) -> date | None:
        ends = [read.end for read in (self.last_settled, *self.unsettled[-1:]) if read]
        return max(ends, default=None)

    def unsettled_index(self, start: date) -> int | None:
        return next((i for i, read in enumerate(self.unsettled) if read.start == start), None)


class Request(Struct):
    """An allocation change and its answer so far."""

    number: int
    requested: date
    requester: str
    allocation: Allocation
    accepted: date | None = None
    starts: date | None = None
    denied: date | None = None
    basis: str | None = None

    @property
    def governs_from(self) -> date | None:
        """The earliest `start` that a period under it can have (IV.A)."""
        return None if self.accepted is None else self.starts or self.accepted + DAY


class Adjustment(Struct, frozen=True):
    """A fact that awaits its true-up (Article VIII).

    It concerns one read (`account` and `read`), or else the days `since` to `until`.
    With no `identified` day it is due at the next close.
    """

    version: int
    identified: date | None = None
    account: str | None = None
    read: date | None = None
    since: date = date.min
    until: date | None = None


class State(Struct):
    agreement: AgreementRecorded
    version: int = 1
    commercial_operation: date | None = None
    terminated: date | None = None
    contacts: list[ContactChanged] = []
    capacities: list[CapacityChanged] = []
    requests: list[Request] = []
    accounts: dict[str, Account] = {}
    last_period: Period | None = None
    adjustments: list[Adjustment] = []
    lot_count: int = 0
    has_financial_credits: bool = False

    @property
    def first_day(self) -> date | None:
        """Of the Delivery Period (Article III). Unknown while the facility is being built."""
        return self.agreement.effective if self.agreement.existing else self.commercial_operation

    @property
    def last_day(self) -> date | None:
        first_day = self.first_day
        if first_day is None:
            return self.terminated
        anniversary = add_months(first_day, DELIVERY_PERIOD_MONTHS)
        return min(anniversary, self.terminated or anniversary)

    def capacity_kw(self, day: date) -> Decimal:
        changes = [change for change in self.capacities if change.effective <= day]
        return (changes[-1] if changes else self.agreement).capacity_kw

    def needs_hourly_data(self, day: date) -> bool:
        return self.agreement.form == "municipal" and self.capacity_kw(day) > CAPACITY_LIMIT_KW

    def in_term(self, period: Period) -> bool:
        first_day, last_day = self.first_day, self.last_day
        if first_day is None or last_day is None:
            return False
        return period.end > first_day and period.start < last_day

    def governing(self, start: date) -> int:
        """Of the changes that have begun by a period's start, the one accepted last; or 0."""
        begun = [
            (request.accepted, request.number)
            for request in self.requests
            if request.accepted and (request.governs_from or date.max) <= start
        ]
        return max(begun)[1] if begun else 0

    def allocation(self, request: int) -> Allocation:
        return self.requests[request - 1].allocation if request else self.agreement.allocation

    def anniversary(self, accrued: date) -> date:
        return add_months(accrued, self.agreement.terms.credit_life_months)
