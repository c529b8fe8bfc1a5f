"""Days as people write them. Day and month are decided for a table, never cell by cell."""

import re
from collections.abc import Collection
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from ledger.domain.days import FIRST_DAY, check_day
from ledger.intake.cells.clock import split_range, split_stamp
from ledger.intake.report import Report, quoted

Order = Literal["mdy", "dmy"]
Rhythm = Literal["daily", "monthly"]

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR = r"'?(?P<year>[0-9]{4}|[0-9]{2})"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_MONTH_NAME = r"(?P<month>[a-z]{3,9})\.?"
_SPELLED = [
    re.compile(pattern)
    for pattern in (
        r"(?P<year>[0-9]{4})[-/. ](?P<month>[0-9]{1,2}|[a-z]{3,9})[-/. ](?P<day>[0-9]{1,2})",
        r"(?P<year>(?:19|2[01])[0-9]{2})(?P<month>[01][0-9])(?P<day>[0-3][0-9])",
        rf"{_MONTH_NAME}[-/ ]?{_DAY}(?:, ?|[-/ ]){_YEAR}",
        rf"{_DAY}\.?[-/ ]?{_MONTH_NAME},?[-/ ]?{_YEAR}",
    )
]
_NUMERIC = re.compile(rf"([0-9]{{1,2}})([-/.])([0-9]{{1,2}})\2{_YEAR}")
_MONTH_ALONE = re.compile(r"[a-z]{3,9}\.?[-/ ,']+[0-9]{2,4}|[0-9]{4}-[0-9]{2}|[0-9]{1,2}/[0-9]{4}")
_ORDER_WORDS = {"mdy": "month first", "dmy": "day first"}


class Written(NamedTuple):
    """A day's numbers, not yet known to make a date."""

    year: int
    month: int  # The day, if the order is open and turns out to be day first.
    day: int
    open_order: bool = False
    dotted: bool = False


@lru_cache(maxsize=65_536)
def written_day(text: str) -> Written | None:
    text = _WEEKDAY.sub("", text.lower().removeprefix("'"))
    if numeric := _NUMERIC.fullmatch(text):
        year = _full_year(numeric["year"])
        return Written(year, int(numeric[1]), int(numeric[3]), True, numeric[2] == ".")
    for pattern in _SPELLED:
        if spelled := pattern.fullmatch(text):
            month = spelled["month"]
            number = int(month) if month.isdigit() else _MONTHS.get(month)
            if number is not None:
                return Written(_full_year(spelled["year"]), number, int(spelled["day"]))
    return None


def has_day(cell: str) -> bool:
    return written_day(split_stamp(cell)[0]) is not None


def split_period(cell: str) -> tuple[str, str] | None:
    """The two ends of a range. In `Dec 19 - Jan 18, 2024` the last gives the first its year."""
    ends = split_range(cell)
    if ends is None or written_day(ends[0]) or not (last := written_day(ends[1])):
        return ends
    first = written_day(f"{ends[0]} {last.year}")
    if first is None or last.open_order:
        return ends
    year = last.year - ((first.month, first.day) > (last.month, last.day))
    return f"{ends[0]} {year}", ends[1]


def parse_day(text: str, order: Order) -> date:
    """Raises ValueError, worded to follow the cell."""
    written = written_day(text)
    if written is None:
        if not text:
            raise ValueError("is empty; give the date")
        if _MONTH_ALONE.fullmatch(text.lower()):
            raise ValueError("is not a whole date; give the day, month and year of the read")
        raise ValueError("is not a date; write it like 2024-01-31")
    day = _date(written, order)
    if day is None and written.open_order:
        raise ValueError(
            f"is not a date when read {_ORDER_WORDS[order]}, as the rest of the table is; "
            "correct it, or give --dates"
        )
    if day is None:
        raise ValueError("is not a day of the calendar")
    return check_day(day)


def proven_order(texts: Collection[str]) -> Order | None:
    """The order that some day above the 12th proves, if none proves the other."""
    proofs = _proofs(_open_days(texts))
    proven = [order for order in proofs if proofs[order]]
    return proven[0] if len(proven) == 1 else None


def day_order(
    texts: Collection[str], chosen: Order | None, expected: Rhythm | None, report: Report
) -> Order:
    """Month first, unless the dates or the user say otherwise.

    `expected` is how the table's dates should follow each other, where its columns tell.
    """
    days = _open_days(texts)
    proofs = _proofs(days)
    likelier = max(proofs, key=lambda order: proofs[order])
    if all(proofs.values()):
        return chosen or likelier  # The cells of the other kind are then refused one by one.
    if proofs[likelier] > 1 or (proofs[likelier] and chosen is None):
        return likelier
    if chosen or all(day.month == day.day for day in days.values()):
        return chosen or "mdy"
    return _order_by_rhythm(days, expected, report)


def _order_by_rhythm(days: dict[str, Written], expected: Rhythm | None, report: Report) -> Order:
    month_first, day_first = _rhythm(days.values(), "mdy"), _rhythm(days.values(), "dmy")
    example = quoted(min(text for text, day in days.items() if day.month != day.day))
    is_dotted = any(day.dotted for day in days.values())
    if expected == "daily":
        month_first, day_first = (r if r == "daily" else None for r in (month_first, day_first))
    elif len(days) < 3 and not (expected and (month_first == "daily" or is_dotted)):
        day_first = None  # Two dates keep no rhythm, though a bill of one day is suspect.
    # Those who write dates with dots put the day first.
    if day_first and (not month_first or (is_dotted and day_first == expected)):
        report.warn(
            f"Dates such as {example} were read day first, since only then do they follow each "
            "other. If that is wrong, give --dates mdy."
        )
        return "dmy"
    fits_only_day_first = expected and day_first == expected != month_first
    if fits_only_day_first or (is_dotted and (day_first or not month_first)):
        raise report.refusal(
            f"Dates such as {example} could be month first or day first. "
            "Give --dates mdy or --dates dmy."
        )
    return "mdy"


def _rhythm(days: Collection[Written], order: Order) -> Rhythm | None:
    dates = sorted({parsed for day in days if (parsed := _date(day, order))})
    strides = {(later - earlier).days for earlier, later in pairwise(dates)}
    if strides == {1}:
        return "daily"
    strides.discard(1)  # A bill may start the day after the last one ended.
    return "monthly" if strides and all(24 <= stride <= 38 for stride in strides) else None


def _open_days(texts: Collection[str]) -> dict[str, Written]:
    return {text: day for text in texts if (day := written_day(text)) and day.open_order}


def _proofs(days: dict[str, Written]) -> dict[Order, int]:
    return {
        "mdy": sum(day.month <= 12 < day.day for day in days.values()),
        "dmy": sum(day.day <= 12 < day.month for day in days.values()),
    }


def _date(written: Written, order: Order) -> date | None:
    month, day = written.month, written.day
    if written.open_order and order == "dmy":
        month, day = day, month
    try:
        return date(written.year, month, day)
    except ValueError:
        return None


def _full_year(digits: str) -> int:
    if len(digits) > 2:
        return int(digits)
    return FIRST_DAY.year + (int(digits) - FIRST_DAY.year) % 100
