"""The two seeded books, as the files that a user would bring."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import NamedTuple

from ledger.domain.days import add_months, midnight

SEED = 1
UTILITY_PERIODS = 36
UTILITY_BEGINS = date(2022, 1, 1)
TOWN_PERIODS = 240
TOWN_BEGINS = date(2005, 1, 1)
TOWN_ACCOUNTS = [f"building-{number:02}" for number in range(1, 12)]  # And the array: twelve.

# Percent of the yearly mean, January first, and of a day's peak, by the hour in UTC.
_SUN_BY_MONTH = (45, 70, 105, 120, 135, 140, 145, 135, 115, 85, 55, 40)
_SUN_BY_HOUR = (0,) * 11 + (10, 30, 55, 75, 90, 100, 100, 90, 75, 55, 30, 10, 0)
_HOUR = 3600


class _Meter(NamedTuple):
    account: str
    monthly_in_wh: int
    monthly_out_wh: int


def utility_agreement(number: int) -> str:
    return f"u{number:07}"


def utility_account(agreement: int, index: int) -> str:
    return f"{agreement:07}{index}"


def write_utility(folder: Path, agreements: int) -> None:
    """An agreement has its facility and one to three other accounts. One table has every read."""
    folder.mkdir(parents=True)
    with (folder / "reads.csv").open("w") as table:
        table.write("account,start,end,in_kwh,out_kwh\n")
        for number in range(agreements):
            random = Random(f"{SEED}/{number}")  # A larger book begins with the smaller one.
            others = [
                _Meter(utility_account(number, index), random.randint(400_000, 3_000_000), 0)
                for index in range(1, random.randint(2, 4))
            ]
            out_wh = sum(meter.monthly_in_wh for meter in others) * random.randint(70, 130) // 100
            facility = _Meter(utility_account(number, 0), 20_000, out_wh)
            begins = UTILITY_BEGINS.replace(day=random.randint(1, 28))
            names = [meter.account for meter in others]
            allocation = _cascade(names) if number % 4 == 0 else _percentages(names)
            name = utility_agreement(number)
            text = _agreement(name, facility.account, 100, begins, allocation)
            (folder / f"{name}.toml").write_text(text)
            for meter in (facility, *others):
                table.writelines(_monthly_reads(meter, begins, random))


def write_town(folder: Path) -> None:
    """Twenty years of hourly data for twelve accounts, in a file for each year."""
    folder.mkdir(parents=True)
    random = Random(SEED)
    text = _agreement("town", "array", 900, TOWN_BEGINS, _percentages(TOWN_ACCOUNTS))
    (folder / "agreement.toml").write_text(text)
    loads_wh = {name: random.randint(6_000, 22_000) for name in TOWN_ACCOUNTS}
    for year in range(TOWN_BEGINS.year, TOWN_BEGINS.year + TOWN_PERIODS // 12):
        seconds = range(midnight(date(year, 1, 1)), midnight(date(year + 1, 1, 1)), _HOUR)
        hours = [datetime.fromtimestamp(second, UTC) for second in seconds]
        stamps = [hour.isoformat() for hour in hours]
        with (folder / f"hours-{year}.csv").open("w") as table:
            table.write("account,start,in_kwh,out_kwh\n")
            for hour, stamp in zip(hours, stamps, strict=True):
                sun = _SUN_BY_MONTH[hour.month - 1] * _SUN_BY_HOUR[hour.hour]
                table.write(f"array,{stamp},0.05,{_kwh(_about(sun * 50, random))}\n")
            for name, load_wh in loads_wh.items():
                table.writelines(f"{name},{s},{_kwh(_about(load_wh, random))},0\n" for s in stamps)


def _monthly_reads(meter: _Meter, begins: date, random: Random) -> Iterator[str]:
    for start, end in pairwise(add_months(begins, n) for n in range(UTILITY_PERIODS + 1)):
        in_wh = _about(meter.monthly_in_wh, random)
        out_wh = _about(meter.monthly_out_wh * _SUN_BY_MONTH[start.month - 1] // 100, random)
        yield f"{meter.account},{start},{end},{_kwh(in_wh)},{_kwh(out_wh)}\n"


def _agreement(name: str, facility: str, capacity_kw: int, begins: date, allocation: str) -> str:
    return f"""\
id = "{name}"
form = "municipal"
customer = "Customer {name}"
contact = "Manager"
effective = {add_months(begins, -6)}
commercial_operation = {begins}

[facility]
account = "{facility}"
capacity_kw = {capacity_kw}
read_day = {begins.day}

[[allocation]]
{allocation}
"""


def _percentages(accounts: list[str]) -> str:
    each, over = divmod(100, len(accounts))
    shares = (f'"{name}" = {each + (index < over)}' for index, name in enumerate(accounts))
    return f"percent = {{ {', '.join(shares)} }}"


def _cascade(accounts: list[str]) -> str:
    return f"cascade = {accounts}"


def _about(wh: int, random: Random) -> int:
    return wh * random.randrange(750, 1250) // 1000


def _kwh(wh: int) -> str:
    return f"{wh // 1000}.{wh % 1000:03}"
