"""What was read from a file, summed for each account or meter."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Literal

from msgspec import Struct

from ledger.domain.days import day_of
from ledger.domain.energy import milliwh_to_wh
from ledger.domain.spans import total_milliwh
from ledger.intake.parts import IntervalsPart, Meter, Part, ReadRow, ReadsPart


class Inspected(Struct, frozen=True, kw_only=True):
    kind: Literal["reads", "corrections", "intervals"]
    account: str | None
    start: date | None  # For bills that give only read dates, the first of those.
    end: date | None  # For intervals, the day on which the last one starts.
    rows: int
    in_wh: int
    out_wh: int
    meter: str | None = None
    part: str = ""


def inspect_parts(parts: Iterable[Part]) -> list[Inspected]:
    """Agreements give no row. Intervals are rounded to watt-hours once, after summing."""
    inspected: list[Inspected] = []
    for part in parts:
        if isinstance(part, ReadsPart):
            inspected += _accounts(part)
        elif isinstance(part, IntervalsPart):
            inspected += (_meter(meter, part) for meter in part.meters)
    return inspected


def _accounts(part: ReadsPart) -> Iterator[Inspected]:
    by_account: dict[str | None, list[ReadRow]] = {}
    for row in part.rows:
        by_account.setdefault(row.account, []).append(row)
    for account, rows in by_account.items():
        yield Inspected(
            kind="corrections" if part.corrections else "reads",
            account=account,
            start=min(row.start or row.end for row in rows),
            end=max(row.end for row in rows),
            rows=len(rows),
            in_wh=sum(row.in_wh or 0 for row in rows),
            out_wh=sum(row.out_wh or 0 for row in rows),
            part=part.part,
        )


def _meter(meter: Meter, part: Part) -> Inspected:
    spans = [span for span, _ in meter.spans]
    return Inspected(
        kind="intervals",
        account=meter.account,
        start=day_of(min(span.start for span in spans)) if spans else None,
        end=day_of(max(span.stop - span.seconds for span in spans)) if spans else None,
        rows=meter.rows,
        in_wh=milliwh_to_wh(total_milliwh(span for span in spans if span.channel == "in")),
        out_wh=milliwh_to_wh(total_milliwh(span for span in spans if span.channel == "out")),
        meter=meter.label,
        part=part.part,
    )
