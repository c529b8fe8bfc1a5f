"""Whatever it is given, each parser reads sound values or refuses."""

import re
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any

from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.domain.days import FIRST_DAY, LAST_DAY
from ledger.domain.refusal import Refused
from ledger.domain.spans import LONGEST_DAY, MAX_SPAN_INTERVALS
from ledger.intake.figures import read_figures
from ledger.intake.files import input_file
from ledger.intake.parts import IntervalsPart, Meter, ReadOptions, ReadsPart
from tests.intake.feeds import feed, series, usage_point
from tests.intake.reading import (
    AUTUMN,
    SPRING,
    days_around,
    parts_of,
    rows_of,
    sheet_xml,
    with_sheet,
    workbook,
    zipped,
)
from tests.intake.test_bill_layouts import LAYOUTS
from tests.intake.test_figures import COLUMNS
from tests.intake.test_interval_tables import STAMPS, table

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)

TABLES = [
    *LAYOUTS.values(),
    *(table(header, days_around(day)[22:30]) for header in STAMPS for day in (SPRING, AUTUMN)),
    "account,period_end,bank_kwh,rate\n0012,2023-02-18,-1932,5.25\n",
]
FEED = feed(usage_point(), series(1, days_around(AUTUMN)[:3]), series(2, [(1699070400, 86400, 9)]))
BOOK = workbook({"S": [["Read Date", "kWh"], [date(2023, 1, 19), 1.5]]})
OLD_BOOK = (Path(__file__).parent / "fixtures" / "bills.xls").read_bytes()
PIECES = (
    '|,|;|"|\n|0|-1|1.5|1,5|1e99|99999999999999|45000|24:00|2:00|25|2023-11-05|12/31/2199|1/1/80|'
    "13/1/23|Total|kW|Wh|Received|Net|Date|Time|End|Days|Duration|Account|Reason|Identified|Units|"
    "Type|Hour|Peak kWh|Demand|Time zone|UTC|Account: 0034|\u00b2|\0|<|&"
)
pieces = st.sampled_from(PIECES.split("|")) | st.text(max_size=4)
options = st.fixed_dictionaries(
    {},
    optional={
        "timezone": st.sampled_from(["UTC", "EST", "America/Havana", "Australia/Lord_Howe"]),
        "dates": st.just("dmy"),
        "decimal": st.just("comma"),
        "unit": st.sampled_from(["kW", "MWh"]),
        "stamps": st.sampled_from(["start", "end"]),
        "minutes": st.sampled_from([1, 7, 60, 1440]),
        "columns": st.dictionaries(
            st.sampled_from(["start", "end", "time", "days", "in_kwh", "net_kwh", "direction"]),
            st.sampled_from(["To", "kWh", "Date", "In", "Account"]),
            max_size=2,
        ),
    },
)


@st.composite
def edited(draw: st.DrawFn, texts: list[str], between: str) -> str:
    tokens = re.split(f"([{between}])", draw(st.sampled_from(texts)))
    for _ in range(draw(st.integers(0, 4))):
        tokens[draw(st.integers(0, len(tokens) - 1))] = draw(pieces)
    return "".join(tokens)


@st.composite
def damaged(draw: st.DrawFn, contents: list[bytes]) -> bytes:
    content = bytearray(draw(st.sampled_from(contents)))
    for _ in range(draw(st.integers(1, 4))):
        content[draw(st.integers(0, len(content) - 1))] = draw(st.integers(0, 255))
    return bytes(content)


def assert_read_or_refused(content: str | bytes, **chosen: Any) -> None:
    try:
        parts = parts_of(content, **chosen)
    except Refused as refusal:
        assert refusal.problems
        return
    for part in parts:
        for row in part.rows if isinstance(part, ReadsPart) else ():
            assert FIRST_DAY <= (row.start or row.end) <= row.end <= LAST_DAY
            assert row.in_wh is not None
            assert min(row.in_wh, row.out_wh or 0) >= 0
        for meter in part.meters if isinstance(part, IntervalsPart) else ():
            assert_sound(meter)


def assert_sound(meter: Meter) -> None:
    for span, source in meter.spans:
        assert 0 < span.seconds <= LONGEST_DAY
        assert 0 < len(span.milliwh) <= MAX_SPAN_INTERVALS
        assert min(span.milliwh) >= 0 < source.row
    for (one, _), (following, _) in pairwise(meter.spans):
        assert one.channel != following.channel or one.stop <= following.start


@seeded
@given(st.binary(max_size=200) | st.lists(pieces).map("".join))
def test_any_bytes_are_read_or_refused(content: str | bytes) -> None:
    assert_read_or_refused(content)


@settings(seeded, max_examples=600)
@given(edited(TABLES, ",\n"), options)
def test_an_edited_table_is_read_or_refused(text: str, chosen: dict[str, Any]) -> None:
    assert_read_or_refused(text, **chosen)


@seeded
@given(edited([FEED], '<>"'))
def test_an_edited_feed_is_read_or_refused(text: str) -> None:
    assert_read_or_refused(text)


@seeded
@given(damaged([BOOK, OLD_BOOK, zipped({"a.csv": TABLES[0]})]))
def test_a_damaged_workbook_or_zip_is_read_or_refused(content: bytes) -> None:
    assert_read_or_refused(content)


@seeded
@given(edited([sheet_xml(BOOK)], '<>"'))
def test_a_workbook_with_an_edited_sheet_is_read_or_refused(xml: str) -> None:
    assert_read_or_refused(with_sheet(BOOK, xml))


@seeded
@given(edited(TABLES[-1:], ",\n"))
def test_an_edited_table_of_figures_is_read_or_refused(text: str) -> None:
    try:
        figures = read_figures(input_file("figures", text.encode()), COLUMNS, ReadOptions())
    except Refused as refusal:
        assert refusal.problems
    else:
        assert all(isinstance(row.values["period_end"], date) for row in figures.rows)


@seeded
@given(
    st.lists(st.integers(0, 10**10), min_size=1, max_size=5),
    st.sampled_from([",.", ".,", " ,", " ."]),
    st.sampled_from(",;\t"),
)
def test_figures_with_a_stated_mark_come_back_to_the_watt_hour(
    amounts: list[int], marks: str, separator: str
) -> None:
    figures = (
        f"{wh // 1000:,}.{wh % 1000:03}".translate(str.maketrans(",.", marks)) for wh in amounts
    )
    rows = (f'2023-01-19{separator}2023-02-18{separator}"{figure}"\n' for figure in figures)
    text = separator.join(["From", "To", "kWh\n"]) + "".join(rows)
    read = rows_of(text, decimal="point" if marks[1] == "." else "comma")
    assert [row.in_wh for row in read] == amounts
