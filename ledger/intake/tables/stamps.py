"""How an interval table marks its time: which end, in which zone, and to what other end."""

import re
from datetime import date, datetime, tzinfo
from itertools import pairwise
from typing import cast

from msgspec import Struct

from ledger.domain.days import MAINE
from ledger.domain.spans import HOUR
from ledger.intake.cells.clock import DAY_SECONDS, Clock, parse_clock
from ledger.intake.cells.text import tidy, words
from ledger.intake.cells.zones import ZONE_WORDS, parse_offset, parse_zone, with_daylight_saving
from ledger.intake.local_time import LocalClock, wall_midnight
from ledger.intake.report import quoted
from ledger.intake.tables.headers import Role
from ledger.intake.tables.moments import MIDNIGHT, Moments
from ledger.intake.tables.table import Table

_DURATION = re.compile(r"([0-9]{1,5})(?:[.,]0+)? ?([a-z]*)")
_SECONDS_IN = {"s": 1, "m": 60, "h": HOUR, "d": DAY_SECONDS}
_FIVE_MINUTES = 300


class Stamps(Struct, kw_only=True):
    """One of each for every row of the table."""

    walls: list[int]
    offsets: list[int | None]  # From UTC, where the row says.
    lengths: list[int] | None = None  # In seconds, where the rows say.
    are_ends: bool = False
    are_days: bool = False
    spare_hours: list[int] = []  # Positions of a 25th hour on a day that has none.
    clock: LocalClock


def read_stamps(table: Table, moments: Moments) -> Stamps:
    """For a table whose dates and times have all been read without a fault."""
    day_role = next(role for role in ("start", "date", "end") if role in moments.days)
    order: tuple[Role, ...] = ("start", "start_time", "date", "time", "end", "end_time")
    time_role = next((role for role in order if role in moments.clocks), None)
    if time_role == "end":  # Beside it, a `start` is all midnights, and a `date` says nothing more.
        day_role = time_role = "start" if day_role == "start" else "end"
    days = cast("list[date]", moments.days[day_role])
    midnights = {day: wall_midnight(day) for day in set(days)}
    if time_role is None:
        walls = list(map(midnights.__getitem__, days))
        offsets: list[int | None] = [None] * len(days)
        lengths = _durations(table)
        return Stamps(
            walls=walls,
            offsets=offsets,
            lengths=lengths,
            are_ends=day_role == "end" and "end" in moments.midnights,
            are_days=not lengths,
            clock=LocalClock(MAINE),
        )
    clocks = moments.clocks.get(time_role) or [MIDNIGHT] * len(days)
    walls = [midnights[day] + clock.seconds for day, clock in zip(days, clocks, strict=True)]
    clock = LocalClock(_zone(table, walls, (day_role, time_role)))
    stamps = Stamps(walls=walls, offsets=_offsets(table, clocks), clock=clock)
    if time_role.startswith("start") or (day_role, time_role) == ("start", "time"):
        stamps.lengths = _lengths_to_ends(table, moments, stamps)
    if stamps.lengths is None:
        stamps.lengths = _durations(table)
        stamps.are_ends = _are_ends(table, moments, (day_role, time_role), clocks, stamps)
    if moments.numbered_seconds:
        _count_intervals(stamps, days, clocks, moments.numbered_seconds)
    return stamps


def _zone(table: Table, walls: list[int], roles: tuple[Role, Role]) -> tzinfo:
    """What the file says, then what the user says, then Maine."""
    chosen = parse_zone(table.options.timezone) if table.options.timezone else None
    headers = [table.layout[role].header for role in roles if role in table.layout]
    said = next((header for header in headers if ZONE_WORDS.intersection(words(header))), None)
    stated = table.preamble.zone
    if said is None and stated and "local" not in words(stated.value):
        said = stated.value
    if said is None:
        return chosen or MAINE
    zone = parse_zone(said)
    if zone is None and chosen is None:
        raise table.report.refusal(
            f"The time zone {quoted(said)} is not known. Give --timezone, like America/New_York."
        )
    if zone and (regional := with_daylight_saving(zone)):
        # People write `EST` for the region too. Only a change of the clocks tells which is meant.
        if chosen or _shows_a_change(walls, LocalClock(regional)):
            return chosen or regional
        if _is_all_summer(walls, regional):
            table.report.warn(
                f"{quoted(said)} was read as standard time, an hour behind the clocks of those "
                f"days. If the times follow the clocks, give --timezone {regional}."
            )
    return zone or chosen or MAINE


def _is_all_summer(walls: list[int], zone: tzinfo) -> bool:
    days = {wall // DAY_SECONDS for wall in walls}
    return all(datetime.fromtimestamp((day + 1) * DAY_SECONDS, zone).dst() for day in days)


def _shows_a_change(walls: list[int], clock: LocalClock) -> bool:
    for earlier, later in pairwise(sorted(w for w in walls if clock.steady_offset(w) is None)):
        if earlier == later and len(clock.instants(later)) == 2:
            return True
        if HOUR < later - earlier <= 2 * HOUR and not clock.instants(later - HOUR // 2 - 1):
            return True
    return False


def _offsets(table: Table, clocks: list[Clock]) -> list[int | None]:
    if "timezone" not in table.layout:
        return [clock.offset for clock in clocks]
    cells = table.cells("timezone")
    named = {cell: parse_offset(tidy(cell)) for cell in set(cells)}
    zones = {parse_zone(cell) for cell, offset in named.items() if offset is None} - {None, MAINE}
    if zones and table.options.timezone is None:
        raise table.report.refusal(
            f"The rows name a time zone that is not Maine's. Give --timezone {zones.pop()}."
        )
    pairs = zip(clocks, cells, strict=True)
    return [named[cell] if clock.offset is None else clock.offset for clock, cell in pairs]


def _lengths_to_ends(table: Table, moments: Moments, stamps: Stamps) -> list[int] | None:
    clocks = moments.clocks.get("end") or moments.clocks.get("end_time")
    days = moments.days.get("end")
    if clocks is None:
        return None
    lengths = []
    for position, (wall, end) in enumerate(zip(stamps.walls, clocks, strict=True)):
        day = days[position] if days else None
        length = end.seconds + (wall_midnight(day) - wall if day else -(wall % DAY_SECONDS))
        offset = stamps.offsets[position]
        if offset is not None and end.offset is not None:
            length += offset - end.offset
        elif length <= 0 and end.seconds == 0 and (not day or length > -DAY_SECONDS):
            length += DAY_SECONDS  # It ends at the midnight that closes its day.
        lengths.append(made_exclusive(length))
    _undo_clock_changes(lengths, stamps)
    for row, length in zip(table.rows, lengths, strict=True):
        if length <= 0:
            table.report.problem(row, "The interval ends before it starts.")
    return lengths


def made_exclusive(seconds: int) -> int:
    """00:59 and 00:59:59 both end the hour."""
    if seconds % 60 == 59:
        return seconds + 1
    return seconds + 60 if seconds % _FIVE_MINUTES == _FIVE_MINUTES - 60 else seconds


def _undo_clock_changes(lengths: list[int], stamps: Stamps) -> None:
    """From 01:45 to 03:00 in spring, and from 01:45 to 01:00 in autumn, is a quarter hour."""
    clock = stamps.clock
    usual = max(set(lengths[:1000]), key=lengths[:1000].count, default=0)
    for position, length in enumerate(lengths):
        wall = stamps.walls[position]
        if length != usual and usual <= HOUR and length - usual == clock.change_on(wall):
            lengths[position] = usual


def _durations(table: Table) -> list[int] | None:
    column = table.layout.get("minutes")
    if column is None or not any(cells := table.cells("minutes")):
        return None
    header_unit = next((w for w in words(column.header) if w[:3] in ("sec", "hou", "min")), "")
    seconds = {cell: _duration(tidy(cell).lower(), header_unit) for cell in set(cells)}
    faulty = [cell for cell, length in seconds.items() if not length]
    table.problems_in(column, dict.fromkeys(faulty, "is not a length of time; give minutes"))
    return list(map(seconds.__getitem__, cells))


def _duration(text: str, header_unit: str) -> int:
    if clock := parse_clock(text):
        return clock.seconds
    duration = _DURATION.fullmatch(text)
    if not duration:
        return 0
    number = int(duration[1])
    # No meter records 300, 900, 1,800 or 3,600 minutes, so those are seconds.
    unit = duration[2] or header_unit or ("s" if number % _FIVE_MINUTES == 0 else "m")
    return number * _SECONDS_IN.get(unit[0], 0)


def _are_ends(
    table: Table, moments: Moments, roles: tuple[Role, Role], clocks: list[Clock], stamps: Stamps
) -> bool:
    """Also moves inclusive ends, and a day's closing 00:00, to the instant that they mean."""
    walls, times = stamps.walls, {clock.seconds for clock in clocks}
    closing = _closing_midnights(walls)
    is_inclusive = len(times) < DAY_SECONDS // 120 and all(made_exclusive(t) > t for t in times)
    shows_ends = max(times) >= DAY_SECONDS or is_inclusive or bool(closing)
    if any(role.startswith("start") for role in roles):
        if shows_ends and not is_inclusive and table.options.stamps is None:
            raise table.report.refusal(
                "The times are headed as starts, but run to the midnight that ends the day. "
                "Give --stamps start or --stamps end.",
                table.header_row,
            )
        are_ends = shows_ends and table.options.stamps == "end"
    elif shows_ends or table.preamble.stamps_are_ends or any(r.startswith("end") for r in roles):
        are_ends = True
    elif table.options.stamps:
        are_ends = table.options.stamps == "end"
    elif are_ends := _runs_from_after_midnight_to_midnight(walls):
        table.report.warn(
            "The times run from just after one midnight to another, so they were read as the "
            "ends of their intervals. If they are starts, give --stamps start."
        )
    if are_ends:
        for position in closing:
            walls[position] += DAY_SECONDS
        if is_inclusive:
            stamps.walls = list(map(made_exclusive, walls))
    return are_ends


def _closing_midnights(walls: list[int]) -> list[int]:
    """Rows of 00:00 that follow the last hour of their own date, in place of 24:00."""
    midnights = [at for at, wall in enumerate(walls) if at and wall % DAY_SECONDS == 0]
    closing = [
        at
        for at in midnights
        if DAY_SECONDS - HOUR <= walls[at - 1] - walls[at] < DAY_SECONDS
        and not (at + 1 < len(walls) and 0 < walls[at + 1] - walls[at] <= HOUR)  # A day again.
    ]
    return closing if len(closing) == len(midnights) and walls[0] % DAY_SECONDS else []


def _runs_from_after_midnight_to_midnight(walls: list[int]) -> bool:
    distinct = sorted(set(walls))
    if len(distinct) < 3 or distinct[-1] % DAY_SECONDS:
        return False
    return 0 < distinct[0] % DAY_SECONDS == distinct[1] - distinct[0] <= HOUR


def _count_intervals(stamps: Stamps, days: list[date], clocks: list[Clock], seconds: int) -> None:
    """On a day numbered 1 to 23 or 1 to 25, the numbers count hours and are not the clock's."""
    numbers: dict[date, set[int]] = {}
    for day, clock in zip(days, clocks, strict=True):
        numbers.setdefault(day, set()).add(clock.seconds // seconds)
    first = int(stamps.are_ends)
    for position, day in enumerate(days):
        midnight = wall_midnight(day)
        is_steady = stamps.clock.steady_offset(midnight) is not None
        hours = 24 if is_steady else 24 - stamps.clock.change_on(midnight) // HOUR
        if hours != 24 and numbers[day] == set(range(first, first + hours * HOUR // seconds)):
            stamps.offsets[position] = stamps.clock.steady_offset(midnight - 1)
        elif clocks[position].seconds > DAY_SECONDS:
            stamps.spare_hours.append(position)
