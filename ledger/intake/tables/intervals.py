"""A table with a row for each interval."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from msgspec.structs import replace

from ledger.domain.energy import divide_half_even
from ledger.domain.spans import HOUR, LONGEST_DAY
from ledger.intake.cells.clock import DAY_SECONDS, split_stamp
from ledger.intake.cells.text import tidy, vocabulary, words
from ledger.intake.local_time import day_length, place, wall_text
from ledger.intake.parts import IntervalsPart, Meter
from ledger.intake.report import quoted, rows_text
from ledger.intake.series import Direction, Reading, spans_of
from ledger.intake.tables.flows import Flow, read_flows
from ledger.intake.tables.headers import (
    CHOSEN,
    FLOWS,
    PRECISE,
    TIME_OF_USE,
    VAGUE,
    Role,
    speaks_of_a_mean,
)
from ledger.intake.tables.labels import accounts_of, reasons_of, texts_of
from ledger.intake.tables.lengths import spacing_lengths
from ledger.intake.tables.moments import Moments
from ledger.intake.tables.stamps import Stamps, read_stamps
from ledger.intake.tables.table import Table
from ledger.intake.tables.time_of_use import (
    check_no_period_is_unread,
    has_only_periods,
    with_periods_summed,
)
from ledger.intake.tables.totals import check_totals

_DIRECTIONS: dict[Role, Direction] = {"in_kwh": "in", "out_kwh": "out", "net_kwh": "net"}
_STATUS = vocabulary("status quality flag type code")


class _Owner(NamedTuple):
    account: str | None
    label: str | None
    agreement: str | None
    identified: date | None
    reason: str | None


def read_intervals(table: Table, moments: Moments) -> IntervalsPart:
    _keep_flows_only(table)
    owners = _owners(table, moments)
    flows = read_flows(table, moments, "thousandths")
    if None in moments.days.get("start", ()):
        empty = [cell for cell in table.cells("start") if not split_stamp(cell)[0]]
        table.problems_in(table.layout["start"], dict.fromkeys(empty, "is empty; give the date"))
    table.report.refuse_if_any()
    stamps = read_stamps(table, moments)
    table.report.refuse_if_any()
    readings: dict[_Owner, dict[Direction, list[Reading]]] = {owner: {} for owner in owners}
    _empty_the_missing(table, flows)
    for flow in with_periods_summed(flows):
        padding: set[int] = set()
        if stamps.are_days and flow.unit.is_power:
            _check_is_a_mean(table, flow)
        for owner, own, figures in _shares(flow, owners, len(table.rows)):
            if any(figure is not None for figure in figures):
                found = _readings(table, stamps, own, figures, flow.unit.is_power, padding)
                readings[owner].setdefault(_DIRECTIONS[flow.role], []).extend(found)
        _note_empty_cells(table, flow, padding)
    may_be_net = all(flow.column.rank < PRECISE for flow in flows)
    meters = [
        Meter(
            **owner._asdict(),
            spans=spans_of(readings.pop(owner), may_be_net, table.report),
            rows=len(positions),
        )
        for owner, positions in owners.items()
    ]
    check_totals(table, flows, next(iter(moments.days.values())))
    table.report.refuse_if_any()
    columns: dict[str, str] = {role: column.header for role, column in table.layout.items()}
    return IntervalsPart(**table.report.part_fields(), columns=columns, meters=meters)


def _shares(
    flow: Flow, owners: dict[_Owner, list[int]], row_count: int
) -> Iterator[tuple[_Owner, list[int], list[int | None]]]:
    """Each owner's positions in the flow, with their amounts."""
    if len(flow.positions) == row_count:
        for owner, positions in owners.items():
            yield owner, positions, [flow.amounts[position] for position in positions]
        return
    amounts = dict(zip(flow.positions, flow.amounts, strict=True))
    for owner, positions in owners.items():
        own = [position for position in positions if position in amounts]
        yield owner, own, [amounts[position] for position in own]


def _keep_flows_only(table: Table) -> None:
    layout = table.layout
    demand = layout.pop("demand_kw", None)
    if has_only_periods(table):
        check_no_period_is_unread(table)
        return
    for role in TIME_OF_USE:
        layout.pop(role, None)
    units = [layout[role].unit for role in FLOWS if role in layout]
    # Interval meters call mean power `demand`; a maximum says nothing of the energy.
    is_mean = demand is not None and demand.rank == PRECISE and demand.unit is not None
    if demand and is_mean and all(unit and unit.is_power for unit in units):
        layout.setdefault("in_kwh", replace(demand, role="in_kwh", rank=VAGUE))
    elif not units:
        raise table.report.refusal(
            "No column gives the energy or the mean power of each interval. Name it with "
            "--column in_kwh=HEADER or --column out_kwh=HEADER.",
            table.header_row,
        )


def _owners(table: Table, moments: Moments) -> dict[_Owner, list[int]]:
    count = len(table.rows)
    nothing = [None] * count
    keys = zip(
        accounts_of(table),
        texts_of(table, "meter") or [table.preamble.meter] * count,
        texts_of(table, "agreement") or nothing,
        moments.days.get("identified") or nothing,
        reasons_of(table, moments) or nothing,
        strict=True,
    )
    grouped: dict[
        tuple[str | None, str | None, str | None, date | None, str | None], list[int]
    ] = {}
    for position, key in enumerate(keys):
        grouped.setdefault(key, []).append(position)
    return {_Owner(*key): positions for key, positions in grouped.items()}


def _check_is_a_mean(table: Table, flow: Flow) -> None:
    if flow.column.rank != CHOSEN and not speaks_of_a_mean(flow.column.header):
        header = quoted(flow.column.header)
        raise table.report.refusal(
            f"A day's {header} is likely its peak, which gives no energy. If it is the day's "
            f"mean, say so with --column {flow.role}={header}.",
            table.header_row,
        )


def _empty_the_missing(table: Table, flows: list[Flow]) -> None:
    """Some exports write 0 for a reading that another column marks as missing."""
    for name, cells in zip(table.header.names, table.columns, strict=False):
        if not _STATUS.intersection(words(name)):
            continue
        marks = {cell for cell in set(cells) if tidy(cell).lower() in ("missing", "no data")}
        for flow in flows if marks else ():
            for number, position in enumerate(flow.positions):
                if cells[position] in marks and not flow.amounts[number]:
                    flow.amounts[number] = None


def _note_empty_cells(table: Table, flow: Flow, padding: set[int]) -> None:
    pairs = zip(flow.positions, flow.amounts, strict=True)
    empty = [table.rows[at] for at, amount in pairs if amount is None and at not in padding]
    header = quoted(flow.column.header)
    if len(empty) == len(flow.amounts):
        table.report.skip(f"Column {header}: empty.")
    elif empty:
        table.report.warn(f"{header} is empty in {rows_text(empty)}: a hole, not a zero.")


def _readings(
    table: Table,
    stamps: Stamps,
    positions: list[int],
    amounts: list[int | None],
    is_power: bool,
    padding: set[int],
) -> list[Reading]:
    """Adds to `padding` the positions of rows for an hour that the day does not have."""
    walls = [stamps.walls[position] for position in positions]
    offsets = [stamps.offsets[position] for position in positions]
    instants = place(walls, amounts, stamps.clock, stamps.are_ends) if None in offsets else []
    if any(offset is not None for offset in offsets):
        instants = [
            instants[number] if offset is None else wall - offset
            for number, (wall, offset) in enumerate(zip(walls, offsets, strict=True))
        ]
    lengths = _lengths(table, stamps, positions, walls if None in offsets else instants)
    known = set(filter(None, instants)) if DAY_SECONDS in lengths else set()
    spare_hours = set(stamps.spare_hours)
    readings = []
    for position, instant, seconds, amount in zip(
        positions, instants, lengths, amounts, strict=True
    ):
        row = table.rows[position]
        if position in spare_hours:
            padding.add(position)
            if amount:
                table.report.problem(row, "There is energy in hour 25 of a day that has none.")
        elif instant is None:
            padding.add(position)
            _note_skipped_hour(table, row, stamps.walls[position], amount)
        elif not 0 < seconds <= LONGEST_DAY:
            table.report.problem(row, "The interval is longer than a day. List it with the bills.")
        elif amount is not None:
            if seconds == DAY_SECONDS:
                seconds = day_length(instant, known, -1 if stamps.are_ends else 1)
            milliwh = divide_half_even(amount * seconds, HOUR) if is_power else amount
            readings.append((seconds, instant - seconds * stamps.are_ends, milliwh, row))
    return readings


def _lengths(
    table: Table, stamps: Stamps, positions: list[int], marks: Sequence[int | None]
) -> list[int]:
    if stamps.lengths is not None:
        return [stamps.lengths[position] for position in positions]
    minutes = table.preamble.minutes or table.options.minutes
    are_midnights = not any(stamps.walls[position] % DAY_SECONDS for position in positions)
    if stamps.are_days or (are_midnights and len(set(marks)) > 1):
        return [DAY_SECONDS] * len(positions)
    spaced = [mark or 0 for mark in marks]
    lengths = spacing_lengths(spaced, minutes and minutes * 60, stamps.are_ends)
    if lengths is None:
        raise table.report.refusal(
            "The times are too few or too uneven to show how long an interval is. "
            "Give --minutes, or add a column with each interval's end.",
            table.rows[positions[0]],
        )
    if len(distinct := set(lengths)) > 1:
        listed = " and ".join(str(seconds // 60) for seconds in sorted(distinct))
        table.report.warn(f"The spacing of the times changes: intervals of {listed} minutes.")
    return lengths


def _note_skipped_hour(table: Table, row: int, wall: int, amount: int | None) -> None:
    if amount:
        table.report.problem(
            row,
            f"There is energy at {wall_text(wall)}, in the hour that the clocks skipped. If the "
            "file keeps standard time all year, give --timezone EST; if its times end their "
            "intervals, --stamps end.",
        )
    else:
        table.report.skip(f"Row {row}: padding for the hour that the clocks skipped.")
