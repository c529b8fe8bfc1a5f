"""Times of day, and cells that hold a day and a time together."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from ledger.domain.energy import divide_half_even
from ledger.domain.spans import HOUR
from ledger.intake.cells.text import tidy
from ledger.intake.cells.zones import parse_offset

DAY_SECONDS = 24 * HOUR
_SERIAL_DAY_ZERO = date(1899, 12, 30)
_MAX_CHARS = 80
_CLOCK = re.compile(
    r"(?P<hour>[0-9]{1,2})(?::(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9])(?:[.,][0-9]+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?(?:m\.?)?(?![a-z]))? ?(?P<zone>[-+(a-z].*)?"
)
_CLOCK_BEGINS = re.compile(
    r"(?:T|,? (?:at |- )?|(?<=[0-9]{4}):)(?=[0-9]{1,2}(?::[0-9]{2}| ?[AaPp][Mm]\b))"
)
_SERIAL = re.compile(r"([0-9]{5})(?:[.,]([0-9]{1,20}))?")
_UNIX = re.compile(r"([12][0-9]{9})(?:000)?")
_PACKED = re.compile(r"((?:19|2[01])[0-9]{6})[T ]?([0-9]{2})([0-9]{2})([0-9]{2})?(Z?)")
_RANGE = re.compile(r" (?:-|to|through|thru) ", re.IGNORECASE)


class Clock(NamedTuple):
    seconds: int  # Since midnight; 24:00 is a whole day.
    offset: int | None = None  # Seconds east of UTC, where the cell says.


@lru_cache(maxsize=16_384)
def parse_clock(cell: str) -> Clock | None:
    """`13:15`, `1:15 PM`, `24:00` or `13:15:00-04:00`; not a bare number."""
    clock = _CLOCK.fullmatch(tidy(cell).lower()) if len(cell) <= _MAX_CHARS else None
    if not clock or not (clock["minute"] or clock["half"]):
        return None
    hour = int(clock["hour"])
    if clock["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    seconds = hour * HOUR + int(clock["minute"] or 0) * 60 + int(clock["second"] or 0)
    offset = parse_offset(clock["zone"]) if clock["zone"] else None
    if seconds > DAY_SECONDS or (clock["zone"] and offset is None):
        return None
    return Clock(seconds, offset)


def split_stamp(cell: str) -> tuple[str, str]:
    """A cell's day and its time, as text. The time is empty if it gives none."""
    before, _, after = cell.partition(" " if " " in cell else "T")
    if (plain_day := _plain_day(before)) and (plain_time := _plain_time(after)):
        return plain_day, plain_time
    text = tidy(cell)
    if len(text) > _MAX_CHARS:
        return text, ""
    if begins := _CLOCK_BEGINS.search(text):
        return text[: begins.start()], text[begins.end() :]
    if serial := _SERIAL.fullmatch(text):
        days, minutes = divmod(minutes_of_fraction(serial[2] or "0"), 24 * 60)
        day = _SERIAL_DAY_ZERO + timedelta(int(serial[1]) + days)
        return day.isoformat(), f"{minutes // 60}:{minutes % 60:02}" if minutes else ""
    if unix := _UNIX.fullmatch(text):
        instant = datetime.fromtimestamp(int(unix[1]), UTC)
        return f"{instant:%Y-%m-%d}", f"{instant:%H:%M:%S}Z"
    if packed := _PACKED.fullmatch(text):
        return packed[1], f"{packed[2]}:{packed[3]}:{packed[4] or '00'}{packed[5]}"
    return text, ""


# Years of intervals repeat each day and each time often, so these two remember them.
@lru_cache(maxsize=16_384)
def _plain_day(text: str) -> str | None:
    return text if re.fullmatch(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}", text) else None


@lru_cache(maxsize=16_384)
def _plain_time(text: str) -> str | None:
    return text if parse_clock(text) else None


def minutes_of_fraction(decimals: str) -> int:
    """A spreadsheet's fraction of a day, to the minute, since it is often saved cut short."""
    return divide_half_even(int(decimals) * 24 * 60, 10 ** len(decimals))


def split_range(cell: str) -> tuple[str, str] | None:
    """The two ends of `1/19/23 - 2/18/23`, `1/19/23-2/18/23` or `00:00 to 00:15`."""
    text = tidy(cell)
    ends = _RANGE.split(text)
    if len(ends) == 1:
        ends = text.split("-")
    return (ends[0].strip(), ends[1].strip()) if len(ends) == 2 else None
