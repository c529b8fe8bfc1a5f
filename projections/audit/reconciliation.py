"""`reconcile`: where the utility's figures part from the books, and what would explain it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal

from msgspec import Struct

from ledger.domain.book import Book
from ledger.domain.disputes import UtilityStated
from ledger.domain.energy import kwh
from projections.audit.comparison import Pair, Unmatched, pair_up
from projections.audit.echoes import beginnings
from projections.audit.hypotheses import explanations
from projections.audit.stakes import Stake, stated_stake
from projections.money.worth import Worth

BILL_ROUNDING_WH = 1000


class ReconcileRow(Struct, frozen=True):
    """`difference_kwh` is the ledger's figure less the utility's."""

    agreement: str
    account: str
    period_end: date
    column: str
    ledger_kwh: Decimal
    utility_kwh: Decimal
    difference_kwh: Decimal
    explained_by: str | None
    difference_usd: Decimal | None  # None without rates.
    source: str | None


class Reconciliation(Struct):
    compared: int = 0  # Rows of the utility's.
    differences: list[ReconcileRow] = []
    echoes: int = 0  # Further figures that differ only in consequence.
    unmatched: list[Unmatched] = []
    stakes: list[Stake] = []  # One for each agreement that differs.
    recorded: int = 0
    warnings: list[str] = []

    @property
    def ok(self) -> bool:
        return not self.differences and not self.unmatched

    def absorb(self, other: "Reconciliation") -> None:
        self.compared += other.compared
        self.differences += other.differences
        self.echoes += other.echoes
        self.unmatched += other.unmatched
        self.stakes += other.stakes


def recorded_statements(books: Book) -> list[UtilityStated]:
    return [event for event in books.events if isinstance(event, UtilityStated)]


def reconcile(
    agreement: str,
    books: Book,
    stated: Iterable[UtilityStated],
    *,
    as_of: date = date.max,
    tolerance_wh: int = BILL_ROUNDING_WH,
    with_echoes: bool = False,
) -> Reconciliation:
    pairs, unmatched = pair_up(books, stated, as_of)
    differing = [(pair, column) for pair in pairs for column in pair.differing(tolerance_wh)]
    if not differing:
        return Reconciliation(len(pairs), unmatched=unmatched)

    explained_by = " or ".join(explanations(books, pairs, tolerance_wh)) or None
    if with_echoes:
        shown = differing
    elif explained_by:
        shown = list(_first_of_each_account(differing))
    else:
        shown = list(beginnings(pairs, tolerance_wh, _cascades_from(books)))
    worth = Worth(books)
    rows = [
        ReconcileRow(
            agreement,
            pair.account,
            pair.period_end,
            f"{column}_kwh",
            kwh(pair.ledger.get(column, 0)),
            kwh(pair.utility[column]),
            kwh(pair.gaps[column]),
            explained_by,
            worth.of_energy(pair.account, pair.period_end, pair.gaps[column]),
            str(pair.source) if pair.source else None,
        )
        for pair, column in shown
    ]
    stake = stated_stake(agreement, pairs, tolerance_wh, worth)
    return Reconciliation(len(pairs), rows, len(differing) - len(rows), unmatched, [stake])


def _first_of_each_account(differing: Sequence[tuple[Pair, str]]) -> Iterator[tuple[Pair, str]]:
    """With one cause for everything, all that follows is an echo."""
    began: dict[str, date] = {}
    for pair, column in differing:
        if began.setdefault(pair.account, pair.period_end) == pair.period_end:
            yield pair, column


def _cascades_from(books: Book) -> str | None:
    state = books.state
    governed = {closed.request for closed in books.history.periods.values()}
    is_cascade = any(state.allocation(request).is_cascade for request in governed)
    return state.agreement.facility if is_cascade else None
