"""The utility's figures, from a table to the agreements that they concern."""

from datetime import date

from msgspec import Struct
from msgspec.structs import replace

from ledger.commands.directory import unknown_account
from ledger.domain.disputes import UtilityStated
from ledger.domain.energy import kwh_text
from ledger.domain.refusal import Problem, Problems, Refused
from ledger.intake.figures import FigureColumn, FigureRow, read_figures
from ledger.intake.parts import InputFile, ReadOptions
from ledger.store.log import Log
from projections.audit.comparison import COLUMNS, Unmatched
from projections.scope import Scope

_ACCOUNT_HEADERS = ("account number", "account no", "account id", "acct", "acct no")
_END_HEADERS = (
    *("end", "end date", "period ending", "period end date", "billing period end", "bill end"),
    *("read date", "service to", "to", "through"),
)
_HEADERS = {
    "in": ("in energy", "delivered"),
    "out": ("out energy", "received", "generation"),
    "applied": ("credits applied",),
    "drawn": ("credits drawn",),
    "billed": ("billed usage", "excess usage", "net billed"),
    "opening": ("opening bank", "opening balance", "previous balance", "beginning balance"),
    "allocated": ("credits allocated", "credits earned"),
    "true_up": ("trueup", "adjustment"),
    "expired": ("credits expired", "expiry"),
    "bank": ("banked", "bank balance", "banked credits", "credit balance", "unused credits"),
}
_AGREEMENT = FigureColumn("agreement", "text")
_ACCOUNT = FigureColumn("account", "account", _ACCOUNT_HEADERS, required=True)
KEY_COLUMNS = (_AGREEMENT, _ACCOUNT)


class UtilityTable(Struct, frozen=True):
    rows: list[tuple[str | None, UtilityStated]]  # Each with the agreement that it names.
    warnings: list[str]


def read_utility_table(
    file: InputFile, options: ReadOptions, account: str | None = None
) -> UtilityTable:
    """`account` serves for a table that names none."""
    columns = [
        _AGREEMENT,
        replace(_ACCOUNT, required=account is None),
        FigureColumn("period_end", "date", _END_HEADERS, required=True),
        *(FigureColumn(f"{name}_kwh", "energy", _HEADERS.get(name, ())) for name in COLUMNS),
    ]
    table, problems = read_figures(file, columns, options), Problems()
    rows: dict[tuple[str | None, str, date], UtilityStated] = {}
    for row in table.rows:
        stated = _stated(row, account)
        agreement = str(named) if (named := row.values.get("agreement")) else None
        if stated is None:
            continue
        other = rows.setdefault((agreement, stated.account, stated.effective), stated)
        for column, wh in stated.figures_wh.items():
            if other.figures_wh.setdefault(column, wh) != wh:
                problems.at(
                    row.source,
                    f"{stated.account}'s {column}_kwh for {stated.effective} is {kwh_text(wh)} "
                    f"here, and {kwh_text(other.figures_wh[column])} in {other.source}. Keep one.",
                )
    problems.refuse_if_any()
    if not rows:
        cause = (
            "It has no figure to compare. Head a column as the statement does (bank_kwh, "
            "billed_kwh, expired_kwh and so on), or name yours with --column bank_kwh=HEADER."
        )
        raise Refused(Problem(cause, file.name))
    stated_rows = [(agreement, stated) for (agreement, _, _), stated in rows.items()]
    return UtilityTable(stated_rows, table.warnings)


def route(
    log: Log, table: UtilityTable, scope: Scope
) -> tuple[dict[str, list[UtilityStated]], list[Unmatched]]:
    """By agreement. A row that plainly lies outside the scope is left out."""
    listings = log.listings({stated.account for _, stated in table.rows})
    routed: dict[str, list[UtilityStated]] = {}
    unmatched, unknown, known = [], dict[str, str](), None
    for named, stated in table.rows:
        account, wanted = stated.account, named or scope.agreement
        ids = sorted(listing.agreement for listing in listings.get(account, ()))
        if not scope.covers(account) or stated.effective > scope.as_of:
            continue
        if scope.agreement is not None and (named or scope.agreement) != scope.agreement:
            continue
        if not ids:
            known = known or log.listings()
            unknown[account] = unknown.get(account) or unknown_account(account, known)
            unmatched.append(Unmatched.of(stated, unknown[account]))
        elif wanted is None and len(ids) > 1:
            why = f"it is in agreements {', '.join(ids)}. Say which, in a column or an option."
            unmatched.append(Unmatched.of(stated, why))
        elif wanted is None or wanted in ids:
            routed.setdefault(wanted or ids[0], []).append(stated)
        elif named is not None:
            unmatched.append(Unmatched.of(stated, f"it is in agreement {ids[0]}, not {named}."))
    return routed, unmatched


def _stated(row: FigureRow, account: str | None) -> UtilityStated | None:
    end, name = row.values["period_end"], row.values.get("account") or account
    figures_wh = {c: wh for c in COLUMNS if isinstance(wh := row.values.get(f"{c}_kwh"), int)}
    if not (figures_wh and isinstance(end, date) and isinstance(name, str)):
        return None
    return UtilityStated(end, name, figures_wh, row.source)
