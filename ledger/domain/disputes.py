"""Disputes (Article XVI, or XII on the single-owner form), and what the utility stated."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.energy import kwh_text
from ledger.domain.event import Event, Fact
from ledger.domain.refusal import Source

DAYS_WITH_REPRESENTATIVES = timedelta(10)
Forum = Literal["representatives", "commission"]


class UtilityStated(Fact, frozen=True):
    """One row of a bill or a statement; `effective` is the period's end as the utility wrote it.

    It changes nothing in the books. Of two figures for one column, the later recorded stands.
    """

    account: str
    figures_wh: dict[str, int]  # By the statement's column, less its unit: "bank", "billed".
    source: Source | None = None

    @property
    def summary(self) -> str:
        figures = self.figures_wh.items()
        return ", ".join(f"{name.replace('_', '-')} {kwh_text(wh)}" for name, wh in figures)


class DisputeOpened(Fact, frozen=True):
    """It concerns the periods that end from `since` to `until`, and with no accounts, all."""

    dispute: int  # Counted from 1.
    about: str
    accounts: tuple[str, ...] = ()
    since: date | None = None
    until: date | None = None
    wh: int | None = None  # The amount claimed.
    customer_position: str = ""
    utility_position: str = ""

    @property
    def summary(self) -> str:
        return f"dispute {self.dispute}: {self.about}"

    @property
    def names_periods(self) -> bool:
        return bool(self.since or self.until)

    def covers(self, account: str, period_end: date) -> bool:
        is_named = not self.accounts or account in self.accounts
        return is_named and (self.since or date.min) <= period_end <= (self.until or date.max)


class DisputeReferred(Fact, frozen=True):
    """A position that is given here takes the place of the earlier one."""

    dispute: int
    to: Forum
    customer_position: str = ""
    utility_position: str = ""

    @property
    def summary(self) -> str:
        forum = "Commission" if self.to == "commission" else "parties' representatives"
        return f"dispute {self.dispute}, to the {forum}"


class DisputeResolved(Fact, frozen=True):
    dispute: int
    outcome: str

    @property
    def summary(self) -> str:
        return f"dispute {self.dispute}: {self.outcome}"


class Dispute(Struct):
    """A dispute's course so far."""

    opened: DisputeOpened
    customer_position: str
    utility_position: str
    referred: date | None = None  # To the representatives.
    at_commission: date | None = None
    resolved: date | None = None
    outcome: str | None = None

    @property
    def number(self) -> int:
        return self.opened.dispute

    @property
    def commission_due(self) -> date | None:
        """The day it goes to the Commission, unless the representatives have resolved it."""
        return None if self.referred is None else self.referred + DAYS_WITH_REPRESENTATIVES


def disputes_in(events: Iterable[Event], as_of: date = date.max) -> dict[int, Dispute]:
    """By number, as they stood at the end of a day."""
    found: dict[int, Dispute] = {}
    for event in events:
        if event.effective > as_of:
            continue
        if isinstance(event, DisputeOpened):
            found[event.dispute] = Dispute(event, event.customer_position, event.utility_position)
        elif isinstance(event, DisputeReferred):
            dispute = found[event.dispute]
            dispute.customer_position = event.customer_position or dispute.customer_position
            dispute.utility_position = event.utility_position or dispute.utility_position
            if event.to == "commission":
                dispute.at_commission = event.effective
            else:
                dispute.referred = event.effective
        elif isinstance(event, DisputeResolved):
            dispute = found[event.dispute]
            dispute.resolved, dispute.outcome = event.effective, event.outcome
    return found


def standing_statements(stated: Iterable[UtilityStated]) -> dict[tuple[str, date], UtilityStated]:
    """By account and day. Of two figures for one column, the later stands."""
    merged: dict[tuple[str, date], UtilityStated] = {}
    for row in stated:
        earlier = merged.get(key := (row.account, row.effective))
        merged[key] = (
            replace(row, figures_wh=earlier.figures_wh | row.figures_wh) if earlier else row
        )
    return merged
