"""All that the evidence report says about one agreement, worked out once."""

from datetime import date
from functools import cached_property

from ledger.commands.disputing import numbered
from ledger.domain.disputes import Dispute, disputes_in
from ledger.store.chain import Stream
from projections.audit.comparison import Pair, pair_up
from projections.audit.open_terms import Hanging, what_hangs
from projections.audit.reconciliation import BILL_ROUNDING_WH, reconcile, recorded_statements
from projections.audit.stakes import Stake, claimed_stake, stated_stake
from projections.audit.verification import proved_book
from projections.money.worth import Worth
from projections.statements import Close, closes


class Case:
    def __init__(self, stream: Stream, dispute: int | None) -> None:
        """Without a number, the dispute is the only open one, if there is just one."""
        self.stream, self.book = stream, proved_book(stream)
        self.agreement = self.book.state.agreement
        self.closes = list(closes(self.book.events))
        self.worth = Worth(self.book)
        self.disputes = disputes_in(self.book.events)
        unresolved = [one for one in self.disputes.values() if one.resolved is None]
        self.dispute: Dispute | None = unresolved[0] if len(unresolved) == 1 else None
        if dispute is not None:
            self.dispute = numbered(self.disputes, dispute)
        stated = recorded_statements(self.book)
        self.reconciliation = reconcile(stream.id, self.book, stated)
        pairs = pair_up(self.book, stated, date.max)[0]
        self.pairs = [pair for pair in pairs if self.covers(pair.account, pair.period_end)]

    @property
    def is_narrowed(self) -> bool:
        """Whether a dispute names accounts or periods."""
        opened = self.dispute.opened if self.dispute else None
        return opened is not None and (bool(opened.accounts) or opened.names_periods)

    def covers(self, account: str, period_end: date) -> bool:
        return self.dispute is None or self.dispute.opened.covers(account, period_end)

    @cached_property
    def covered(self) -> list[tuple[Close, str]]:
        """The statement's rows that are in dispute: with no dispute, all."""
        rows = ((close, name) for close in self.closes for name in close.lines)
        return [(close, name) for close, name in rows if self.covers(name, close.closed.effective)]

    @cached_property
    def differing(self) -> list[Pair]:
        return [pair for pair in self.pairs if pair.differing(BILL_ROUNDING_WH)]

    @cached_property
    def beginnings(self) -> set[tuple[str, date]]:
        """The accounts and periods in which a difference from the utility's figures began."""
        return {(row.account, row.period_end) for row in self.reconciliation.differences}

    @cached_property
    def hanging(self) -> list[Hanging]:
        return list(what_hangs(self.stream.id, self.book))

    @cached_property
    def stated_stake(self) -> Stake | None:
        if not self.differing:
            return None
        return stated_stake(self.stream.id, self.pairs, BILL_ROUNDING_WH, self.worth)

    @cached_property
    def stake(self) -> Stake | None:
        """The amount claimed or, failing that, what the utility's figures differ by."""
        opened, stated = self.dispute.opened if self.dispute else None, self.stated_stake
        if opened is None or opened.wh is None or (stated and stated.kwh * 1000 == opened.wh):
            return stated
        ends = [close.closed.effective for close, _ in self.covered]
        end = max((e for e in ends if opened.until or e <= opened.effective), default=None)
        users = [n for c, n in self.covered if c.closed.effective == end and c.lines[n].usage_wh]
        accounts = opened.accounts or users or [self.agreement.facility]
        day = end or opened.effective
        return claimed_stake(self.stream.id, opened.wh, accounts, day, self.worth)

    @cached_property
    def to_derive(self) -> tuple[str, list[tuple[Close, str]]]:
        """The rows to work through step by step, the most telling first, and why those."""
        opened = self.dispute.opened if self.dispute else None

        def is_beginning(row: tuple[Close, str]) -> bool:
            return (row[1], row[0].closed.effective) in self.beginnings

        if opened is not None and opened.names_periods:
            return "the disputed periods", sorted(self.covered, key=is_beginning, reverse=True)
        if beginnings := list(filter(is_beginning, self.covered)):
            return "the periods in which a difference began", beginnings
        ends = sorted({close.closed.effective for close, _ in self.covered})
        if opened is None:
            why, ends = "the last closed period", ends[-1:]
        else:
            why = "the periods around the day on which the dispute arose, since it names none"
            before = [end for end in ends if end <= opened.effective]
            ends = before[-1:] + ends[len(before) :][:1]
        return why, [
            (close, name) for close, name in self.covered if close.closed.effective in ends
        ]
