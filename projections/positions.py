"""Each account's bank and debt, folded from the postings and checked at every close."""

from collections.abc import Iterable, Iterator

from ledger.domain import facts, postings
from ledger.domain.event import Event
from ledger.domain.footing import OutOfBalance


class Positions:
    def __init__(self) -> None:
        self.banks_wh: dict[str, int] = {}  # In the order in which the accounts joined.
        self.owed_wh: dict[str, int] = {}
        self.openings: list[facts.OpeningLotRecorded] = []
        self.founding = 0  # How many accounts the agreement and its opening lots bring.

    def closes(self, events: Iterable[Event]) -> Iterator[tuple[int, postings.PeriodClosed]]:
        """Folds the events, and pauses after each close with its index among them."""
        banks, owed = self.banks_wh, self.owed_wh
        for index, event in enumerate(events):
            if type(event) not in _MOVES:
                continue
            if type(event) is postings.ReadsSettled:
                banks.setdefault(event.account, 0)
            elif type(event) is postings.CreditsDrawn:
                banks[event.holder] -= event.wh
            elif type(event) is postings.CreditsAccrued:
                banks[event.account] += event.wh
            elif type(event) is postings.CreditsExpired:
                banks[event.account] -= event.wh
            elif type(event) is postings.PeriodClosed:
                if (event.bank_wh, event.owed_wh) != (sum(banks.values()), sum(owed.values())):
                    raise OutOfBalance(
                        f"the close of {event.effective} disagrees with its postings"
                    )
                yield index, event
            else:
                self._fold_rare(event)

    def _fold_rare(self, event: Event) -> None:
        banks, owed = self.banks_wh, self.owed_wh
        match event:
            case facts.AgreementRecorded():
                banks |= dict.fromkeys((event.facility, *event.allocation.accounts), 0)
                self.founding = len(banks)
            case facts.OpeningLotRecorded():
                banks[event.account] = banks.get(event.account, 0) + event.wh
                self.openings.append(event)
                self.founding = len(banks)
            case postings.TrueUpDebited():
                owed[event.account] = owed.get(event.account, 0) + event.wh
            case postings.CreditsTakenBack():
                owed[event.account] -= event.wh
                banks[event.account] -= 0 if event.lot is None else event.wh


_MOVES = frozenset(
    (
        facts.AgreementRecorded,
        facts.OpeningLotRecorded,
        postings.ReadsSettled,
        postings.TrueUpDebited,
        postings.CreditsTakenBack,
        postings.CreditsDrawn,
        postings.CreditsAccrued,
        postings.CreditsExpired,
        postings.PeriodClosed,
    )
)
