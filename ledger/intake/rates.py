"""The TOML tables that are about dollars: rates, sales tax, providers and financial credits."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Literal, TypedDict, get_args

from msgspec import Struct
from msgspec.structs import replace

from ledger.domain.days import FIRST_DAY
from ledger.domain.energy import to_wh
from ledger.domain.money import events
from ledger.domain.money.prices import RateClass, Service
from ledger.domain.refusal import Source
from ledger.domain.terms import MAX_CREDIT_LIFE_MONTHS
from ledger.domain.text import suggestion
from ledger.intake.rates_prices import RATE_KEYS, as_dollars, read_rate
from ledger.intake.toml_table import (
    Table,
    as_choice,
    as_day,
    as_flag,
    as_name,
    as_names,
    as_number,
    as_whole,
)

FINANCIAL_CREDIT_LIFE_MONTHS = 12
LEAST_PERCENT = Decimal("0.1")  # Anything less, but for zero, was meant as a fraction.
# Exhibit A, "Payment to Provider".
UNCOLLECTIBLE_PERCENT: dict[RateClass, Decimal] = {
    "small": Decimal("2.45"),
    "medium": Decimal(0),
    "large": Decimal(0),
}

_SERVICES: tuple[Service, ...] = get_args(Service)
_SUPPLY_KEYS = ("provider", "competitive", "separate_bill")
_AGREEMENT_KEYS = frozenset(("id", "form", "customer", "facility", "allocation"))


class Entry(Struct, frozen=True):
    """A fact about one account."""

    fact: events.MoneyFact
    account_source: Source
    agreement: str | None = None  # Where a financial credit is to be banked.


class _Dates(TypedDict):
    effective: date
    until: date | None
    withdrawn: bool
    account: str
    source: Source


def take_money(top: Table) -> tuple[list[Entry], bool]:
    """Takes these tables out of a file, and says whether what is left is meant as an agreement."""
    has_money = bool(top.values.keys() & _READERS.keys())
    is_misspelt = bool(top.values) and all(suggestion(key, _READERS) for key in top.values)
    is_agreement = bool(top.values.keys() & _AGREEMENT_KEYS) or not (has_money or is_misspelt)
    if not is_agreement:
        top.expect((), _READERS)
    entries = []
    for key, read in _READERS.items():
        for table in top.tables(key):
            problem_count = len(top.problems)
            fact, accounts = read(table), _accounts(table)
            agreement = table.get("agreement", as_name)
            if len(top.problems) == problem_count:
                source = table.source("accounts" if "accounts" in table else "account")
                entries += [Entry(replace(fact, account=a), source, agreement) for a in accounts]
        top.values.pop(key, None)
    return entries, is_agreement


def _accounts(table: Table) -> tuple[str, ...]:
    accounts = table.get("accounts", as_names)
    if accounts is not None and (not accounts or len(set(accounts)) < len(accounts)):
        table.refuse("accounts", "`accounts` must list at least one account, and each once.")
    account = table.get("account", as_name)
    return accounts or ((account,) if account else ())


def _dates(table: Table, required: tuple[str, ...], optional: tuple[str, ...]) -> _Dates:
    table.expect(("accounts", "from", *required), ("until", *optional, "withdrawn"))
    since, until = table.get("from", as_day), table.get("until", as_day)
    if since and until and until < since:
        table.refuse("until", f"`until`, {until}, is before `from`, {since}.")
    return _Dates(
        effective=since or FIRST_DAY,
        until=until,
        withdrawn=bool(table.get("withdrawn", as_flag)),
        account="",
        source=table.source(),
    )


def _rate(table: Table) -> events.RateRecorded:
    dates = _dates(table, ("service",), (*RATE_KEYS, *_SUPPLY_KEYS))
    service = table.get("service", as_choice(*_SERVICES))
    competitive, separate = (table.get(key, as_flag) for key in _SUPPLY_KEYS[1:])
    for key in _SUPPLY_KEYS[1:]:
        if key in table and service == "delivery":
            table.refuse(key, f'`{key}` goes with `service = "supply"`.')
    if separate and competitive is False:
        table.refuse("separate_bill", "only a competitive provider bills separately (Article IV).")
    return events.RateRecorded(
        **dates,
        service=service or "delivery",
        rate=read_rate(table),
        provider=table.get("provider", as_name),
        competitive=bool(competitive or separate),
        separate_bill=bool(separate),
    )


def _tax(table: Table) -> events.SalesTaxRecorded:
    dates = _dates(table, ("percent",), ("exempt_kwh", "base", "services"))
    bases: tuple[Literal["energy", "all"], ...] = ("energy", "all")
    return events.SalesTaxRecorded(
        **dates,
        percent=table.get("percent", _as_percent) or Decimal(0),
        exempt_wh=table.get("exempt_kwh", lambda value: to_wh(as_number(value))) or 0,
        base=table.get("base", as_choice(*bases)) or "energy",
        services=table.get("services", _as_services) or _SERVICES,
    )


def _provider(table: Table) -> events.ProviderBidRecorded:
    required = ("name", "class", "load_share", "fee_per_bill")
    dates = _dates(table, required, (*RATE_KEYS, "uncollectible"))
    rate_class = table.get("class", _as_class) or "small"
    allowance = table.get("uncollectible", _as_percent)
    return events.ProviderBidRecorded(
        **dates,
        provider=table.get("name", as_name) or "",
        rate_class=rate_class,
        bid=read_rate(table),
        load_share_percent=table.get("load_share", _as_load_share) or Decimal(0),
        uncollectible_percent=UNCOLLECTIBLE_PERCENT[rate_class] if allowance is None else allowance,
        fee_per_bill=table.get("fee_per_bill", as_dollars) or Decimal(0),
    )


def _financial_credit(table: Table) -> events.FinancialCreditRecorded:
    optional = ("life_months", "reference", "agreement", "withdrawn")
    table.expect(("account", "accrued", "usd"), optional)
    life_months = table.get("life_months", as_whole(1, MAX_CREDIT_LIFE_MONTHS))
    return events.FinancialCreditRecorded(
        effective=table.get("accrued", as_day) or FIRST_DAY,
        account="",
        withdrawn=bool(table.get("withdrawn", as_flag)),
        source=table.source(),
        cents=table.get("usd", _as_cents) or 0,
        life_months=life_months or FINANCIAL_CREDIT_LIFE_MONTHS,
        reference=table.get("reference", as_name) or "",
    )


_READERS: dict[str, Callable[[Table], events.MoneyFact]] = {
    "rate": _rate,
    "tax": _tax,
    "provider": _provider,
    "financial_credit": _financial_credit,
}


def _as_load_share(value: object) -> Decimal:
    return _as_percent(value, Decimal(1))


def _as_percent(value: object, least: Decimal = LEAST_PERCENT) -> Decimal:
    percent = as_number(value)
    if not 0 <= percent <= 100:
        raise ValueError("is a percentage, from 0 to 100")
    if 0 < percent < least:
        raise ValueError(f"looks like a fraction. For {percent.scaleb(2):f}%, write that number")
    return percent


def _as_cents(value: object) -> int:
    cents = as_dollars(value).scaleb(2)
    if cents % 1:
        raise ValueError("is finer than a cent")
    return int(cents)


def _as_class(value: object) -> RateClass:
    """Residential and small non-residential customers are one class."""
    named = as_choice("residential", *UNCOLLECTIBLE_PERCENT)(value)
    return as_choice(*UNCOLLECTIBLE_PERCENT)("small" if named == "residential" else named)


def _as_services(value: object) -> tuple[Service, ...]:
    if not isinstance(value, list) or not value:
        raise ValueError('must list "delivery", "supply" or both')
    return tuple(sorted(set(map(as_choice(*_SERVICES), value))))
