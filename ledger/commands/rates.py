"""Offering rates and financial credits to the agreements that list their accounts."""

from collections.abc import Sequence
from datetime import date
from functools import partial

from ledger.commands.offers import Router
from ledger.domain.agreement import AgreementFile
from ledger.domain.book import Book
from ledger.domain.money.bank import dollar_lots
from ledger.domain.money.events import FinancialCreditRecorded, MoneyFact, ProviderBidRecorded
from ledger.domain.money.recording import record_money
from ledger.domain.outcome import Outcome
from ledger.domain.sharing import serving_order
from ledger.intake.rates import Entry


def route_money(router: Router, entries: Sequence[Entry]) -> None:
    """A rate goes to every agreement of its account. A dollar is banked in only one."""
    offered: dict[str, list[MoneyFact]] = {}
    shared: dict[str, _SharedAccount] = {}
    for entry in entries:
        fact = entry.fact
        listings = router.listings(fact.account, entry.agreement, [entry.account_source])
        agreements = [listing.agreement for listing in listings]
        if isinstance(fact, FinancialCreditRecorded) and len(agreements) > 1:
            if entry.agreement is None:
                router.problems.at(
                    fact.source,
                    f"{fact.account} is in agreements {' and '.join(sorted(agreements))}, and its "
                    'dollars are banked in one. Add `agreement = "ID"`, naming the one that took '
                    "effect last, since all kWh credits come first (Article IV.F).",
                )
                continue
            account = shared.setdefault(fact.account, _SharedAccount(fact.account, agreements))
            account.credits.append((entry.agreement, fact))
            agreements = [entry.agreement]
        for agreement in agreements:
            offered.setdefault(agreement, []).append(fact)
    for agreement, facts in offered.items():
        router.offers[agreement].others.append(partial(_record, facts, router.options.correction))
    for account in shared.values():
        for agreement in account.agreements:
            router.offers[agreement].others.append(partial(account.check, agreement))
    _warn_of_newcomers(router)


def _warn_of_newcomers(router: Router) -> None:
    """An agreement that newly lists an account knows nothing of the dollars banked in others."""
    for file in [file for offer in router.offers.values() for file in offer.files]:
        for account in file.accounts:
            others = [listing.agreement for listing in router.directory.stored.get(account, ())]
            for other in others if file.id not in others else ():
                warn = partial(_warn_of_newcomer, file, account, other)
                router.offers[other].others.append(warn)


def _warn_of_newcomer(
    file: AgreementFile, account: str, other: str, book: Book, outcome: Outcome
) -> None:
    own = [e for e in book.events if isinstance(e, MoneyFact) and e.account == account]
    is_later = (file.agreement.effective, file.id) > serving_order(other, book)
    if is_later and any(lot.cents for lot in dollar_lots(own)):
        outcome.warnings.append(_drawn_too_early(file.id, account))


def _drawn_too_early(last: str, account: str) -> str:
    return (
        f"Agreement {last} serves {account} last. Financial credits that are banked in another "
        "are drawn before its kWh credits, which Article IV.F puts first."
    )


def _record(facts: list[MoneyFact], correction: str | None, book: Book, outcome: Outcome) -> None:
    count = len(book.new)
    record_money(book, facts, correction, outcome)
    moves_dollars = any(not isinstance(fact, ProviderBidRecorded) for fact in book.new[count:])
    if moves_dollars and book.state.has_financial_credits and book.state.last_period:
        outcome.warnings.append("Financial credits are brought up to date by the next `neb close`.")


class _SharedAccount:
    """The financial credits offered for an account that several agreements list."""

    def __init__(self, name: str, agreements: list[str]) -> None:
        self.name, self.agreements = name, agreements
        self.credits: list[tuple[str, FinancialCreditRecorded]] = []  # With where each is to go.
        self._turns: set[tuple[date, str]] = set()

    def check(self, agreement: str, book: Book, outcome: Outcome) -> None:
        """Called for each of its agreements in turn."""
        held = {e.identity: e for e in book.events if isinstance(e, FinancialCreditRecorded)}
        live = [(named, credit) for named, credit in self.credits if not credit.withdrawn]
        for named, credit in live:
            here = held.get(credit.identity)
            if named != agreement and here is not None and not here.withdrawn:
                outcome.problems.at(
                    credit.source,
                    f"this credit is banked in agreement {agreement} ({here.source}), and would "
                    "count twice. To move it, withdraw it there.",
                )
        self._turns.add(serving_order(agreement, book))
        last = max(self._turns)[1]
        if len(self._turns) == len(self.agreements) and any(named != last for named, _ in live):
            outcome.warnings.append(_drawn_too_early(last, self.name))
