"""A file's parts as an import would count them: each bill and interval once."""

from collections import Counter
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ledger.domain.days import clock_text
from ledger.domain.refusal import Source
from ledger.domain.span_merge import merge
from ledger.domain.spans import Channel, Span, holes, lay, total_milliwh
from ledger.intake.parts import IntervalsPart, Meter, Part, ReadRow, ReadsPart
from ledger.intake.report import rows_text

_MOST_LISTED = 5
_CHANNELS: tuple[Channel, ...] = ("in", "out")


def counted_once(parts: Sequence[Part]) -> list[Part]:
    """For showing, with notes of repeats, conflicts and holes. Its spans cite no single row."""
    seen: dict[object, ReadRow] = {}
    counted: list[Part] = []
    for part in parts:
        part = replace(part, skipped=[*part.skipped], warnings=[*part.warnings])
        if isinstance(part, ReadsPart):
            part = _distinct_bills(part, seen)
        elif isinstance(part, IntervalsPart):
            part = replace(part, meters=[*part.meters])
        counted.append(part)
    intervals = [part for part in counted if isinstance(part, IntervalsPart)]
    _merge_downloads(intervals)
    for part in intervals:
        part.warnings.extend(note for meter in part.meters for note in _holes(meter))
    return counted


def _distinct_bills(part: ReadsPart, seen: dict[object, ReadRow]) -> ReadsPart:
    if part.corrections:
        return part
    rows, repeats, conflicts = [], [], []
    for row in part.rows:
        first = seen.setdefault((row.account or part.part, row.start, row.end), row)
        if first is not row and (first.in_wh, first.out_wh or 0) == (row.in_wh, row.out_wh or 0):
            repeats.append(row.row)
            continue
        rows.append(row)
        if first is not row and row.account:
            conflicts.append(row.row)
    if repeats:
        part.skipped.append(f"{rows_text(repeats).capitalize()}: repeated, and counted once.")
    if conflicts:
        part.warnings.append(
            f"An earlier bill has other figures for the same days as {rows_text(conflicts)}. "
            "Keep only the right one."
        )
    generating = {row.account for row in rows if row.out_wh}
    if empty := [row.row for row in rows if row.out_wh is None and row.account in generating]:
        part.warnings.append(f"Out Energy is empty in {rows_text(empty)}, which is not zero.")
    return replace(part, rows=rows)


def _merge_downloads(parts: list[IntervalsPart]) -> None:
    """A meter whose parts overlap is shown whole in the first of them."""
    by_meter: dict[object, list[tuple[IntervalsPart, Meter]]] = {}
    for part in parts:
        namesakes = Counter[object]()  # Two usage points of a feed may have one title.
        for meter in part.meters:
            key = (meter.account, meter.label, meter.reason)
            namesakes[key] += 1
            by_meter.setdefault((key, namesakes[key]), []).append((part, meter))
    for (home, first), *others in by_meter.values():
        if not others:
            continue
        meters = [first, *(meter for _, meter in others)]
        cited = [pair for meter in meters for pair in meter.spans]
        merged = _merged(cited, home, is_one_meter=bool(first.account or first.label))
        if merged is None or total_milliwh(merged) == total_milliwh(span for span, _ in cited):
            continue
        spans = [(span, cited[0][1]) for span in merged]
        whole = replace(first, spans=spans, rows=sum(meter.rows for meter in meters))
        home.meters[:] = [whole if meter is first else meter for meter in home.meters]
        for part, meter in others:
            part.meters[:] = [other for other in part.meters if other is not meter]
            part.skipped.append(f"It overlaps {home.source(1).file}, and is counted there, once.")


def _merged(cited: list[tuple[Span, Source]], home: Part, is_one_meter: bool) -> list[Span] | None:
    series: dict[Channel, list[Span]] = {channel: [] for channel in _CHANNELS}
    for span, source in sorted(cited, key=lambda pair: pair[0].seconds):
        verdict = merge(series[span.channel], span)
        if verdict.conflicts:
            if is_one_meter:
                home.warnings.append(
                    f"{source.file} has other figures from "
                    f"{clock_text(verdict.conflicts[0].start)}. Keep only the right ones."
                )
            return None
        for new in verdict.new:
            lay(series[span.channel], new)
    return [*series["in"], *series["out"]]


def _holes(meter: Meter) -> Iterator[str]:
    for channel in _CHANNELS:
        series = [span for span, _ in meter.spans if span.channel == channel]
        if series and (found := holes(series, series[0].start, series[-1].stop)):
            times = (f"{clock_text(a)} to {clock_text(b)}" for a, b in found[:_MOST_LISTED])
            more = f", and {len(found) - _MOST_LISTED:,} more" if found[_MOST_LISTED:] else ""
            whose = f" of {name}" if (name := meter.account or meter.label) else ""
            yield f"{channel.capitalize()} Energy{whose} has a hole from {', '.join(times)}{more}."
