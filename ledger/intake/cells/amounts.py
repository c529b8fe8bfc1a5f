"""A column of figures to exact integers of energy or power."""

import re
from collections.abc import Collection
from decimal import Decimal
from typing import Literal

from ledger.domain.energy import MAX_WH, divide_half_even, kwh_text
from ledger.intake.cells.numbers import Mark, parse_number
from ledger.intake.cells.text import tidy
from ledger.intake.cells.units import Unit

Precision = Literal["whole", "thousandths"]  # Of a watt-hour, or of a watt.

_PLACES = {"whole": 0, "thousandths": 3}
_PLAIN = re.compile(r"([0-9]{1,7})\.([0-9]+)")
_FLOAT_NOISE_PLACES = 8


def parse_amounts(
    cells: Collection[str], unit: Unit, mark: Mark, precision: Precision
) -> tuple[dict[str, int | None], dict[str, str]]:
    """Each distinct cell's amount, None if it is empty or faulty; and the fault of each."""
    places = unit.exponent + _PLACES[precision]
    scale = 10**places
    amounts: dict[str, int | None] = {}
    faults: dict[str, str] = {}
    for cell in cells:
        if cell.isdigit() and len(cell) <= 7 and cell.isascii():
            amounts[cell] = int(cell) * scale
        elif mark == "point" and (plain := _PLAIN.fullmatch(cell)) and len(plain[2]) <= places:
            amounts[cell] = int(plain[1] + plain[2].ljust(places, "0"))
        else:
            try:
                amounts[cell] = parse_amount(cell, unit, mark, precision) if tidy(cell) else None
            except ValueError as fault:
                amounts[cell], faults[cell] = None, str(fault)
    return amounts, faults


def parse_amount(cell: str, unit: Unit, mark: Mark, precision: Precision) -> int:
    """Signed. Raises ValueError, worded to follow the cell."""
    number, own_unit = parse_number(cell, mark)
    if own_unit and own_unit.is_power != unit.is_power:
        raise ValueError(f"is in {own_unit.name}, where {unit.name} is expected")
    return scaled(number, (own_unit or unit).exponent, precision)


def scaled(number: Decimal, exponent: int, precision: Precision) -> int:
    """The number times ten to the exponent. Thousandths are rounded; whole units never are."""
    numerator, denominator = number.as_integer_ratio()
    numerator *= 10 ** max(exponent, 0)
    denominator *= 10 ** max(-exponent, 0)
    if abs(numerator) > MAX_WH * denominator:
        raise ValueError(f"is above the limit of {kwh_text(MAX_WH)}")
    thousandths = divide_half_even(numerator * 1000, denominator)
    if precision == "thousandths":
        return thousandths
    # A spreadsheet's 345.5000000000018 is the binary residue of a subtraction, not a measurement.
    is_residue = thousandths % 1000 == 0 and -int(number.as_tuple().exponent) >= _FLOAT_NOISE_PLACES
    if numerator % denominator and not is_residue:
        raise ValueError("is finer than a watt-hour; give at most three decimals of a kWh")
    return thousandths // 1000
