"""The notices and holidays of an agreement file."""

from datetime import date
from typing import get_args

from ledger.domain.notices import Basis, Ground, HolidaysSet, Kind, NoticeRecorded
from ledger.domain.standing.kinds import PARTICULARS
from ledger.intake.toml_table import (
    Table,
    as_choice,
    as_day,
    as_flag,
    as_name,
    as_names,
    as_number,
    as_text,
)

MAX_NOTICES = 1_000
MAX_HOLIDAYS = 1_000


def read_notices(top: Table) -> list[NoticeRecorded]:
    return list(filter(None, map(_notice, top.tables("notice", at_most=MAX_NOTICES))))


def read_holidays(top: Table, effective: date) -> HolidaysSet | None:
    """A list takes the place of Maine's holidays, and a table amends them."""
    if "holidays" not in top:
        return None
    source = top.source("holidays")
    if isinstance(top.values["holidays"], list):
        return HolidaysSet(effective, False, top.get("holidays", as_holidays) or (), (), source)
    table = top.table("holidays")
    table.expect((), ("maine", "add", "remove"))
    added, removed = (table.get(key, as_holidays) or () for key in ("add", "remove"))
    if both := set(added) & set(removed):
        table.refuse("remove", f"{min(both)} is both added and removed.")
    return HolidaysSet(effective, table.get("maine", as_flag) is not False, added, removed, source)


def _notice(table: Table) -> NoticeRecorded | None:
    table.expect(("kind", "date", "sender"), ("text", *PARTICULARS.values()))
    kind: Kind | None = table.get("kind", as_choice(*get_args(Kind)))
    day, sender = table.get("date", as_day), table.get("sender", as_name)
    if not (kind and day and sender):
        return None
    return NoticeRecorded(
        day,
        kind,
        sender,
        table.get("text", as_text) or "",
        takes_effect=table.get("effective", as_day),
        account=table.get("account", as_name),
        capacity_kw=table.get("kw", as_number),
        assignee=table.get("assignee", as_name),
        basis=table.get("basis", as_choice(*get_args(Basis))),
        ground=table.get("ground", as_choice(*get_args(Ground))),
        contact=table.get("contact", as_name),
        designees=table.get("designees", as_names),
        of=table.get("of", as_day),
        source=table.source(),
    )


def as_holidays(value: object) -> tuple[date, ...]:
    if not isinstance(value, list) or len(value) > MAX_HOLIDAYS:
        raise ValueError(f"must be a list of at most {MAX_HOLIDAYS:,} dates, such as [2024-11-29]")
    return tuple(sorted(set(map(as_day, value))))
