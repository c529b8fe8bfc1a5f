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
from ledger.intake.tables.headers import Role
from ledger.store.log import Log
from projections.audit.comparison import COLUMNS, Unmatched
from projections.scope import Scope

# Each counts only where the header speaks of energy, as in `Balance (kWh)` or `Credits earned`.
_HEADERS = {
    "billed": ("billed usage", "billable", "excess usage", "net billed"),
    "opening": (
        *("opening bank", "opening balance", "previous bank", "previous balance"),
        *("beginning bank", "beginning balance", "prior balance", "brought forward"),
    ),
    "allocated": ("earned", "allocation"),
    "true_up": ("trueup", "adjustment"),
    "expired": ("expiry", "forfeited"),
    "bank": (
        *("banked", "bank balance", "balance", "unused", "remaining", "carried forward"),
        *("closing bank", "closing balance", "ending bank", "ending balance", "remaining balance"),
    ),
}
_ROLES: dict[str, tuple[Role, ...]] = {"in": ("in_kwh",), "out": ("out_kwh",)}
_KEY_COLUMNS = (
    FigureColumn("agreement", "text", roles=("agreement",)),
    FigureColumn("account", "account", roles=("account",)),
)
_COLUMNS = (
    *_KEY_COLUMNS,
    FigureColumn("period_end", "date", required=True, roles=("end", "date")),
    *(
        FigureColumn(f"{name}_kwh", "energy", _HEADERS.get(name, ()), roles=_ROLES.get(name, ()))
        for name in COLUMNS
    ),
)


class UtilityTable(Struct, frozen=True):
    rows: list[tuple[str | None, UtilityStated]]  # Each with the agreement that it names.
    warnings: list[str]


def read_utility_table(
    file: InputFile, options: ReadOptions, account: str | None = None
) -> UtilityTable:
    """`account` serves for a table that names none."""
    table, problems = read_figures(file, _COLUMNS, options, offers_options=True), Problems()
    rows: dict[tuple[str | None, str, date], UtilityStated] = {}
    for row in table.rows:
        figures_wh = {c: wh for c in COLUMNS if isinstance(wh := row.values.get(f"{c}_kwh"), int)}
        end, (agreement, name) = row.values["period_end"], _owner(row)
        if not figures_wh or not isinstance(end, date):
            continue
        if "account" not in row.values:
            name = name or account
        if name is None:
            if "account" not in row.values:
                cause = "It names no account. Give it an `account` column, or add --account."
                raise Refused(Problem(cause, row.source.file))
            problems.at(row.source, "the account is empty; give it on every row.")
            continue
        stated = UtilityStated(end, name, figures_wh, row.source)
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
        if scope.agreement not in (None, wanted):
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


def owners(file: InputFile) -> list[tuple[str, str | None, str | None]]:
    """Of every row: its sheet or member, and the agreement and account that it names."""
    try:
        rows = read_figures(file, _COLUMNS, ReadOptions()).rows
    except Refused:  # It was read with options, which are not kept.
        agreement, account = _KEY_COLUMNS
        rows = read_figures(file, (agreement, replace(account, required=True)), ReadOptions()).rows
    return [(row.source.part, *_owner(row)) for row in rows]


def _owner(row: FigureRow) -> tuple[str | None, str | None]:
    agreement, account = row.values.get("agreement"), row.values.get("account", row.titled)
    return (str(agreement) if agreement else None), (str(account) if account else None)
