"""Clock readings to instants, through the hour that is skipped and the hour that comes twice.

*Wall* times count seconds from 1970 as a local clock shows them.
"""

from collections import Counter
from collections.abc import Container, Sequence
from datetime import date, datetime, timedelta, tzinfo
from itertools import pairwise

from ledger.domain.days import MAINE
from ledger.domain.spans import LONGEST_DAY, SHORTEST_DAY
from ledger.intake.cells.clock import DAY_SECONDS

_EPOCH = datetime.combine(date(1970, 1, 1), datetime.min.time())


def wall_midnight(day: date) -> int:
    return (day - _EPOCH.date()).days * DAY_SECONDS


def wall_text(wall: int) -> str:
    return f"{_EPOCH + timedelta(seconds=wall):%Y-%m-%d %H:%M}"


def day_length(instant: int, others: Container[int], sign: int = 1) -> int:
    """Of the day that starts (or, with a sign of -1, ends) at the instant.

    It reaches to its neighbour's stamp or, having none, to the same time on Maine's clocks.
    """
    for seconds in (DAY_SECONDS, SHORTEST_DAY, LONGEST_DAY):
        if instant + sign * seconds in others:
            return seconds
    other = datetime.fromtimestamp(instant, MAINE) + timedelta(days=sign)
    return abs(int(other.timestamp()) - instant)


class LocalClock:
    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone
        self._steady: dict[int, int | None] = {}

    def steady_offset(self, wall: int) -> int | None:
        """The offset from UTC, or None on a day when the clocks change."""
        day = wall // DAY_SECONDS
        if day not in self._steady:
            before = self._offset(day * DAY_SECONDS - 1, 0)
            after = self._offset((day + 1) * DAY_SECONDS, 1)
            self._steady[day] = before if before == after else None
        return self._steady[day]

    def change_on(self, wall: int) -> int:
        """By how many seconds the clocks go forward on that day."""
        start = wall - wall % DAY_SECONDS
        return self._offset(start + DAY_SECONDS - 1, 1) - self._offset(start, 0)

    def instants(self, wall: int) -> list[int]:
        """When the clock shows this: never, once or twice."""
        first, second = wall - self._offset(wall, 0), wall - self._offset(wall, 1)
        return [] if first > second else sorted({first, second})

    def instants_as_end(self, wall: int) -> list[int]:
        """The moment of the change has two names, and files end an interval with either."""
        just_before = (instant + 1 for instant in self.instants(wall - 1))
        return sorted({*self.instants(wall), *just_before})

    def _offset(self, wall: int, fold: int) -> int:
        local = (_EPOCH + timedelta(seconds=wall)).replace(tzinfo=self._zone, fold=fold)
        return (local.utcoffset() or timedelta()) // timedelta(seconds=1)


def place(
    walls: Sequence[int], amounts: Sequence[int | None], clock: LocalClock, are_ends: bool
) -> list[int | None]:
    """Each stamp's instant; None for one in the skipped hour, whether it is padding or a fault."""
    instants: list[int | None] = []
    changing: dict[int, dict[int, list[int]]] = {}  # By day and wall time, the positions.
    for position, wall in enumerate(walls):
        offset = clock.steady_offset(wall)
        instants.append(None if offset is None else wall - offset)
        if offset is None:
            changing.setdefault(wall // DAY_SECONDS, {}).setdefault(wall, []).append(position)
    is_newest_first = bool(changing) and sum((b > a) - (b < a) for a, b in pairwise(walls)) < 0
    for by_wall in changing.values():
        if is_newest_first:
            by_wall = {wall: positions[::-1] for wall, positions in by_wall.items()}
        for position, instant in _place_day(by_wall, amounts, clock, are_ends).items():
            instants[position] = instant
    return instants


def _place_day(
    by_wall: dict[int, list[int]], amounts: Sequence[int | None], clock: LocalClock, are_ends: bool
) -> dict[int, int]:
    find = clock.instants_as_end if are_ends else clock.instants
    choices = {wall: find(wall) for wall in sorted(by_wall)}
    # Overlapping downloads repeat every stamp, and that is not the hour that comes twice.
    plain = Counter(len(by_wall[wall]) for wall in by_wall if len(choices[wall]) == 1)
    copies = max(plain, key=lambda count: (plain[count], count), default=1)
    placed: dict[int, int] = {}
    taken: dict[int, list[int]] = {}
    for wall, instants in choices.items():
        positions = by_wall[wall]
        if len(instants) == 2:
            if instants[0] in taken:  # 02:00 as an end, after a second 01:00.
                instants = instants[1:]
            placed |= _first_and_second(positions, amounts, instants, copies)
            taken |= {placed[position]: positions for position in positions}
        elif instants:
            # In spring 02:00 and 03:00 end the same interval, and one of them may be padding.
            rivals = taken.get(instants[0], [])
            if rivals and not any(amounts[position] for position in positions):
                continue
            if not any(amounts[position] for position in rivals):
                placed = {at: instant for at, instant in placed.items() if at not in rivals}
            elif rivals:
                continue
            placed |= dict.fromkeys(positions, instants[0])
            taken[instants[0]] = positions
    return placed


def _first_and_second(
    positions: list[int], amounts: Sequence[int | None], instants: list[int], copies: int
) -> dict[int, int]:
    earliest = amounts[positions[0]]
    if any(amounts[position] != earliest for position in positions):
        return {at: instants[0] if amounts[at] == earliest else instants[-1] for at in positions}
    placed = dict.fromkeys(positions, instants[0])
    if len(positions) > copies:
        placed[positions[-1]] = instants[-1]
    return placed
