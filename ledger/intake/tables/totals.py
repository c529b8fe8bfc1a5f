"""Stated totals, checked against the rows."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate, chain

from ledger.intake.cells.amounts import scaled
from ledger.intake.cells.numbers import is_figure, parse_number
from ledger.intake.cells.text import tidy
from ledger.intake.cells.units import unit_within
from ledger.intake.report import quoted
from ledger.intake.tables.flows import Flow
from ledger.intake.tables.table import Table


def check_totals(table: Table, flows: list[Flow], days: Sequence[date | None]) -> None:
    flows = [flow for flow in flows if flow.role != "demand_kw"]
    if table.totals:
        for index in {flow.column.index for flow in flows}:
            _check_column(table, [flow for flow in flows if flow.column.index == index], days)
    if flows and table.preamble.totals and not flows[0].unit.is_power:
        sums = Counter[str]()
        for flow in flows:
            sums[flow.role] += sum(filter(None, flow.amounts))
        # `Total usage` is as often the net.
        possible = {*sums.values(), sums["in_kwh"] - sums["out_kwh"]}
        for stated in table.preamble.totals:
            unit = unit_within(stated.label)
            cell = f"{stated.value} {unit.name}" if unit else stated.value
            if not (_agrees(cell, possible, flows[0]) or _agrees(stated.value, possible, flows[0])):
                _warn(table, stated.row, stated.label, stated.value, flows[0], sums[flows[0].role])


def _check_column(table: Table, flows: list[Flow], days: Sequence[date | None]) -> None:
    """A total may be of all rows, of those above it or since the last, or of a year or account."""
    amounts = [0] * len(table.rows)
    groups = Counter[object]()
    accounts = table.cells("account") if "account" in table.layout else [""] * len(amounts)
    for flow in flows:
        for position, amount in zip(flow.positions, flow.amounts, strict=True):
            amounts[position] += amount or 0
            day = days[position]
            for group in (flow.role, ("account", accounts[position]), day and day.year):
                groups[group] += amount or 0
    running = [0, *accumulate(amounts)]
    overall = {running[-1], *groups.values()}
    column, since = flows[0].column, 0
    for total in table.totals:
        above = bisect_left(table.rows, total.row)
        cell = total.cells[column.index]
        recent = running[above] - running[since]
        since = above
        if not is_figure(cell) or _agrees(cell, chain([recent, running[above]], overall), flows[0]):
            continue
        if total.is_labelled:
            _warn(table, total.row, column.header, cell, flows[0], recent or running[-1])
        else:
            table.report.problem(
                total.row,
                f"{column.header} {quoted(cell)} has no date, and is not the total of the rows. "
                "Give its date, or write Total beside it.",
            )


def _agrees(cell: str, sums: Iterable[int], flow: Flow) -> bool:
    """To the total's last digit, since it may be shown rounded."""
    try:
        number, unit = parse_number(cell, flow.mark)
        exponent = (unit or flow.unit).exponent
        stated = scaled(number, exponent, "thousandths")
    except ValueError:
        return False
    last_digit = Decimal(1).scaleb(min(int(number.as_tuple().exponent), 0))
    slack = scaled(last_digit, exponent, "thousandths") // 2
    return any(abs(stated - _thousandths(amount, flow)) <= slack for amount in sums)


def _thousandths(amount: int, flow: Flow) -> int:
    return amount * 1000 if flow.precision == "whole" else amount


def _warn(table: Table, row: int, header: str, cell: str, flow: Flow, amount: int) -> None:
    added = Decimal(_thousandths(amount, flow)).scaleb(-3 - flow.unit.exponent).normalize()
    table.report.warn(
        f"Row {row} states a total of {tidy(cell)} for {quoted(header)}, but the rows add up to "
        f"{added:,f} {flow.unit.name}. The rows were read; check for a missing or mistyped one."
    )
