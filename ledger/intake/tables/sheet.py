"""One grid to its parts: each table in it, as bills or as intervals."""

import re
from datetime import date
from itertools import islice, pairwise
from statistics import median_low

from ledger.intake.cells.accounts import account_named_in
from ledger.intake.cells.dates import has_day
from ledger.intake.cells.text import tidy, vocabulary, words
from ledger.intake.cells.units import unit_within
from ledger.intake.formats.grid import Grid
from ledger.intake.parts import IntervalsPart, Part, ReadOptions, ReadsPart
from ledger.intake.report import Report, quoted
from ledger.intake.tables.bills import read_bills
from ledger.intake.tables.header_row import HeaderRow
from ledger.intake.tables.headers import CHOSEN, OWN_NAME, USUAL, speaks_of_out_energy
from ledger.intake.tables.intervals import read_intervals
from ledger.intake.tables.moments import Moments, read_moments
from ledger.intake.tables.preamble import Stated, read_preamble
from ledger.intake.tables.remarks import names_a_fuel
from ledger.intake.tables.sections import tables_in
from ledger.intake.tables.selectors import only_electric_energy
from ledger.intake.tables.table import Table
from ledger.intake.tables.wide import FIGURES_HEADER, one_row_per_interval

_STATEMENT_FIGURES = vocabulary(
    "billed bank banked allocated applied drawn expired owed opening spent refunded uncredited"
)
_SAMPLE_ROWS = 20_000
_SHORTEST_BILL_DAYS = 20
_RECONCILE = "`neb reconcile` compares a statement's figures with the ledger"


def read_sheet(grid: Grid, header: HeaderRow, options: ReadOptions, report: Report) -> list[Part]:
    parts = []
    for table in tables_in(grid, header, options, report):
        _take_from_sheet_name(table, grid.sheet)
        parts.append(_read_table(table))
    match parts:
        case [ReadsPart(rows=[summary]), IntervalsPart() as intervals, *_]:
            intervals.skipped.append(f"Row {summary.row}: a summary of the intervals below it.")
            return parts[1:]
    return parts


def is_statement(header: HeaderRow) -> bool:
    """Whether it heads figures that follow from reads, as `neb statement` and bills print them."""
    names = [words(name) for name in header.names]
    figures = [name for name in names if _STATEMENT_FIGURES.intersection(name) and "kwh" in name]
    is_chosen = any(column.rank == CHOSEN for column in header.columns)
    is_own = "period_end" in header.names or not header.figure_indexes
    return bool(figures) and header.has_dates and is_own and not is_chosen


def why_not_meter_data(header: HeaderRow | None) -> str:
    if header is None:
        return (
            "No row of headers was recognised. Head the columns account, start, end, in_kwh and "
            "out_kwh, or name yours with --column, as in --column in_kwh=HEADER."
        )
    if is_statement(header):
        return (
            f"These are a statement's figures, not meter reads: {_RECONCILE}. "
            "If a column is metered usage, name it with --column in_kwh=HEADER."
        )
    listed = ", ".join(map(quoted, islice(filter(None, header.names), 15)))
    has_dollars = re.search(r"usd|dollar|credit|amount|\$", listed, re.IGNORECASE)
    aside = " Financial credits go in TOML, as [[financial_credit]]." if has_dollars else ""
    if header.has_dates:
        return (
            f"No column is known to hold energy among {listed}; dial readings and dollars are "
            "never taken for it. Name it with --column in_kwh=HEADER or --column out_kwh=HEADER."
        ) + aside
    return (
        f"No column is known to hold dates among {listed}. Name it with --column end=HEADER for "
        f"bills, or --column start=HEADER for intervals.{aside}"
    )


def has_dated_rows(grid: Grid) -> bool:
    return any(sum(map(has_day, column[:200])) > 1 for column in grid.columns)


def _take_from_sheet_name(table: Table, sheet: str) -> None:
    if sheet:
        table.preamble.titles.append(sheet)
        table.preamble.heed(read_preamble([(table.header_row, [sheet])]))
    # A tab such as 2023 or 202301 is a date.
    bare = sheet.strip() if re.fullmatch(r"[0-9][0-9-]{6,}", sheet.strip()) else None
    is_date = has_day(sheet) or re.fullmatch(r"(19|20)[0-9]{2}-[0-9]{2,4}", sheet.strip())
    account = account_named_in(sheet) or (None if is_date else bare)
    if account and not table.preamble.accounts:
        table.preamble.accounts = [Stated(table.header_row, "The sheet's name", account)]


def _read_table(table: Table) -> Part:
    _note_unread(table)
    _heed_side_notes(table)
    had_rows = bool(table.rows)
    table = only_electric_energy(_without_fuel(table))
    if had_rows and not table.rows:
        table.report.warn("The table holds no electric energy.")
    if table.header.times:
        table = one_row_per_interval(table)
    if not table.rows:
        if any(not total.is_labelled for total in table.totals):
            table.report.problem(table.totals[0].row, "The figures have no date.")
        table.report.refuse_if_any()
        columns: dict[str, str] = {role: column.header for role, column in table.layout.items()}
        return ReadsPart(**table.report.part_fields(), columns=columns, rows=[])
    moments = read_moments(table)
    return (
        read_bills(table, moments) if _is_bills(table, moments) else read_intervals(table, moments)
    )


def _heed_side_notes(table: Table) -> None:
    """A header that heads nothing, such as `(all in MWh)`, is a note."""
    known = {column.index for column in table.header.columns}
    for index, name in enumerate(table.header.names):
        if name and index not in known and not any(table.columns[index]):
            table.preamble.heed(read_preamble([(table.header_row, [name])]))


def _without_fuel(table: Table) -> Table:
    """Under `Natural gas`, a `Usage` that names no unit is not kWh."""
    has_unit = any(column.unit or column.role == "unit" for column in table.layout.values())
    fuel = next(filter(names_a_fuel, table.preamble.titles), None)
    if fuel is None or has_unit or table.preamble.unit:
        return table
    table.report.skip(f"The table under {quoted(fuel)}: put kWh in its header if it is electric.")
    table.totals = []
    return table.keeping([])


def _note_unread(table: Table) -> None:
    report, header = table.report, table.header
    read = {column.index for column in table.layout.values()} | header.times.keys()
    unread = [name for index, name in enumerate(header.names) if name and index not in read]
    if unread:
        report.skip(f"Columns not read: {', '.join(map(quoted, unread[:30]))}.")
    if not {"out_kwh", "net_kwh"} & table.layout.keys():
        for name in filter(speaks_of_out_energy, unread):
            if unit_within(name) or len(words(name)) <= 3:
                report.warn(
                    f"{quoted(name)} was not read. If it is Out Energy, give "
                    f"--column out_kwh={quoted(name)}."
                )
    chosen = {column.role for column in header.columns if column.rank == CHOSEN}
    for name, wanted in table.options.columns.items():
        if name not in chosen and not (header.times and wanted == FIGURES_HEADER):
            report.warn(f"No column is headed {quoted(wanted)}, so --column {name} was not used.")
    stated = table.preamble.multiplier
    if stated and not re.fullmatch(r"1(?:[.,]0*)?", stated.value):
        report.warn(
            f"Row {stated.row} gives a multiplier of {quoted(stated.value)}. The figures were "
            "read as they stand, as energy that already includes it."
        )


def _is_bills(table: Table, moments: Moments) -> bool:
    days = moments.days
    is_timed = bool(moments.clocks.keys() - {"identified"})
    ends = days.get("end") or days.get("date")
    if "start" in days and ends:
        pairs = islice(zip(days["start"], ends, strict=True), _SAMPLE_ROWS)
        lengths = [abs((end - start).days) for start, end in pairs if start and end]
        if is_timed:
            return not lengths or median_low(lengths) > 1
        is_own = any(column.rank == OWN_NAME for column in table.layout.values())
        return is_own or len(lengths) < 2 or max(lengths) > 1
    if "days" in table.layout and {tidy(cell) for cell in table.cells("days")} != {"1"}:
        return True
    if "minutes" in table.layout or ("start" in days and is_timed):
        return False
    dated = table.layout.get("end") or table.layout.get("date")
    is_read_date = dated is not None and (dated.role == "end" or dated.rank != USUAL)
    stride = _usual_stride(table, ends or days["start"])
    if stride is not None and stride <= 3:
        return False
    if stride is not None and (stride >= _SHORTEST_BILL_DAYS or is_read_date):
        return True
    if is_timed or table.options.minutes or "days" in table.layout:
        return False
    if is_read_date or not all(ends or days["start"]):
        return True
    raise table.report.refusal(
        "The dates are too few to tell bills from days. Give --column end=HEADER for read dates, "
        "--minutes 1440 for daily data, or --column time=HEADER if a column has the time of day.",
        table.header_row,
    )


def _usual_stride(table: Table, days: list[date | None]) -> int | None:
    """The days from one date of an account to its next."""
    accounts = table.cells("account") if "account" in table.layout else [""] * len(days)
    by_account: dict[str, set[date]] = {}
    for account, day in zip(accounts, days, strict=True):
        if day:
            by_account.setdefault(account, set()).add(day)
    strides = [(b - a).days for some in by_account.values() for a, b in pairwise(sorted(some))]
    return median_low(strides) if strides else None
