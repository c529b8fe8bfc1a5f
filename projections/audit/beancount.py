"""The kWh books in beancount's language, with each lot dated and named.

Only banks and debts are accounts of their own. beancount compares every account that has no
balance assertion with every one that has, so the flows of all agreements share a few.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from hashlib import sha256

from ledger.domain import facts, postings
from ledger.domain.days import DAY, FIRST_DAY
from ledger.domain.energy import kwh
from ledger.domain.event import Event
from projections.lots import lot_lives
from projections.statements import Close, closes

OPENING, ALLOCATED, TRUED_UP = "Equity:Opening", "Income:Allocated", "Income:TrueUps"
APPLIED, DRAWN, EXPIRED = "Expenses:Applied", "Expenses:Drawn", "Expenses:Expired"

PREAMBLE = "".join(
    (
        'option "title" "Net energy billing credits"\n',
        'option "operating_currency" "KWH"\n\n',
        f"{FIRST_DAY} commodity KWH\n",
        *(
            f"{FIRST_DAY} open {account} KWH\n"
            for account in (OPENING, ALLOCATED, TRUED_UP, APPLIED, DRAWN, EXPIRED)
        ),
    )
)


def beancount_text(agreement: str, events: Sequence[Event]) -> str:
    return "".join(f"{line}\n" for line in _Journal(agreement, events).lines())


class _Journal:
    def __init__(self, agreement: str, events: Sequence[Event]) -> None:
        self.agreement, self.events = agreement, events
        self.lots, self.closes = lot_lives(events), list(closes(events))
        self.openings = [e for e in events if isinstance(e, facts.OpeningLotRecorded)]
        stem = _component(agreement)
        names = [e.account for e in events if isinstance(e, facts.AccountListed) and not e.battery]
        debtors = [e.account for e in events if isinstance(e, postings.TrueUpDebited)]
        self.banks = {name: f"Assets:{stem}:{_component(name)}" for name in names}
        self.debts = {name: f"Liabilities:{stem}:{_component(name)}" for name in debtors}

    def lines(self) -> Iterator[str]:
        days = [self.events[0].effective, *(lot.effective for lot in self.openings)]
        days += [close.closed.effective for close in self.closes]
        yield ""
        for name, account in (*self.banks.items(), *self.debts.items()):
            yield f"{min(days)} open {account} KWH"
            yield f"  agreement: {_quoted(self.agreement)}"
            yield f"  account: {_quoted(name)}"
        for lot in self.openings:
            legs = [self._lot(lot.lot, lot.wh), _leg(OPENING, -lot.wh)]
            yield from self._transaction(lot.effective, "Opening lot", legs)
        for close in self.closes:
            yield from self._close(close)
        yield ""
        yield from self._assertions(max(days) + DAY)

    def _close(self, close: Close) -> Iterator[str]:
        flows, legs, expiries = Counter[str](), [], []
        for posting in close.postings:
            match posting:
                case postings.CreditsAllocated():
                    flows[ALLOCATED] -= posting.wh
                case postings.TrueUpCredited():
                    flows[TRUED_UP] -= posting.wh
                case postings.TrueUpDebited():
                    flows[TRUED_UP] += posting.wh
                    flows[self.debts[posting.account]] -= posting.wh
                case postings.CreditsTakenBack():
                    flows[self.debts[posting.account]] += posting.wh
                    legs += [] if posting.lot is None else [self._lot(posting.lot, -posting.wh)]
                case postings.CreditsApplied():
                    flows[APPLIED] += posting.wh
                case postings.CreditsDrawn():
                    flows[DRAWN] += posting.wh
                    legs.append(self._lot(posting.lot, -posting.wh))
                case postings.CreditsAccrued():
                    legs.append(self._lot(posting.lot, posting.wh))
                case postings.CreditsExpired():
                    expiries.append(posting)
        day = close.closed.effective
        legs += [_leg(account, wh) for account, wh in flows.items() if wh]
        yield from self._transaction(day, f"The period from {close.closed.start}", legs)
        # Apart, since beancount cannot reduce a lot in the transaction that makes it.
        if expiries:
            legs = [self._lot(expiry.lot, -expiry.wh) for expiry in expiries]
            legs.append(_leg(EXPIRED, sum(expiry.wh for expiry in expiries)))
            yield from self._transaction(day, "Expiry", legs)

    def _assertions(self, day: date) -> Iterator[str]:
        banks_wh, owed_wh = Counter[str](), Counter[str]()
        if self.closes:
            banks_wh.update(self.closes[-1].banks_wh)
            owed_wh.update(self.closes[-1].owed_wh)
        for lot in () if self.closes else self.openings:
            banks_wh[lot.account] += lot.wh
        for name, account in self.banks.items():
            yield f"{day} balance {account} {kwh(banks_wh[name]):.3f} ~ 0 KWH"
        for name, account in self.debts.items():
            yield f"{day} balance {account} {kwh(-owed_wh[name]):.3f} ~ 0 KWH"

    def _transaction(self, day: date, narration: str, legs: list[str]) -> Iterator[str]:
        if legs:
            yield f"\n{day} * {_quoted(self.agreement)} {_quoted(narration)}"
            yield from legs

    def _lot(self, number: int, wh: int) -> str:
        lot = self.lots[number]
        return f'{_leg(self.banks[lot.account], wh)} {{1 KWH, {lot.accrued}, "lot {number}"}}'


def _leg(account: str, wh: int) -> str:
    return f"  {account}  {kwh(wh):.3f} KWH"


def _component(name: str) -> str:
    """Part of an account's name. Two of our names never give the same one."""
    if re.fullmatch(r"[a-z0-9][a-z0-9-]*", name):
        return name.capitalize()
    legible = "-".join(re.findall(r"[A-Za-z0-9]+", name)).capitalize()
    return f"{legible}-X{sha256(name.encode()).hexdigest()[:12]}".lstrip("-")


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
