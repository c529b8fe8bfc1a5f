"""The user's table of quarterly interest rates."""

import re
from contextlib import suppress
from datetime import date
from decimal import Decimal

from msgspec.structs import replace

from ledger.domain.days import DAY, add_months, check_day
from ledger.domain.refusal import Problem, Problems, Refused, Source
from ledger.intake.cells.clock import split_stamp
from ledger.intake.cells.dates import parse_day
from ledger.intake.figures import FigureColumn, FigureRow, read_figures
from ledger.intake.parts import InputFile, ReadOptions

# Between zero and this, a figure is far more likely a fraction than a percentage.
LEAST_PERCENT = Decimal("0.25")

_RATE_HEADERS = (
    "percent",
    "rate percent",
    "annual percent",
    "annual rate",
    "annual rate percent",
    "interest",
    "interest rate",
    "annual interest rate",
    "prime rate",
)
_START_HEADERS = ("start", "date", "effective", "effective date", "start date", "quarter start")
_COLUMNS = (
    FigureColumn("quarter", "text", ("qtr", "period", "calendar quarter")),
    FigureColumn("year", "text"),
    FigureColumn("from", "date", _START_HEADERS),
    FigureColumn("rate", "decimal", _RATE_HEADERS, required=True),
)
_NUMBER = r"(?:q(?:tr|uarter)?\.? ?)?(?P<number>[1-4])(?:st|nd|rd|th)?(?: ?q(?:tr|uarter)?\.?)?"
_YEAR = r"(?P<year>\d{4})"
_QUARTERS = (
    re.compile(rf"{_YEAR}[ ,/-]*{_NUMBER}", re.ASCII),
    re.compile(rf"{_NUMBER}[ ,/-]*(?:of )?{_YEAR}", re.ASCII),
)
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}


def read_interest(file: InputFile, options: ReadOptions) -> dict[date, Decimal]:
    """A year's percentage, by the first day of the quarter. Raises Refused."""
    try:
        return _read(file, options)
    except Refused:
        # Of 1/4/2024 read month first and day first, only one begins a quarter.
        for order in () if options.dates else ("mdy", "dmy"):
            with suppress(Refused):
                return _read(file, replace(options, dates=order))
        raise


def _read(file: InputFile, options: ReadOptions) -> dict[date, Decimal]:
    problems, found = Problems(), dict[date, tuple[Decimal, Source]]()
    for row in read_figures(file, _COLUMNS, options).rows:
        try:
            quarter, percent = _quarter(row), _percent(row)
        except ValueError as error:
            problems.at(row.source, f"{error}.")
            continue
        first_percent, first_source = found.setdefault(quarter, (percent, row.source))
        if first_percent != percent:
            problems.at(row.source, f"this quarter has another rate at {first_source}.")
    problems.refuse_if_any()
    if not found:
        raise Refused(Problem("It has no rows of rates.", file.name))
    return {quarter: percent for quarter, (percent, _) in found.items()}


def _quarter(row: FigureRow) -> date:
    written, day = row.values.get("quarter"), row.values.get("from")
    if isinstance(written, str):
        text = written.casefold()
        for word, number in _ORDINALS.items():
            text = text.replace(word, number)
        for whole in (text, f"{text} {row.values.get('year')}"):
            if named := next(filter(None, (form.fullmatch(whole) for form in _QUARTERS)), None):
                return _checked(date(int(named["year"]) or 1, int(named["number"]) * 3 - 2, 1))
        try:
            day = day or parse_day(split_stamp(written)[0], "mdy")
        except ValueError:
            raise ValueError(f"{written!r} is not a quarter, such as 2024 Q1") from None
    if not isinstance(day, date):
        raise ValueError("no quarter is named. Give a `quarter` column, with cells like 2024 Q1")
    if _begins_quarter(_checked(day)):
        return day
    if _begins_quarter(day + DAY):
        return add_months(day + DAY, -3)
    raise ValueError(f"{day} is neither the first nor the last day of a calendar quarter")


def _begins_quarter(day: date) -> bool:
    return day.day == 1 and day.month % 3 == 1


def _checked(day: date) -> date:
    try:
        return check_day(day)
    except ValueError as error:
        raise ValueError(f"{day} {error}") from None


def _percent(row: FigureRow) -> Decimal:
    percent = Decimal(str(row.values["rate"]))
    if not 0 <= percent <= 100:
        raise ValueError(f"the rate, {percent}, is not a percentage from 0 to 100")
    if 0 < percent < LEAST_PERCENT:
        raise ValueError(
            f"the rate, {percent}, looks like a fraction. Write a year's percentage as a plain "
            f"number: {percent.scaleb(2):f}"
        )
    return percent
