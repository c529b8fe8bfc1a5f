"""Notices under the agreement. What one makes automatic is recorded as a fact beside it."""

from datetime import date
from decimal import Decimal
from typing import Literal

from ledger.domain.event import Fact
from ledger.domain.refusal import Source

Kind = Literal[
    "battery",
    "attestation",
    "battery-removed",
    "interconnection",
    "issued",
    "signed",
    "extension",
    "commercial-operation",
    "operating",
    "contact",
    "account-closed",
    "assignment",
    "consent",
    "insolvency",
    "reimbursed",
    "bankruptcy",
    "breach",
    "curing",
    "efforts-ended",
    "cure",
    "capacity",
    "termination",
    "change-of-law",
]
Basis = Literal["consent", "affiliate", "collateral", "tax-equity", "none"]
Ground = Literal["notice", "breach", "no-output", "assignment", "insolvency", "attestation"]


class NoticeRecorded(Fact, frozen=True):
    """`effective` is the notice's own date. Which other fields it has depends on its kind."""

    kind: Kind
    sender: str
    text: str = ""
    takes_effect: date | None = None
    account: str | None = None
    capacity_kw: Decimal | None = None
    assignee: str | None = None
    basis: Basis | None = None
    ground: Ground | None = None
    contact: str | None = None
    designees: tuple[str, ...] | None = None
    of: date | None = None  # The date of the earlier notice that this one answers.
    source: Source | None = None

    @property
    def summary(self) -> str:
        particulars = (
            self.takes_effect and f"for {self.takes_effect}",
            self.capacity_kw and f"{self.capacity_kw:,} kW",
            self.assignee and f"to {self.assignee}",
            self.basis and f"basis {self.basis}",
            self.ground and f"ground {self.ground}",
            self.of and f"on the notice of {self.of}",
        )
        words = ", ".join(
            (f"{self.kind} notice from {self.sender}", *(str(p) for p in particulars if p))
        )
        return f"{words}: {self.text}" if self.text else words


class HolidaysSet(Fact, frozen=True):
    """The days, besides weekends, that are not Business Days. The last one recorded holds."""

    maine: bool  # Whether it starts from Maine's legal holidays.
    added: tuple[date, ...]
    removed: tuple[date, ...]
    source: Source | None = None

    @property
    def summary(self) -> str:
        base = "Maine's legal holidays" if self.maine else "no legal holidays"
        return f"{base}, with {len(self.added)} added and {len(self.removed)} removed"
