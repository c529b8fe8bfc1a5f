"""One meter's readings, from any kind of file, to spans that cite their rows."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import Literal

from ledger.domain.days import clock_text, day_of, midnight
from ledger.domain.refusal import Source
from ledger.domain.span_merge import merge
from ledger.domain.spans import MAX_SPAN_INTERVALS, Channel, Span, lay
from ledger.intake.report import Report, rows_text

Direction = Literal["in", "out", "net"]
Reading = tuple[int, int, int, int]  # Seconds, start, thousandths of a watt-hour, row.

_FEWEST_TO_SHOW_A_SIGN = 3


def spans_of(
    readings: Mapping[Direction, list[Reading]], may_be_net: bool, report: Report
) -> list[tuple[Span, Source]]:
    """Repeats merge and conflicts are reported. `may_be_net` allows usage to be signed."""
    channels = _channels({way: some for way, some in readings.items() if some}, may_be_net, report)
    return [pair for channel, some in channels.items() for pair in _series(channel, some, report)]


def _channels(
    given: dict[Direction, list[Reading]], may_be_net: bool, report: Report
) -> dict[Channel, list[Reading]]:
    if may_be_net and given.keys() == {"in"} and any(reading[2] < 0 for reading in given["in"]):
        report.warn("Usage has negative figures, so it was read as a net: negative is Out Energy.")
        given = {"net": given["in"]}
    outs = [reading[2] for reading in given.get("out", ()) if reading[2]]
    if len(outs) >= _FEWEST_TO_SHOW_A_SIGN and max(outs) < 0:
        report.note("Out Energy is written with a minus sign throughout; the sign was dropped.")
        given["out"] = [
            (seconds, start, -amount, row) for seconds, start, amount, row in given["out"]
        ]
    channels: dict[Channel, list[Reading]] = {c: given[c] for c in ("in", "out") if c in given}
    net = given.get("net", [])
    if net and not channels:
        channels["in"] = [(seconds, start, max(n, 0), row) for seconds, start, n, row in net]
        channels["out"] = [(seconds, start, max(-n, 0), row) for seconds, start, n, row in net]
    elif net and len(channels) == 1:
        ((channel, known),) = channels.items()
        sign = -1 if channel == "in" else 1
        nets = {(seconds, start): amount for seconds, start, amount, _ in net}
        channels["out" if channel == "in" else "in"] = [
            (seconds, start, amount + sign * nets[seconds, start], row)
            for seconds, start, amount, row in known
            if (seconds, start) in nets
        ]
        report.note("The direction that the file lacks was worked out from the net.")
    elif net:
        report.skip("The net was passed over, since the file gives both directions.")
    return channels


def _series(channel: Channel, readings: list[Reading], report: Report) -> list[tuple[Span, Source]]:
    series: list[Span] = []
    rows: dict[int, dict[int, int]] = {}  # By an interval's length and start.
    # The finest come first, so that each coarser figure meets all that it should add up to.
    for seconds, alike in groupby(sorted(readings), itemgetter(0)):
        rows[seconds] = {}
        amounts = _distinct(channel, alike, rows[seconds], report)
        for span in _packed(channel, seconds, amounts):
            merged = merge(series, span)
            for new in merged.new:
                lay(series, new)
            if merged.repeated:
                report.skip(f"{_name(channel)} is given at two resolutions, and was counted once.")
            for conflict in merged.conflicts:
                start = span.start + max(span.number_at(conflict.start), 0) * seconds
                report.problem(
                    rows[seconds][start],
                    f"{_name(channel)} from {clock_text(conflict.start)} to "
                    f"{clock_text(conflict.stop)} is {_kwh(conflict.incoming_milliwh)} here, but "
                    f"{_kwh(conflict.recorded_milliwh)} by other intervals of the file. "
                    "Keep only the right ones.",
                )
    return [(span, _source(span, rows[span.seconds], report)) for span in series]


def _distinct(
    channel: Channel, readings: Iterator[Reading], rows: dict[int, int], report: Report
) -> dict[int, int]:
    """Amounts by start, in order. Notes in `rows` where each was read."""
    amounts: dict[int, int] = {}
    repeats = []
    for _, start, amount, row in readings:
        if amount < 0:
            report.problem(
                row,
                f"{_name(channel)} is negative ({_kwh(amount)}). If the column is a net, with "
                "usage positive, name it with --column net_kwh=HEADER.",
            )
        elif start not in amounts:
            amounts[start], rows[start] = amount, row
        elif amounts[start] == amount:
            repeats.append(row)
        else:
            (first_row, first), (last_row, last) = sorted(
                [(rows[start], amounts[start]), (row, amount)]
            )
            report.problem(
                last_row,
                f"{_name(channel)} from {clock_text(start)} is {_kwh(last)} here, but "
                f"{_kwh(first)} in row {first_row}. Keep only the right one.",
            )
    if repeats:
        report.skip(f"{rows_text(sorted(repeats)).capitalize()}: repeated, and counted once.")
    return amounts


def _packed(channel: Channel, seconds: int, amounts: dict[int, int]) -> Iterator[Span]:
    starts, values = list(amounts), tuple(amounts.values())
    first = 0
    for number in range(1, len(starts) + 1):
        if number == len(starts) or starts[number] != starts[number - 1] + seconds:
            yield from _in_whole_days(Span(channel, starts[first], seconds, values[first:number]))
            first = number


def _in_whole_days(run: Span) -> Iterator[Span]:
    """Cut at midnights, so that a day's figure from another file meets its hours in one span."""
    first = 0
    while len(run.milliwh) - first > MAX_SPAN_INTERVALS:
        limit = first + MAX_SPAN_INTERVALS
        at_midnight = run.number_from(midnight(day_of(run.start + limit * run.seconds)))
        stop = at_midnight if at_midnight > first else limit
        yield run.cut(first, stop)
        first = stop
    yield run.cut(first, len(run.milliwh))


def _source(span: Span, rows: Mapping[int, int], report: Report) -> Source:
    cited: Sequence[int] = [rows[start] for start in range(span.start, span.stop, span.seconds)]
    first, last = min(cited), max(cited)
    return report.source(first, last if last > first else 0)


def _name(channel: Channel) -> str:
    return f"{channel.capitalize()} Energy"


def _kwh(milliwh: int) -> str:
    return f"{Decimal(milliwh).scaleb(-6).normalize():,f} kWh"
