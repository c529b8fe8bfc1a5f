"""How long intervals are, where only the spacing of their stamps can tell."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from ledger.domain.spans import HOUR, SHORTEST_DAY
from ledger.intake.cells.clock import DAY_SECONDS

_LONG_RUN = 24  # So many stamps at a wider spacing are another resolution, not holes.
_WEEK = 7


def spacing_lengths(stamps: Sequence[int], chosen: int | None, are_ends: bool) -> list[int] | None:
    """The seconds of each stamp's interval, or None if it takes the user to say."""
    distinct = sorted(set(stamps), reverse=are_ends)
    gaps = [abs(later - earlier) for earlier, later in pairwise(distinct)]
    shown = _shown_length(gaps)
    if chosen and _may_overrule(chosen, shown, gaps, distinct):
        return [chosen] * len(stamps)
    if shown is None:
        return None
    lengths = dict.fromkeys(distinct, shown)
    position = 0
    for gap, run in groupby(gaps):
        count = len(list(run))
        is_day = gap == DAY_SECONDS and count >= _WEEK and distinct[position] % DAY_SECONDS == 0
        if gap > shown and (is_day or (HOUR % gap == 0 and count >= _LONG_RUN)):
            stop = position + count + (position + count == len(gaps))
            lengths.update(dict.fromkeys(distinct[position:stop], gap))
        position += count
    return list(map(lengths.__getitem__, stamps))


def _shown_length(gaps: list[int]) -> int | None:
    if not gaps:
        return None
    step = min(gaps)
    if SHORTEST_DAY <= step <= DAY_SECONDS:
        return DAY_SECONDS if len(gaps) > 1 else None
    if step % 60 or DAY_SECONDS % step or any(gap % step for gap in gaps):
        return None
    counts = Counter(gaps)
    # One stray stamp must not shorten every interval, nor two far rows make long ones.
    is_stray = counts[step] <= 2 and len(gaps) > _LONG_RUN
    return None if is_stray or (step > HOUR and counts[step] < 4) else step


def _may_overrule(chosen: int, shown: int | None, gaps: list[int], stamps: list[int]) -> bool:
    """One option serves every file of an import, so it yields to stamps that leave no doubt."""
    if shown is None:
        return True
    is_plain = shown <= HOUR or all(stamp % DAY_SECONDS == 0 for stamp in stamps)
    return chosen < shown and not (is_plain and len(gaps) >= 3)
