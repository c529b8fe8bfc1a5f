"""Steps 1 to 3 of a close: from the reads to each account's share and usage."""

from collections.abc import Mapping, Sequence

from msgspec import Struct

from ledger.domain.allocation import Allocation, split
from ledger.domain.days import midnight
from ledger.domain.energy import divide_half_even
from ledger.domain.facts import AgreementRecorded
from ledger.domain.period import Period
from ledger.domain.spans import Span, hourly_milliwh
from ledger.domain.state import Read
from ledger.domain.terms import HOURLY_CAP_WH


class Metered(Struct, frozen=True):
    uncredited_wh: int
    shares_wh: dict[str, int]
    usages_wh: dict[str, int]


def meter(
    agreement: AgreementRecorded,
    allocation: Allocation,
    period: Period,
    reads: Mapping[str, Sequence[Read]],
    out_series: list[Span],
    *,
    in_term: bool,
) -> Metered:
    facility = agreement.facility
    usages_wh = {name: sum([r.offsettable_wh for r in taken]) for name, taken in reads.items()}
    if not in_term:
        return Metered(0, {}, usages_wh)

    # 1. Out Energy: the voltage adjustment (VI), then the hourly cap (IV.A).
    out_wh = adjusted_wh(agreement, reads[facility][0].out_wh)
    uncredited_wh = min(out_wh, _above_hourly_cap_wh(agreement, period, out_series))
    out_wh -= uncredited_wh

    # 2. Net at the facility (I, "Credits").
    if agreement.terms.allocate == "gross" and not allocation.is_cascade:
        credits_wh = out_wh
    else:
        in_wh = usages_wh[facility]
        credits_wh, usages_wh[facility] = max(out_wh - in_wh, 0), max(in_wh - out_wh, 0)

    # 3. Share (IV.A).
    return Metered(uncredited_wh, split(credits_wh, allocation, facility), usages_wh)


def adjusted_wh(agreement: AgreementRecorded, out_wh: int) -> int:
    numerator, denominator = agreement.out_adjustment.as_integer_ratio()
    return divide_half_even(out_wh * numerator, denominator)


def _above_hourly_cap_wh(agreement: AgreementRecorded, period: Period, series: list[Span]) -> int:
    if not series or agreement.form != "municipal":
        return 0
    numerator, denominator = agreement.out_adjustment.as_integer_ratio()
    hours = hourly_milliwh(series, midnight(period.hours_from), midnight(period.hours_to))
    cap = HOURLY_CAP_WH * 1000 * denominator
    return sum(
        divide_half_even(milliwh * numerator, 1000 * denominator) - HOURLY_CAP_WH
        for milliwh in hours.values()
        if milliwh * numerator > cap
    )
