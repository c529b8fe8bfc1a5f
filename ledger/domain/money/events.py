"""The facts and postings that are in dollars."""

from ledger.domain.event import Fact


class FinancialCreditRecorded(Fact, frozen=True):
    account: str
