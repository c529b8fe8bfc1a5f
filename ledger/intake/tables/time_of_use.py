"""In Energy that a table gives only by the periods of a tariff."""

from msgspec.structs import replace

from ledger.intake.report import quoted
from ledger.intake.tables.flows import Flow
from ledger.intake.tables.headers import TIME_OF_USE, speaks_of_a_tariff_period
from ledger.intake.tables.table import Table


def has_only_periods(table: Table) -> bool:
    roles = table.layout.keys()
    return {"peak_kwh", "off_peak_kwh"} <= roles and "in_kwh" not in roles


def check_no_period_is_unread(table: Table) -> None:
    read = {column.index for column in table.layout.values()}
    for index, name in enumerate(table.header.names):
        if index not in read and speaks_of_a_tariff_period(name):
            raise table.report.refusal(
                f"{quoted(name)} may be a part of In Energy beside peak and off-peak. Add a "
                f"column with the total, or give --column shoulder_kwh={quoted(name)}.",
                table.header_row,
            )


def with_periods_summed(flows: list[Flow]) -> list[Flow]:
    """A row that lacks one of the parts has no sum."""
    streams: dict[int, list[Flow]] = {}
    for flow in flows:
        if flow.role in TIME_OF_USE:
            streams.setdefault(flow.positions[0], []).append(flow)
    summed = [flow for flow in flows if flow.role not in TIME_OF_USE]
    for parts in streams.values():
        rows = zip(*(part.amounts for part in parts), strict=True)
        amounts = [None if None in row else sum(filter(None, row)) for row in rows]
        summed.append(replace(parts[0], role="in_kwh", amounts=amounts))
    return summed
