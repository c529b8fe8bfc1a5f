"""Telling where a difference began from its echoes in later periods.

An error in the bank is carried from row to row, until it is drawn or expires: then it shows in
those columns and in the bill, and leaves the bank. An error that is made again each period, such
as a wrong percentage, also began once.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from projections.audit.comparison import Pair

_BALANCES = ("opening", "bank", "owed")
# With more in the bank, each of these is higher (1) or lower (-1). Other flows come from outside.
_FOLLOWS_THE_BANK = {"applied": 1, "drawn": 1, "spent": 1, "expired": 1, "billed": -1}


def beginnings(
    pairs: Sequence[Pair], tolerance_wh: int, cascades_from: str | None
) -> Iterator[tuple[Pair, str]]:
    """Each figure that differs for a new reason. `cascades_from` has a bank that serves all."""
    accounts = defaultdict[str, _Account](lambda: _Account(tolerance_wh))
    for pair in pairs:
        shared_wh = 0
        if cascades_from is not None and cascades_from != pair.account:
            facility = accounts[cascades_from]
            if facility.last is not None and facility.last.period_end == pair.period_end:
                shared_wh = facility.released_wh
        yield from ((pair, column) for column in accounts[pair.account].take(pair, shared_wh))


class _Account:
    def __init__(self, tolerance_wh: int) -> None:
        self.tolerance_wh = tolerance_wh
        # An echo is told from up to three rounded figures, each out by half the tolerance.
        self.slack_wh = tolerance_wh * 3 // 2
        self.last: Pair | None = None
        self.carried_wh = 0  # The difference in the bank that is already accounted for.
        self.released_wh = 0  # How much of it may have left the bank in the last row.
        self.has_differed = False

    def take(self, pair: Pair, shared_wh: int) -> list[str]:
        """The columns in which a difference begins."""
        gaps, differing = pair.gaps, pair.differing(self.tolerance_wh)
        new = set()
        if "opening" in differing and not self._is_carried(gaps["opening"], may_shrink=True):
            new.add("opening")
        if "opening" in gaps:
            self.carried_wh = gaps["opening"] if "opening" in differing else 0

        states_bank = "bank" in gaps or "owed" in gaps
        closing_wh = gaps.get("bank", 0) - gaps.get("owed", 0)
        self.released_wh = _towards(self.carried_wh, self.carried_wh - closing_wh)
        flows = [column for column in differing if column not in _BALANCES]
        new |= self._new_flows(pair, flows, self.released_wh + shared_wh)

        echoed_wh = sum(abs(gaps[column]) for column in flows if column not in new)
        is_echo = abs(closing_wh - self.carried_wh) <= echoed_wh + self.slack_wh
        if not (is_echo or self._is_carried(closing_wh, may_shrink=self._loses_credits(pair))):
            new |= {"bank", "owed"}
        if not self.has_differed and not shared_wh:
            new.update(differing)

        if not states_bank:
            self.carried_wh = self._inferred(gaps)
        elif abs(closing_wh) <= self.tolerance_wh:
            self.carried_wh = 0
        elif abs(closing_wh - self.carried_wh) > self.tolerance_wh:
            self.carried_wh = closing_wh
        self.last, self.has_differed = pair, self.has_differed or bool(differing)
        return [column for column in differing if column in new]

    def _new_flows(self, pair: Pair, flows: list[str], released_wh: int) -> set[str]:
        new = {column for column in flows if not self._repeats(pair, column)}
        causes = [column for column in flows if column not in _FOLLOWS_THE_BANK]
        if causes and new.isdisjoint(causes):
            return set()  # The same wrong input as before, with its consequences.
        gaps = pair.gaps
        return {
            column
            for column in new
            if not self._is_part(gaps[column] * _FOLLOWS_THE_BANK.get(column, 0), released_wh)
        }

    def _repeats(self, pair: Pair, column: str) -> bool:
        """By the same amount as in the row before, or in the same proportion."""
        if self.last is None or column not in self.last.differing(self.tolerance_wh):
            return False
        gap, last_gap = pair.gaps[column], self.last.gaps[column]
        ours, last_ours = pair.ledger.get(column, 0), self.last.ledger.get(column, 0)
        rounding = self.tolerance_wh * (abs(ours) + abs(last_ours))
        in_proportion = (
            bool(ours and last_ours) and abs(gap * last_ours - last_gap * ours) <= rounding
        )
        return in_proportion or abs(gap - last_gap) <= self.tolerance_wh

    def _is_part(self, part_wh: int, whole_wh: int) -> bool:
        is_real = abs(whole_wh) > self.tolerance_wh and part_wh * whole_wh > 0
        return is_real and abs(part_wh) <= abs(whole_wh) + self.slack_wh

    def _is_carried(self, gap_wh: int, *, may_shrink: bool) -> bool:
        if abs(gap_wh - self.carried_wh) <= self.tolerance_wh:
            return True
        return may_shrink and self._is_part(gap_wh, self.carried_wh)

    def _loses_credits(self, pair: Pair) -> bool:
        """A difference in the bank shrinks only when a lot expires or a bank runs dry."""
        ours = pair.ledger
        banks_wh = (ours.get("bank", 0), pair.utility.get("bank", 0))
        return bool(ours.get("expired")) or min(banks_wh) <= self.tolerance_wh

    def _inferred(self, gaps: dict[str, int]) -> int:
        """The difference in a bank that the utility does not state."""
        allocated, true_up, expired = (gaps.get(c, 0) for c in ("allocated", "true_up", "expired"))
        before_use_wh = self.carried_wh + allocated + true_up - expired
        covered_wh = gaps.get("applied", 0) + gaps.get("drawn", 0) or -gaps.get("billed", 0)
        return before_use_wh - _towards(before_use_wh, gaps.get("spent", covered_wh))


def _towards(limit: int, amount: int) -> int:
    """The amount, held between zero and the limit."""
    return max(min(amount, max(limit, 0)), min(limit, 0))
