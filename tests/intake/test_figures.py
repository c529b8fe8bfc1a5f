from datetime import date
from decimal import Decimal
from typing import Any

import pytest

from ledger.domain.refusal import Refused
from ledger.intake.figures import FigureColumn, Figures, read_figures
from ledger.intake.files import input_file
from ledger.intake.parts import ReadOptions
from tests.intake.reading import workbook

COLUMNS = [
    FigureColumn("account", "account", ("account number",), required=True),
    FigureColumn("period_end", "date", ("read date",), required=True),
    FigureColumn("bank_kwh", "energy", ("banked",)),
    FigureColumn("rate", "decimal"),
]
VALUES = {
    "account": "0012",
    "period_end": date(2023, 2, 18),
    "bank_kwh": -1_932_000,
    "rate": Decimal("5.25"),
}


def figures_of(content: bytes, **options: Any) -> Figures:
    return read_figures(input_file("figures", content), COLUMNS, ReadOptions(**options))


@pytest.mark.parametrize(
    "content",
    [
        b"account,period_end,bank_kwh,rate\n0012,2023-02-18,-1932,5.25\n",
        b"Statement\n\nAccount Number,Read Date,Banked $,kWh Banked,Rate %\n"
        b'0012,2/18/23,9,"(1,932)",5.25%\nTotal,,9,1\nSee over\n',
        b"account;period end;Bank (Wh);rate\n0012;18.02.2023;-1932000;5,25\n",
        workbook(
            {"Notes": [["Hello"]], "Figures": [[*VALUES], ["0012", date(2023, 2, 18), -1932, 5.25]]}
        ),
    ],
    ids=["clean", "typed", "european", "workbook"],
)
def test_a_table_of_figures_is_read_as_people_write_it(content: bytes) -> None:
    assert [row.values for row in figures_of(content).rows] == [VALUES]


def test_an_empty_cell_is_none_an_absent_column_is_left_out_and_rows_are_cited() -> None:
    text = b"Who,period_end,rate\n\n0012,2023-02-18,\n"
    (row,) = figures_of(text, columns={"account": "Who"}).rows
    assert row.values == {"account": "0012", "period_end": date(2023, 2, 18), "rate": None}
    assert str(row.source) == "figures, row 3"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"account,bank_kwh\n0012,1\n", "No table with the columns account, period_end"),
        (b"account,period_end,bank_kwh\n0012,,1\n", "row 2: period_end is empty"),
        (b"account,period_end,bank_kwh\n0012,2023-02-18,x\n", 'row 2: bank_kwh "x" is not a'),
        (b"account,period_end,bank_kwh\n0012,2023-02-18,1,932\n", "row 2: The row has more"),
        (b"account,period_end,rate,Rate\n", "could be rate"),
    ],
)
def test_a_faulty_table_of_figures_is_refused(content: bytes, cause: str) -> None:
    with pytest.raises(Refused, match=cause):
        figures_of(content)
