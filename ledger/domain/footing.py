"""A statement's line, added up from postings, and the two identities that it must satisfy."""

from collections import defaultdict
from collections.abc import Iterable

from msgspec import Struct

from ledger.domain import postings
from ledger.domain.event import Event


class OutOfBalance(Exception):
    """The books do not foot. This is a fault in the program or the log, never in the input."""


class Line(Struct, gc=False):
    in_wh: int = 0
    out_wh: int = 0
    uncredited_wh: int = 0
    usage_wh: int = 0
    applied_wh: int = 0
    drawn_wh: int = 0
    billed_wh: int = 0
    refunded_wh: int = 0
    allocated_wh: int = 0
    true_up_wh: int = 0
    spent_wh: int = 0
    expired_wh: int = 0

    def check(self, account: str, opening_wh: int, bank_wh: int, owed_wh: int) -> None:
        if self.usage_wh != self.applied_wh + self.drawn_wh + self.billed_wh:
            raise OutOfBalance(f"{account}: usage is not applied + drawn + billed")
        moved_wh = self.allocated_wh + self.true_up_wh - self.spent_wh - self.expired_wh
        if opening_wh + moved_wh != bank_wh - owed_wh or bank_wh < 0 or owed_wh < 0:
            raise OutOfBalance(
                f"{account}: opening + allocated + true-up - spent - expired is not bank - owed"
            )


def add_up(close: Iterable[Event]) -> defaultdict[str, Line]:
    """One close's lines, in the order in which it settled the accounts."""
    lines = defaultdict[str, Line](Line)
    for event in close:
        if type(event) is postings.ReadsSettled:
            line = lines[event.account]
            line.in_wh, line.out_wh = event.in_wh, event.out_wh
            line.uncredited_wh = event.uncredited_wh
            line.usage_wh += event.usage_wh
        elif type(event) is postings.CreditsAllocated:
            lines[event.account].allocated_wh += event.wh
        elif type(event) is postings.CreditsApplied:
            lines[event.account].applied_wh += event.wh
            lines[event.holder].spent_wh += event.wh
        elif type(event) is postings.CreditsDrawn:
            lines[event.account].drawn_wh += event.wh
            lines[event.holder].spent_wh += event.wh
        elif type(event) is postings.UsageBilled:
            lines[event.account].billed_wh += event.wh
        elif type(event) is postings.CreditsExpired:
            lines[event.account].expired_wh += event.wh
        elif type(event) is postings.TrueUpCredited:
            lines[event.account].true_up_wh += event.wh
        elif type(event) is postings.TrueUpDebited:
            lines[event.account].true_up_wh -= event.wh
        elif type(event) is postings.UsageTruedUp:
            lines[event.account].usage_wh += event.wh
        elif type(event) is postings.UsageRefunded:
            lines[event.account].refunded_wh += event.wh
    return lines
