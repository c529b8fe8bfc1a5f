"""From what is asked of `whatif` to a scenario."""

import re
from collections.abc import Mapping
from datetime import date

from msgspec import Struct

from ledger.domain.allocation import Allocation, by_percent
from ledger.domain.days import DAY
from ledger.domain.refusal import Problem, Problems, Refused, Source
from ledger.domain.state import State
from ledger.domain.terms import MAX_CREDIT_LIFE_MONTHS, TERM_CHOICES, Terms
from ledger.domain.text import check_name, suggestion
from ledger.intake.agreement_file import read_allocation
from ledger.intake.formats.decoding import decode
from ledger.intake.parts import TomlPart
from ledger.intake.report import Report
from ledger.intake.toml_table import Table, as_day
from neb import values
from neb.audit.inputs import AnyPath, one_file

_ALLOCATION_KEYS = ("percent", "cascade", "from", "accepted", "requested", "by")
_FROM_THE_START = date.min


class Proposed(Struct, frozen=True):
    """An allocation, and the earliest start of a period that it governs."""

    starts: date
    allocation: Allocation
    source: Source | None = None


def checked_terms(terms: Mapping[str, str | int]) -> dict[str, str | int]:
    checked: dict[str, str | int] = {}
    names = Terms.__struct_fields__
    for name, value in terms.items():
        text = str(value).strip().strip("\"'")
        if name not in names:
            hint = suggestion(name, names) or f" The terms are {', '.join(names)}."
            raise Refused(f"There is no term {name[:60]!r}.{hint}")
        if name in TERM_CHOICES:
            checked[name] = values.checked(name, text, values.one_of(*TERM_CHOICES[name]))
        else:
            checked[name] = values.checked(name, text, _months)
    return checked


def proposed_percentages(percent: Mapping[str, values.Number]) -> list[Proposed]:
    percentages = {
        values.checked("percent", name, check_name): values.checked("percent", share, values.number)
        for name, share in percent.items()
    }
    try:
        return [Proposed(_FROM_THE_START, by_percent(percentages))]
    except ValueError as error:
        raise Refused(f"In this allocation, {error}") from None


def proposed_in_file(path: AnyPath, facility: str) -> list[Proposed]:
    """From a bare `percent` or `cascade`, from `[[allocation]]` tables, or from an agreement."""
    file, problems = one_file(path), Problems()
    text = re.sub(r"\r\n?", "\n", decode(file.content, None, Report(file)))
    if "=" not in text:
        cause = "An allocation is written in TOML, as in: percent = { hall = 60, library = 40 }"
        raise Refused(Problem(cause, file.name))
    top = Table.parse(TomlPart(sha256=file.sha256, name=file.name, text=text), problems)
    if "allocation" not in top:
        tables = [top]
    elif isinstance(top.values["allocation"], dict):
        tables = [top.table("allocation")]
    else:
        tables = top.tables("allocation")

    proposed: list[Proposed] = []
    for table in tables:
        if "denied" in table or ("requested" in table and "accepted" not in table and proposed):
            continue  # A request that was not accepted changes nothing.
        table.expect((), _ALLOCATION_KEYS)
        allocation = read_allocation(table, facility)
        starts, accepted = table.get("from", as_day), table.get("accepted", as_day)
        starts = starts or (accepted + DAY if accepted else _FROM_THE_START)
        if any(other.starts == starts for other in proposed):
            table.refuse(None, "two allocations would begin together. Give this one a `from` day.")
        elif allocation is not None:
            proposed.append(Proposed(starts, allocation, table.source()))
    problems.refuse_if_any()
    if not proposed:
        raise Refused(Problem("It has no allocation that would govern.", file.name))
    return sorted(proposed, key=lambda one: one.starts)


def for_agreement(proposed: list[Proposed], state: State) -> tuple[tuple[date, Allocation], ...]:
    """Refuses an account that the agreement does not have, since it has no reads to replay."""
    problems = Problems()
    known = [name for name, account in state.accounts.items() if not account.is_battery]
    for one in proposed:
        for name in (name for name in one.allocation.accounts if name not in known):
            problems.at(
                one.source,
                f"{name!r} is not an account of this agreement, so it has no reads to replay."
                + suggestion(name, known),
            )
    problems.refuse_if_any()
    return tuple((one.starts, one.allocation) for one in proposed)


def _months(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,3}", text) or not 1 <= int(text) <= MAX_CREDIT_LIFE_MONTHS:
        raise ValueError(f"is not a whole number from 1 to {MAX_CREDIT_LIFE_MONTHS}")
    return int(text)
