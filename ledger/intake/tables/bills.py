"""A table with a row for each bill."""

import re
from collections.abc import Container, Sequence
from datetime import date, timedelta
from itertools import compress, repeat
from typing import cast

from msgspec.structs import replace

from ledger.domain.days import check_day
from ledger.domain.energy import kwh_text
from ledger.intake.cells.text import tidy
from ledger.intake.parts import ReadRow, ReadsPart
from ledger.intake.report import quoted
from ledger.intake.tables.flows import Flow, read_flows
from ledger.intake.tables.header_row import Column
from ledger.intake.tables.headers import CHOSEN, FLOWS, TIME_OF_USE, USUAL, VAGUE, Role
from ledger.intake.tables.labels import accounts_of, estimates_of, reasons_of, texts_of
from ledger.intake.tables.moments import Moments
from ledger.intake.tables.openings import openings_among, without_openings
from ledger.intake.tables.table import Table
from ledger.intake.tables.time_of_use import check_no_period_is_unread, has_only_periods
from ledger.intake.tables.totals import check_totals

Amounts = list[int | None]
TimeOfUse = tuple[int, int, int]

_TWO_DECIMALS = re.compile(r"[.,][0-9]{2}")
_DAY_COUNT = re.compile(r"([1-9][0-9]{0,2})(?:[.,]0+)?(?: days?)?", re.IGNORECASE)


def read_bills(table: Table, moments: Moments) -> ReadsPart:
    accounts = accounts_of(table)
    starts, ends = _periods(table, moments)
    flows = read_flows(table, moments, "whole")
    _check_not_dollars(table, flows)
    amounts = _amounts(table, flows)
    time_of_use = _time_of_use(table, amounts)
    reasons = reasons_of(table, moments)
    estimates = estimates_of(table)
    if reasons is not None and None in starts:
        table.report.problem(table.rows[starts.index(None)], "A correction needs its start date.")
    is_by_direction = any(len(flow.positions) < len(table.rows) for flow in flows)
    openings = {} if is_by_direction else _openings(accounts, starts, ends, amounts)
    _check_in_energy(table, flows, amounts, openings)
    _check_one_meter(table, accounts, ends, amounts["in_kwh"])
    table.report.refuse_if_any()
    check_totals(table, flows, ends)
    table.report.refuse_if_any()
    agreements = texts_of(table, "agreement")
    table.columns = []  # A million rows need the room.
    rows = list(
        map(
            ReadRow,
            table.rows,
            accounts,
            starts,
            cast("list[date]", ends),
            amounts["in_kwh"],
            amounts.get("out_kwh") or repeat(None),
            estimates or repeat(False),
            agreements or repeat(None),
            moments.days.get("identified") or repeat(None),
            reasons or repeat(None),
            amounts.get("demand_kw") or repeat(None),
            time_of_use or repeat(None),
        )
    )
    if openings:
        rows = without_openings(rows, openings, table.report)
    return ReadsPart(
        **table.report.part_fields(),
        columns={role: column.header for role, column in table.layout.items()},
        rows=_joined(table, rows) if is_by_direction else rows,
        corrections=reasons is not None,
    )


def _periods(table: Table, moments: Moments) -> tuple[list[date | None], list[date | None]]:
    starts, ends = moments.days.get("start"), moments.days.get("end")
    counts = _day_counts(table)
    dated = table.layout.get("date")
    if ends is None and dated and not _is_another_date(dated, moments, counts):
        ends = moments.days["date"]
        if dated.rank == VAGUE:
            table.report.warn(
                f"{quoted(dated.header)} was taken for the day on which the meter was read."
            )
    if ends is None:
        if starts is None or counts is None:
            raise table.report.refusal(
                "The bills have no end or read date. Name its column with --column end=HEADER.",
                table.header_row,
            )
        return starts, _shifted(table, starts, counts, 1)
    if counts is not None:
        counted = _shifted(table, ends, counts, -1)
        starts = counted if starts is None else _reconciled(table, starts, counted)
    if starts is None:
        return [None] * len(ends), ends
    _check_order(table, starts, ends)
    return starts, ends


def _is_another_date(dated: Column, moments: Moments, counts: list[int | None] | None) -> bool:
    """Beside a start and a number of days, a `Date` that is not their end is the bill's own."""
    starts = moments.days.get("start")
    if not starts or not counts or dated.rank > USUAL:
        return False
    return dated.rank == VAGUE or all(
        start and day and count and abs((day - start).days - count) > 1
        for start, day, count in zip(starts, moments.days["date"], counts, strict=True)
    )


def _day_counts(table: Table) -> list[int | None] | None:
    if "days" not in table.layout:
        return None
    cells = table.cells("days")
    found = {cell: _DAY_COUNT.fullmatch(tidy(cell)) for cell in set(cells)}
    if "start" not in table.layout or "end" not in table.layout:
        faulty = [cell for cell, count in found.items() if not count and tidy(cell)]
        table.problems_in(table.layout["days"], dict.fromkeys(faulty, "is not a number of days"))
    counts = {cell: int(count[1]) for cell, count in found.items() if count}
    return list(map(counts.get, cells))


def _shifted(
    table: Table, days: list[date | None], counts: list[int | None], sign: int
) -> list[date | None]:
    shifted: list[date | None] = []
    for row, day, count in zip(table.rows, days, counts, strict=True):
        other = day + timedelta(sign * count) if day and count else None
        try:
            shifted.append(other and check_day(other))
        except ValueError as fault:
            raise table.report.refusal(f"The bill's other date, {other}, {fault}.", row) from None
        if day and not count and sign > 0:
            table.report.problem(row, "The bill has neither an end nor a number of days.")
    return shifted


def _reconciled(
    table: Table, starts: list[date | None], counted: list[date | None]
) -> list[date | None]:
    for row, start, other in zip(table.rows, starts, counted, strict=True):
        if start and other and abs((start - other).days) > 1:
            table.report.warn(f"Row {row}: the number of days disagrees with the dates read.")
    return [start or other for start, other in zip(starts, counted, strict=True)]


def _check_order(table: Table, starts: list[date | None], ends: list[date | None]) -> None:
    for row, start, end in zip(table.rows, starts, ends, strict=True):
        if start and end and start > end:
            table.report.problem(row, f"The bill ends on {end}, before it starts on {start}.")


def _check_not_dollars(table: Table, flows: list[Flow]) -> None:
    """Bills also charge for `Generation`, and a sheet may show no dollar sign."""
    in_kwh = [flow for flow in flows if flow.column.unit and flow.role != "demand_kw"]
    for flow in flows:
        if flow.column.unit or flow.column.rank > USUAL or flow.role not in FLOWS or not in_kwh:
            continue
        fractions = {wh % 1000 for wh in filter(None, flow.amounts)}
        has_cents = any(fractions) and not any(fraction % 10 for fraction in fractions)
        has_cents &= any(map(_TWO_DECIMALS.search, set(table.columns[flow.column.index])))
        if has_cents and not any(wh % 1000 for wh in filter(None, in_kwh[0].amounts)):
            header = quoted(flow.column.header)
            raise table.report.refusal(
                f"{header} names no unit and has cents, like dollars. If it is energy, give "
                f"--column {flow.role}={header}; if not, add $ to its header.",
                table.header_row,
            )


def _amounts(table: Table, flows: list[Flow]) -> dict[Role, Amounts]:
    """Each role's amounts, with one for every row of the table."""
    amounts: dict[Role, Amounts] = {}
    for flow in flows:
        if flow.unit.is_power != (flow.role == "demand_kw"):
            raise table.report.refusal(
                f"{quoted(flow.column.header)} is in {flow.unit.name}, which cannot be a bill's "
                f"{flow.role}. Name the right column with --column {flow.role}=HEADER.",
                table.header_row,
            )
        if flow.role != "net_kwh":
            _check_not_negative(table, flow)
        if len(flow.positions) == len(table.rows):
            amounts[flow.role] = flow.amounts
            continue
        spread = amounts.setdefault(flow.role, [None] * len(table.rows))
        for position, amount in zip(flow.positions, flow.amounts, strict=True):
            spread[position] = amount
    net = table.layout.get("net_kwh")
    if net and net.rank == CHOSEN and "in_kwh" not in amounts:
        amounts["in_kwh"] = [wh and max(wh, 0) for wh in amounts["net_kwh"]]
        amounts["out_kwh"] = [wh and max(-wh, 0) for wh in amounts["net_kwh"]]
    return amounts


def _check_not_negative(table: Table, flow: Flow) -> None:
    if min(filter(None, flow.amounts), default=0) >= 0:
        return
    cells = table.columns[flow.column.index]
    pairs = zip(flow.positions, flow.amounts, strict=True)
    negative = [cells[position] for position, amount in pairs if amount and amount < 0]
    fault = "is negative; a bill's In Energy and Out Energy are each zero or more"
    table.problems_in(flow.column, dict.fromkeys(negative, fault))


def _time_of_use(table: Table, amounts: dict[Role, Amounts]) -> list[TimeOfUse | None] | None:
    """Checks the parts against In Energy, and supplies that where the table has none."""
    if "peak_kwh" not in amounts or "off_peak_kwh" not in amounts:
        return None
    if has_only_periods(table):
        check_no_period_is_unread(table)
    count = len(table.rows)
    totals = amounts.setdefault("in_kwh", [None] * count)
    columns = [amounts.get(role) or [0] * count for role in TIME_OF_USE]
    splits: list[TimeOfUse | None] = []
    for position, (peak, shoulder, off_peak) in enumerate(zip(*columns, strict=True)):
        split = (peak or 0, shoulder or 0, off_peak or 0)
        is_given = peak is not None or off_peak is not None or bool(shoulder)
        splits.append(split if is_given else None)
        total = totals[position]
        if total is None and None not in (peak, shoulder, off_peak):
            totals[position] = sum(split)
        elif is_given and total is not None and total != sum(split):
            table.report.problem(
                table.rows[position],
                f"Peak, shoulder and off-peak add up to {kwh_text(sum(split))}, but In Energy is "
                f"{kwh_text(total)}.",
            )
    return splits


def _openings(
    accounts: list[str | None],
    starts: list[date | None],
    ends: list[date | None],
    amounts: dict[Role, Amounts],
) -> dict[int, int]:
    if None not in amounts.get("in_kwh", ()):
        return {}
    rows = zip(starts, *amounts.values(), strict=True)
    empty = {position for position, row in enumerate(rows) if set(row) == {None}}
    return openings_among(accounts, ends, empty)


def _check_one_meter(
    table: Table, accounts: list[str | None], ends: list[date | None], in_wh: Amounts
) -> None:
    """Two meters with equal figures would pass for one bill typed twice."""
    meters = texts_of(table, "meter")
    if meters is None:
        return
    seen: dict[tuple[str | None, date | None], str] = {}
    for row, account, end, meter, wh in zip(table.rows, accounts, ends, meters, in_wh, strict=True):
        if account and meter and wh and (other := seen.setdefault((account, end), meter)) != meter:
            table.report.problem(
                row,
                f"Meters {quoted(other)} and {quoted(meter)} both have a bill of {end} for "
                f"{account}. Give one row with the account's energy for that period.",
            )


def _check_in_energy(
    table: Table, flows: list[Flow], amounts: dict[Role, Amounts], openings: Container[int]
) -> None:
    if "in_kwh" not in amounts:
        net = table.layout.get("net_kwh")
        advice = f", or give --column net_kwh={quoted(net.header)} to split the net" if net else ""
        raise table.report.refusal(
            "The bills have no column of In Energy (Delivered or Usage). Add it, name it with "
            f"--column in_kwh=HEADER{advice}.",
            table.header_row,
        )
    if None not in amounts["in_kwh"]:
        return
    supplying = [flow for flow in flows if flow.role == "in_kwh"]
    for flow in supplying or [flow for flow in flows if flow.role not in ("out_kwh", "demand_kw")]:
        cells = table.columns[flow.column.index]
        for position in flow.positions:
            is_empty = amounts["in_kwh"][position] is None and not tidy(cells[position])
            if is_empty and position not in openings:
                table.report.problem(
                    table.rows[position],
                    f"{flow.column.header} is empty. An empty cell is not zero: give the figure, "
                    "or 0, or take out the row until its bill comes.",
                )


def _joined(table: Table, rows: Sequence[ReadRow]) -> list[ReadRow]:
    """One bill from its row of In Energy and its row of Out Energy."""
    bills = [row for row in rows if row.in_wh is not None]
    places = {(bill.account, bill.start, bill.end): at for at, bill in enumerate(bills)}
    for row in compress(rows, (row.in_wh is None and row.out_wh is not None for row in rows)):
        at = places.get((row.account, row.start, row.end))
        if at is None or bills[at].out_wh not in (None, row.out_wh):
            table.report.problem(row.row, "This Out Energy has no row of In Energy of its own.")
        else:
            estimated = bills[at].estimated or row.estimated
            bills[at] = replace(bills[at], out_wh=row.out_wh, estimated=estimated)
    table.report.refuse_if_any()
    return bills
