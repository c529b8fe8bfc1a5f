"""What a close posts, in the order in which it posts them. All take effect on the period's end."""

from datetime import date
from typing import Literal

from ledger.domain.event import Posting
from ledger.domain.period import Period


class IntervalsSummed(Posting, frozen=True):
    """Stands in for a bill. Its hours run from midnight to midnight on the two `hours` days."""

    account: str
    start: date
    end: date
    hours_from: date
    hours_to: date
    in_wh: int
    out_wh: int


class ReadsSettled(Posting, frozen=True):
    """The reads that the close took for an account, by their starts, and its usage from them."""

    account: str
    reads: tuple[date, ...]
    in_wh: int
    usage_wh: int
    out_wh: int = 0
    uncredited_wh: int = 0


class CreditsAllocated(Posting, frozen=True):
    account: str
    wh: int


class PeriodRecomputed(Posting, frozen=True):
    """Article VIII: what an earlier period's shares and usage should have been.

    `causes` are the versions of the facts that called for it.
    """

    period_end: date
    causes: tuple[int, ...]
    request: int
    shares_wh: dict[str, int]
    usages_wh: dict[str, int]


class TrueUp(Posting, frozen=True):
    """One difference between a recomputed period and what was accounted for."""

    account: str
    wh: int
    period_end: date


class TrueUpCredited(TrueUp, frozen=True):
    usage_of: str | None = None  # Set when it returns credits that covered overstated usage.


class TrueUpDebited(TrueUp, frozen=True):
    pass


class UsageTruedUp(TrueUp, frozen=True):
    """Understated usage, which joins this period's."""


class UsageRefunded(TrueUp, frozen=True):
    """Overstated usage that had been billed."""


class CreditsTakenBack(Posting, frozen=True):
    """Pays down what the account owes: from a lot, or with none from this period's credits."""

    account: str
    wh: int
    lot: int | None = None


class CreditsApplied(Posting, frozen=True):
    """This period's credits, held by `holder`, cover `account`'s usage."""

    account: str
    wh: int
    holder: str


class CreditsDrawn(Posting, frozen=True):
    """A lot in `holder`'s bank covers `account`'s usage."""

    account: str
    wh: int
    holder: str
    lot: int


class UsageBilled(Posting, frozen=True):
    """Excess Usage (IV.B)."""

    account: str
    wh: int


class CreditsAccrued(Posting, frozen=True):
    """Unused Credits go into the bank as a new lot."""

    account: str
    wh: int
    lot: int


class CreditsExpired(Posting, frozen=True):
    account: str
    wh: int
    lot: int
    cause: Literal["age", "term"]


class PeriodClosed(Posting, frozen=True):
    """Ends a close. Its totals let a reader check the postings before it."""

    start: date
    hours_from: date
    hours_to: date
    request: int  # The allocation that governed.
    in_term: bool
    bank_wh: int
    owed_wh: int
    rules: int
    first_periods: dict[str, Period] | None = None  # Of the accounts that join with this close.
    resolved: tuple[int, ...] = ()  # Versions of the facts that are now trued up.
