"""An agreement's TOML file."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import get_args

import msgspec

from ledger.domain import facts
from ledger.domain.agreement import AgreementFile, Change, Opening
from ledger.domain.allocation import Allocation, by_cascade, by_percent
from ledger.domain.energy import to_wh
from ledger.domain.terms import MAX_CREDIT_LIFE_MONTHS, TERM_CHOICES, Form, Terms
from ledger.intake.agreement_notices import read_holidays, read_notices
from ledger.intake.toml_table import (
    Table,
    as_choice,
    as_day,
    as_flag,
    as_name,
    as_names,
    as_number,
    as_table,
    as_text,
    as_whole,
)

SINGLE_OWNER_LIMIT_KW = 5_000
MAX_OUT_ADJUSTMENT = 2
MAX_CHANGES = 1_000
MAX_OPENING_LOTS = 10_000

_STARTS = ("commercial_operation", "existing", "under_construction")
_REQUIRED = ("id", "form", "customer", "contact", "effective", "facility", "allocation")
_OPTIONAL = (
    "designees",
    *_STARTS,
    "terminated",
    "read_day",
    "terms",
    "opening",
    "notice",
    "holidays",
)
_CHANGE_KEYS = ("accepted", "from", "denied", "denied_on")


def read_agreement(top: Table) -> AgreementFile | None:
    """None when the file has problems, which are added to the table's."""
    problem_count = len(top.problems)
    top.expect(_REQUIRED, _OPTIONAL)
    agreement_id = top.get("id", as_name)
    form: Form | None = top.get("form", as_choice(*get_args(Form)))
    customer, contact = top.get("customer", as_name), top.get("contact", as_name)
    designees = top.get("designees", as_names) or ()
    effective = top.get("effective", as_day)
    operating, terminated = _term_days(top, effective)

    facility = top.table("facility")
    account, capacity_kw, out_adjustment = _facility(facility, form, is_given="facility" in top)
    read_days = [table.get("read_day", as_whole(1, 31)) for table in (top, facility)]
    terms_table = top.table("terms")
    terms = read_terms(terms_table)

    tables = top.tables("allocation", at_most=1 + MAX_CHANGES)
    if top.values.get("allocation") == []:
        top.refuse("allocation", "the agreement needs an [[allocation]].")
    allocation = _first_allocation(tables[0], account or "") if tables else None
    changes = [_change(table, account or "") for table in tables[1:]]
    openings = [_opening(table) for table in top.tables("opening", at_most=MAX_OPENING_LOTS)]
    notices, holidays = read_notices(top), read_holidays(top, effective or date.min)

    if len(top.problems) > problem_count:
        return None
    if not (agreement_id and form and customer and contact and effective):
        return None
    if not (account and capacity_kw and allocation):
        return None
    key_sources = {key: t.source(key) for t in (top, facility, terms_table) for key in t.values}
    return AgreementFile(
        id=agreement_id,
        agreement=facts.AgreementRecorded(
            effective,
            form,
            customer,
            contact,
            designees,
            top.values.get("existing") is True,
            account,
            capacity_kw,
            out_adjustment,
            terms,
            allocation,
            read_days[0] or read_days[1],
            top.source("id"),
        ),
        commercial_operation=operating,
        terminated=terminated,
        changes=list(filter(None, changes)),
        openings=list(filter(None, openings)),
        notices=notices,
        holidays=holidays,
        key_sources=key_sources,
    )


def read_terms(table: Table) -> Terms:
    converters: dict[str, Callable[[object], object]] = {
        name: as_choice(*choices) for name, choices in TERM_CHOICES.items()
    }
    converters["credit_life_months"] = as_whole(1, MAX_CREDIT_LIFE_MONTHS)
    table.expect((), converters)
    given = {name: table.get(name, convert) for name, convert in converters.items()}
    return msgspec.convert({name: v for name, v in given.items() if v is not None}, Terms)


def read_allocation(table: Table, facility: str) -> Allocation | None:
    if ("percent" in table) == ("cascade" in table):
        table.refuse(None, "an allocation has either `percent` or `cascade`.")
        return None
    percentages, cascade = table.get("percent", _as_percentages), table.get("cascade", as_names)
    try:
        if percentages is not None:
            return by_percent(percentages)
        return None if cascade is None else by_cascade(cascade, facility)
    except ValueError as error:
        table.refuse("percent" if percentages is not None else "cascade", str(error))
        return None


def _term_days(
    top: Table, effective: date | None
) -> tuple[facts.CommercialOperationBegan | None, facts.AgreementTerminated | None]:
    operating, terminated = top.get("commercial_operation", as_day), top.get("terminated", as_day)
    starts = ["commercial_operation" in top, *(top.get(key, as_flag) for key in _STARTS[1:])]
    if sum(map(bool, starts)) != 1:
        top.refuse(
            next((key for key in _STARTS if key in top), None),
            "give exactly one of `commercial_operation = DATE`, `existing = true` and "
            "`under_construction = true` (Article III).",
        )
    for key, day in (("commercial_operation", operating), ("terminated", terminated)):
        if day and effective and day < effective:
            top.refuse(key, f"`{key}`, {day}, is before the Effective Date, {effective}.")
    return (
        facts.CommercialOperationBegan(operating, top.source("commercial_operation"))
        if operating
        else None,
        facts.AgreementTerminated(terminated, "", top.source("terminated")) if terminated else None,
    )


def _facility(
    table: Table, form: Form | None, *, is_given: bool
) -> tuple[str | None, Decimal | None, Decimal]:
    table.expect(("account", "capacity_kw") if is_given else (), ("out_adjustment", "read_day"))
    capacity_kw = table.get("capacity_kw", as_number)
    if capacity_kw is not None and capacity_kw <= 0:
        table.refuse("capacity_kw", "`capacity_kw` must be above zero.")
    if capacity_kw is not None and form == "single-owner" and capacity_kw >= SINGLE_OWNER_LIMIT_KW:
        table.refuse(
            "capacity_kw",
            f"a single-owner facility is under {SINGLE_OWNER_LIMIT_KW:,} kW (Article II), and this "
            f"one is {capacity_kw:,} kW. Only the municipal form takes a larger one.",
        )
    adjustment = table.get("out_adjustment", as_number)
    if adjustment is not None and not 0 < adjustment <= MAX_OUT_ADJUSTMENT:
        table.refuse(
            "out_adjustment",
            f"`out_adjustment` is a multiplier above 0 and at most {MAX_OUT_ADJUSTMENT}, such as "
            f"0.98 for a loss of 2% (Article VI), not {adjustment}.",
        )
    return table.get("account", as_name), capacity_kw, adjustment or Decimal(1)


def _first_allocation(table: Table, facility: str) -> Allocation | None:
    if any(key in table for key in ("requested", "by", *_CHANGE_KEYS)):
        table.refuse(
            None,
            "the first [[allocation]] is the one in the signed agreement, and has only `percent` "
            "or `cascade`. Put changes after it.",
        )
    else:
        table.expect((), ("percent", "cascade"))
    return read_allocation(table, facility)


def _change(table: Table, facility: str) -> Change | None:
    table.expect(("requested", "by"), ("percent", "cascade", *_CHANGE_KEYS))
    for key, needs in (("from", "accepted"), ("denied_on", "denied")):
        if key in table and needs not in table:
            table.refuse(key, f"`{key}` goes with `{needs}`.")
    if "accepted" in table and "denied" in table:
        table.refuse("denied", "a request is `accepted` or `denied`, not both.")
    allocation = read_allocation(table, facility)
    requested, requester = table.get("requested", as_day), table.get("by", as_name)
    accepted, starts = table.get("accepted", as_day), table.get("from", as_day)
    basis, denied = table.get("denied", as_text), table.get("denied_on", as_day)
    if not (allocation and requested and requester):
        return None
    return Change(
        allocation=allocation,
        requested=requested,
        requester=requester,
        accepted=accepted,
        starts=starts,
        denied=(denied or requested) if basis else None,
        basis=basis,
        source=table.source(),
    )


def _opening(table: Table) -> Opening | None:
    table.expect(("account", "accrued", "kwh"))
    account, accrued = table.get("account", as_name), table.get("accrued", as_day)
    wh = table.get("kwh", lambda value: to_wh(as_number(value)))
    return Opening(account, accrued, wh, table.source()) if account and accrued and wh else None


def _as_percentages(value: object) -> dict[str, Decimal]:
    percentages = {}
    for account, percent in as_table(value).items():
        if isinstance(percent, dict):
            raise ValueError('has an account with a dot in it; put it in quotes: "12.34" = 50')
        if as_name(account) in percentages:
            raise ValueError(f"lists {account} twice")
        percentages[as_name(account)] = as_number(percent)
    return percentages
