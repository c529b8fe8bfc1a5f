"""A sheet that is wrong or ambiguous is refused with its row, its cause and the remedy."""

from datetime import date

import pytest

from ledger.domain.refusal import MAX_PROBLEMS
from tests.intake.reading import CLEAN_BILLS, refusal_of, rows_of

PERIOD = "a,2023-03-19,2023-04-18"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"{PERIOD},-5,0", "is negative"),
        (f"{PERIOD},(5),0", "is negative"),
        (f"{PERIOD},n/a,0", "is not a number"),
        (f"{PERIOD},NaN,0", "is not a number"),
        (f"{PERIOD},12\u00b2,0", "is not a number"),
        (f"{PERIOD},1_000,0", "is not a number"),
        (f"{PERIOD},$210.55,0", "is money"),
        (f"{PERIOD},5 kW,0", "is in kW"),
        (f"{PERIOD},1.0005,0", "finer than a watt-hour"),
        (f"{PERIOD},1e30,0", "above the limit"),
        (f"{PERIOD},,0", "An empty cell is not zero"),
        (f'{PERIOD},"1,93,2",0', "is not a number"),
        (f"{PERIOD},1,932,0", "may be one number"),
        (f'{PERIOD},"5,0\n{PERIOD},6,0', "never closed"),
        ("a;2023-03-19;2023-04-18;5;0", "not split"),
        ("a,2023-04-18,2023-03-19,5,0", "before it starts"),
        ("a,2023-03-19,2023-04-31,5,0", "not a day of the calendar"),
        ("a,2023-03-19,0223-04-18,5,0", "outside the years"),
        ("a,2023-03-19,Apr 2023,5,0", "not a whole date"),
        ("a,2023-03-19,,5,0", "end is empty"),
        ("a,soon,later,5,0", "is not a date"),
        ("Annual Fair,2023-03-19,,5,0", "end is empty"),
        (",,,5,0", "has no date"),
        (",2023-03-19,2023-04-18,5,0", "account is empty"),
        ("1.02E+13,2023-03-19,2023-04-18,5,0", "lost digits"),
    ],
)
def test_a_bad_row_is_refused_by_number_and_cause(row: str, cause: str) -> None:
    refusal = refusal_of(f"{CLEAN_BILLS}{row}\n")
    assert refusal.startswith("data, row 4: ")
    assert cause in refusal


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("From;To;kWh\n2023-01-19;2023-02-18;1,932\n", "--decimal"),
        ('From,To,kWh\n1/19/23,2/18/23,"1,932"\n2/18/23,3/19/23,"1,93"\n', "--decimal"),
        ('From,To,kWh\n1/19/23,2/18/23,"1,932"\n2/18/23,3/19/23,2.642\n', "--decimal"),
        ("From,To,kWh\n01/01/2023,01/02/2023,1\n01/02/2023,01/03/2023,2\n", "--dates"),
        ("From,To,kWh\n1/19/23,2/18/23,1\n18/2/23,19/3/23,2\n", "--dates"),
        ("From,To,Usage,Consumption\n1/19/23,2/18/23,1,2\n", "--column in_kwh="),
        ("Read Date,Meter Reading,Amount\n1/19/23,45123,210.55\n", "dial readings and dollars"),
        ("From,To,Value\n1/19/23,2/18/23,1\n", "--unit"),
        ("From,To,Net kWh\n1/19/23,2/18/23,-1\n", "--column net_kwh="),
        ("From,To,kWh,Generation\n1/19/23,2/18/23,930,81.25\n", "like dollars"),
        ("Solar production\nFrom,To,kWh\n1/19/23,2/18/23,1\n", "--column in_kwh="),
        ("Gas (therms)\nFrom,To,Usage\n1/19/23,2/18/23,1\n", "not electric energy"),
        ("Month,kWh\nJan 2023,1\n", "--column end="),
        ("account,period_end,billed_kwh,bank_kwh\na,2023-02-01,1,2\n", "neb reconcile"),
        ("period_end,account,in_kwh,out_kwh,bank_kwh\n2023-02-01,a,1,2,3\n", "neb reconcile"),
        ("From,To,kWh,Peak kWh,Off-peak kWh\n1/19/23,2/18/23,4,1,2\n", "add up to 3 kWh"),
        ("From,To,kWh,Identified\n1/19/23,2/18/23,4,4/2/23\n", "needs a reason"),
        ("From,To,In,Out,Notes\n1/19/23,2/18/23,1,932,0\n", "may be one number"),
    ],
)
def test_an_ambiguous_table_is_refused_with_what_settles_it(text: str, remedy: str) -> None:
    assert remedy in refusal_of(text)


def test_a_table_of_dollars_is_pointed_to_the_form_for_financial_credits() -> None:
    assert "[[financial_credit]]" in refusal_of("account,date,usd\nhall,2023-01-10,9.00\n")


def test_one_bill_is_not_taken_for_a_bill_of_one_day() -> None:
    assert "--dates" in refusal_of("From,To,kWh\n01/01/2023,01/02/2023,1\n")
    assert rows_of("From;To;kWh\n01.01.2023;01.02.2023;1\n")[0].end == date(2023, 2, 1)
    assert rows_of("From,To,kWh\n1/5/2023,3/6/2023,1\n")[0].end == date(2023, 3, 6)


def test_bills_that_are_monthly_either_way_are_read_month_first() -> None:
    rows = rows_of("From,To,kWh\n1/2/2023,2/3/2023,1\n2/3/2023,3/4/2023,1\n")
    assert [row.end for row in rows] == [date(2023, 2, 3), date(2023, 3, 4)]


def test_the_option_named_in_a_refusal_settles_it() -> None:
    figure = "From;To;kWh\n2023-01-19;2023-02-18;1,932\n"
    assert rows_of(figure, decimal="point")[0].in_wh == 1_932_000
    assert rows_of(figure, decimal="comma")[0].in_wh == 1932
    days = "From,To,kWh\n01/01/2023,01/02/2023,1\n01/02/2023,01/03/2023,2\n"
    assert rows_of(days, dates="dmy")[1].end == date(2023, 3, 1)
    assert rows_of("From,To,Value\n1/19/23,2/18/23,1\n", unit="MWh")[0].in_wh == 1_000_000
    (net,) = rows_of("From,To,Net\n1/19/23,2/18/23,-1\n", columns={"net_kwh": "Net"})
    assert (net.in_wh, net.out_wh) == (0, 1000)


def test_a_dial_under_a_plain_header_is_refused_until_the_user_insists() -> None:
    dial = [45123, 46010, 46800, 47950, 48700, 49333]
    text = "Read Date,kWh\n" + "".join(f"{m}/19/23,{kwh}\n" for m, kwh in enumerate(dial, 1))
    assert "like a meter's dial" in refusal_of(text)
    assert len(rows_of(text, columns={"in_kwh": "kWh"})) == 6


def test_every_bad_row_is_listed_in_order_up_to_the_limit() -> None:
    lines = refusal_of(f"{CLEAN_BILLS}{PERIOD},x,0\na,never,2023-05-18,1,0\n").splitlines()
    assert [line.split(":")[0] for line in lines] == ["data, row 4", "data, row 5"]
    many = refusal_of(CLEAN_BILLS + f"{PERIOD},x,0\n" * 500)
    assert len(many.splitlines()) == MAX_PROBLEMS + 1


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("timezone", "Mars/Olympus"),
        ("timezone", "../etc"),
        ("encoding", "rot13"),
        ("unit", "therms"),
        ("minutes", 0),
        ("dates", "ymd"),
        ("decimal", "dot"),
        ("stamps", "middle"),
    ],
)
def test_an_option_with_an_unknown_value_is_refused(option: str, value: object) -> None:
    assert refusal_of(CLEAN_BILLS, **{option: value}).startswith(f"--{option} ")


def test_an_unknown_column_name_is_refused_with_the_nearest() -> None:
    assert "Is it in_kwh?" in refusal_of(CLEAN_BILLS, columns={"inkwh": "Usage"})
