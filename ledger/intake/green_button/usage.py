"""A Green Button file to the energy of each of its usage points."""

from collections.abc import Mapping

from ledger.domain.days import day_of
from ledger.domain.energy import milliwh_to_wh
from ledger.domain.spans import HOUR, LONGEST_DAY
from ledger.intake.cells.accounts import account_named_in, parse_account
from ledger.intake.green_button.blocks import readings_in, with_true_days
from ledger.intake.green_button.feed import Feed, Resource, read_feed
from ledger.intake.green_button.reading_type import Energy, energy_of
from ledger.intake.parts import IntervalsPart, Meter, Part, ReadRow, ReadsPart
from ledger.intake.report import Report, quoted
from ledger.intake.series import Direction, Reading, spans_of

Readings = dict[Direction, list[Reading]]

_ELECTRIC_SERVICE = "0"


def read_green_button(text: str, report: Report) -> list[Part]:
    """Intervals; and bills, for a usage point that has a reading a month and nothing finer.

    A feed with no readings at all, such as one of customer details, gives no part.
    """
    feed = read_feed(text, report)
    meters: list[Meter] = []
    bills: list[ReadRow] = []
    for point, readings in _by_usage_point(feed, report).items():
        account = _account(feed, point, report)
        intervals = {
            direction: with_true_days([reading for reading in some if reading[0] <= LONGEST_DAY])
            for direction, some in readings.items()
        }
        count = sum(map(len, intervals.values()))
        if not count:
            bills += _bills(account, readings, report)
            continue
        if count < sum(map(len, readings.values())):
            report.skip("Readings longer than a day: the file also has finer ones.")
        spans = spans_of(intervals, may_be_net=True, report=report)
        meters.append(Meter(account=account, label=_label(point), spans=spans, rows=count))
    report.refuse_if_any()
    parts: list[Part] = [IntervalsPart(**report.part_fields(), meters=meters)] if meters else []
    if bills:
        fields = (report.inside("") if meters else report).part_fields()
        parts.append(ReadsPart(**fields, rows=bills))
    return parts


def _by_usage_point(feed: Feed, report: Report) -> dict[Resource | None, Readings]:
    found: dict[Resource | None, Readings] = {}
    points: dict[str, Resource] = {}  # A feed of several downloads repeats its usage point.
    for block in feed.all("IntervalBlock"):
        if not block.readings:
            continue
        series = next(iter(feed.linked(block, "MeterReading")), block)
        point = _usage_point(feed, series, report)
        if point and point.self_link:
            point = points.setdefault(point.self_link, point)
        is_electric = not point or point.fields.get("kind", _ELECTRIC_SERVICE) == _ELECTRIC_SERVICE
        energy = _energy(feed, block, report) if is_electric else "not electricity"
        if isinstance(energy, str):
            name = quoted(series.title or series.self_link[-50:])
            report.skip(f"The readings of {name}: {energy}.")
        else:
            readings = found.setdefault(point, {}).setdefault(energy.direction, [])
            readings += readings_in(block, energy, report)
        block.readings = []  # Their text is most of the memory in use.
    return found


def _usage_point(feed: Feed, series: Resource, report: Report) -> Resource | None:
    points = feed.linked(series, "UsagePoint")
    if feed.all("UsagePoint") and len({point.self_link for point in points}) != 1:
        raise report.refusal(
            "No link says which usage point these readings belong to. Download each meter's "
            "data by itself.",
            series.line,
        )
    return points[0] if points else None


def _energy(feed: Feed, block: Resource, report: Report) -> Energy | str:
    owners = feed.linked(block, "MeterReading") or [block]
    types = {one for owner in owners for one in feed.linked(owner, "ReadingType")}
    meanings = {energy_of(reading_type, report) for reading_type in types}
    if len(meanings) != 1:
        raise report.refusal(
            "No link leads from these readings to one ReadingType, so their unit and direction "
            "are unknown. Download the file again, or as CSV.",
            block.line,
        )
    return meanings.pop()


def _label(point: Resource | None) -> str | None:
    if point is None:
        return None
    return " ".join(point.title.split()) or point.self_link.rpartition("/")[2] or point.id or None


def _account(feed: Feed, point: Resource | None, report: Report) -> str | None:
    if point and (named := account_named_in(point.title)):
        return named
    stated = {one.fields.get("accountId", ""): one for one in feed.all("CustomerAccount")}
    stated.pop("", None)
    if len(stated) != 1:
        return None
    text, resource = stated.popitem()
    try:
        return parse_account(text)
    except ValueError as fault:
        raise report.refusal(f"accountId {quoted(text)} {fault}.", resource.line) from None


def _bills(
    account: str | None, readings: Mapping[Direction, list[Reading]], report: Report
) -> list[ReadRow]:
    periods: dict[tuple[int, int], dict[Direction, tuple[int, int]]] = {}
    for direction, some in readings.items():
        for seconds, start, milliwh, line in some:
            figures = periods.setdefault((start, start + seconds), {})
            if figures.setdefault(direction, (milliwh, line))[0] != milliwh:
                report.problem(
                    line, f"It differs from the reading on line {figures[direction][1]}."
                )
    bills = []
    for (start, stop), figures in sorted(periods.items()):
        line = min(line for _, line in figures.values())
        wh = {way: milliwh_to_wh(figures[way][0]) for way in ("in", "out") if way in figures}
        if "in" not in wh or min(wh.values()) < 0:
            report.problem(line, "A bill needs its delivered energy, and no negative figure.")
        # Midnights in standard time or in UTC stand for the nearest of Maine's.
        first, last = day_of(start + 5 * HOUR), day_of(stop + 5 * HOUR)
        bills.append(ReadRow(line, account, first, last, wh.get("in"), wh.get("out")))
    return bills
