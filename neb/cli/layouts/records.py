"""Reads, the trail and explanations: rows that cite where they came from."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from ledger.domain.days import MAINE
from neb.cli.layouts.groups import by_account, by_agreement, spaced
from neb.cli.output import grid, title
from neb.cli.tables import Column, Row
from projections.explain import ExplainRow
from projections.reads import ReadsRow
from projections.trail import TrailRow

HASH_DIGITS_SHOWN = 8
READS_COLUMNS = (
    Column("Start", key=True),
    Column("End", key=True),
    Column("In", total=True),
    Column("Out", total=True, optional=True),
    Column("Basis"),
    Column("Settled"),
)
TRAIL_COLUMNS = (
    Column("No.", key=True),
    Column("Effective"),
    Column("Event"),
    Column("Account"),
    Column("kWh"),
    Column("Hash"),
)
EXPLAIN_COLUMNS = (Column("Step", key=True), Column("kWh"), Column("Article"))


def reads_tables(rows: Iterable[ReadsRow]) -> Iterator[str]:
    def layout(reads: list[ReadsRow]) -> Iterator[str]:
        yield from title(f"{reads[0].agreement}, {reads[0].account}: reads, in kWh")
        cells = [(r.start, r.end, r.in_kwh, r.out_kwh, r.basis, r.period_end or "-") for r in reads]
        yield from grid(READS_COLUMNS, map(Row, cells))

    return spaced(by_account(rows), layout)


def trail_tables(rows: Iterable[TrailRow]) -> Iterator[str]:
    def layout(events: list[TrailRow]) -> Iterator[str]:
        yield from title(f"{events[0].agreement}: audit trail")
        yield from grid(TRAIL_COLUMNS, _trail_rows(events))

    return spaced(by_agreement(rows), layout)


def _trail_rows(events: list[TrailRow]) -> Iterator[Row]:
    for (recorded, by), batch in groupby(events, lambda event: (event.recorded, event.by)):
        heading = f"Recorded {recorded.astimezone(MAINE):%Y-%m-%d %H:%M:%S %Z} by {by}"
        for e in batch:
            cells = (e.version, e.effective, e.event, e.account, e.kwh, e.hash[:HASH_DIGITS_SHOWN])
            yield Row(cells, "; ".join(filter(None, (e.detail, e.source))), heading)
            heading = ""


def explain_tables(rows: Iterable[ExplainRow]) -> Iterator[str]:
    def layout(steps: list[ExplainRow]) -> Iterator[str]:
        first = steps[0]
        yield from title(
            f"{first.agreement}, {first.account}: the period {first.period_start} to "
            f"{first.period_end}"
        )
        yield from grid(EXPLAIN_COLUMNS, _explain_rows(steps))

    periods = groupby(rows, lambda row: (row.agreement, row.period_end))
    return spaced((list(steps) for _, steps in periods), layout)


def _explain_rows(steps: list[ExplainRow]) -> Iterator[Row]:
    for heading, section in groupby(steps, lambda step: step.section):
        for index, step in enumerate(section):
            cells = (f"  {step.step}", step.kwh, step.article)
            yield Row(cells, f"({step.source})" if step.source else "", "" if index else heading)
