"""The views that the API serves. Programs depend on their names, so none may change."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeVar, Unpack

from msgspec import Struct

from neb import Ledger
from neb.api.core import Asked
from neb.web.api import parameters as p
from neb.web.explorer import Explorer
from neb.web.query import BadParameter, NotFound, Query
from projections.aging import AgingRow
from projections.audit.dispute_list import DisputeRow
from projections.audit.findings import Finding
from projections.balances import BalanceRow
from projections.deadlines.rows import CalendarRow
from projections.explain import ExplainRow
from projections.money.bills import BillLineRow, BillRow
from projections.money.provider import ProviderRow
from projections.money.worth import ExpiredRow
from projections.reads import ReadsRow
from projections.statements import StatementRow
from projections.trail import TrailRow

T = TypeVar("T")


@dataclass(frozen=True)
class View:
    name: str
    summary: str
    kind: type[Struct]
    rows: Callable[..., Iterable[Any]]  # Takes the explorer, then the parameters by name.
    parameters: tuple[p.Parameter, ...] = p.SCOPE
    formats: tuple[str, ...] = ("json", "csv", "xlsx")
    flagged_kinds: Mapping[str, type[Struct]] = field(default_factory=dict)  # Other rows, by flag.
    spans_agreements: bool = False  # Its rows are not one agreement's after another's.

    @property
    def path(self) -> str:
        return f"/api/{self.name}"

    @property
    def kinds(self) -> list[type[Struct]]:
        return [self.kind, *self.flagged_kinds.values()]

    def kind_for(self, asked: Mapping[str, object]) -> type[Struct]:
        return next((k for flag, k in self.flagged_kinds.items() if asked.get(flag)), self.kind)

    def is_slow(self, query: Query) -> bool:
        is_whole = self.spans_agreements or query.given.get("format", ["json"]) != ["json"]
        return is_whole and not query.given.keys() & {"agreement", "account"}


def _aging(ledger: Ledger, expired: bool = False, **asked: Unpack[Asked]) -> Iterable[Struct]:
    return (ledger.expired if expired else ledger.aging)(**asked)


def _bills(
    ledger: Ledger, lines: bool = False, period: str | None = None, **asked: Unpack[Asked]
) -> Iterable[Struct]:
    return (ledger.bill_lines if lines else ledger.bills)(period=period, **asked)


def _explain(ledger: Ledger, period: str | None = None, **asked: Unpack[Asked]) -> Iterable[Struct]:
    with NotFound.blamed("period" if period else "account"):
        return ledger.explain(period=period, **asked)


def _whatif(
    ledger: Ledger,
    restate: bool = False,
    term: Sequence[tuple[str, str]] = (),
    percent: Sequence[tuple[str, Decimal]] = (),
    **asked: Unpack[Asked],
) -> Iterable[Struct]:
    terms, percentages = _each_once("term", term), _each_once("percent", percent)
    if not percentages:
        return ledger.whatif(restate=restate, terms=terms, **asked)
    with BadParameter.blamed("percent"):
        return ledger.whatif(restate=restate, terms=terms, allocation=percentages, **asked)


def _each_once(name: str, pairs: Sequence[tuple[str, T]]) -> dict[str, T]:
    if len(dict(pairs)) < len(pairs):
        raise BadParameter(name, "it names the same thing twice.")
    return dict(pairs)


def _verify(ledger: Ledger, agreement: str | None = None) -> Iterable[Struct]:
    return ledger.verify(agreement=agreement).findings


VIEWS = (
    View("balance", "What each account has banked, and owes.", BalanceRow, Explorer.balance),
    View(
        "aging",
        "Each live lot of credits.",
        AgingRow,
        _aging,
        (*p.SCOPE, p.EXPIRED),
        flagged_kinds={"expired": ExpiredRow},
    ),
    View("statement", "Each closed period of each account.", StatementRow, Ledger.statement),
    View("reads", "Each meter read, as corrected.", ReadsRow, Ledger.reads),
    View("trail", "Each event, with its hash.", TrailRow, Ledger.trail),
    View(
        "explain",
        "One account's period, step by step: by default its last.",
        ExplainRow,
        _explain,
        (p.AGREEMENT, p.ONE_ACCOUNT, p.AS_OF, p.KNOWN_AT, p.PERIOD),
    ),
    View(
        "calendar",
        "Every deadline that is known, however far off.",
        CalendarRow,
        Ledger.calendar,
        (p.AGREEMENT, p.ACCOUNT, p.LOOKING_FROM, p.KNOWN_AT),
        ("json", "csv", "xlsx", "ics"),
    ),
    View(
        "bills",
        "What each account owes in dollars, and what its credits saved.",
        BillRow,
        _bills,
        (*p.SCOPE, p.PERIOD, p.LINES),
        flagged_kinds={"lines": BillLineRow},
    ),
    View(
        "provider",
        "The Standard Offer Provider's monthly statement, by rate class.",
        ProviderRow,
        Ledger.provider,
        (*p.SCOPE, p.MONTH),
        spans_agreements=True,
    ),
    View(
        "whatif",
        "The statement under other assumptions. Nothing is posted.",
        StatementRow,
        _whatif,
        (*p.SCOPE, p.RESTATE, p.TERM, p.PERCENT),
    ),
    View("disputes", "Each dispute, and where it stands.", DisputeRow, Ledger.disputes),
    View(
        "verify",
        "Whatever is not as it was recorded. An empty list means that all is well.",
        Finding,
        _verify,
        (p.AGREEMENT,),
        spans_agreements=True,
    ),
)
