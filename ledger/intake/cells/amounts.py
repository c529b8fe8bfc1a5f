"""A column of figures to exact integers of energy or power."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from ledger.domain.energy import MAX_WH, divide_half_even, kwh_text
from ledger.intake.cells.numbers import Mark, parse_number
from ledger.intake.cells.text import tidy
from ledger.intake.cells.units import Unit

Precision = Literal["whole", "thousandths"]  # Of a watt-hour, or of a watt.

_PLACES = {"whole": 0, "thousandths": 3}
_BATCH_CELLS = 20_000
_SAFE_DIGITS = 7  # Within the limit on energy, even as MWh.
_FLOAT_NOISE_PLACES = 8


def parse_amounts(
    cells: Sequence[str], unit: Unit, mark: Mark, precision: Precision
) -> tuple[list[int | None], dict[str, str]]:
    """Each cell's amount, None if it is empty or faulty; and the fault of each such text."""
    places = unit.exponent + _PLACES[precision]
    scales = [10 ** (places - decimals) for decimals in range(places + 1)]
    most_decimals = places if mark == "point" else 0
    amounts: list[int | None] = []
    faults: dict[str, str] = {}
    known: dict[str, int | None] = {}
    for start in range(0, len(cells), _BATCH_CELLS):
        batch = cells[start : start + _BATCH_CELLS]
        if len(known) > _BATCH_CELLS:
            known.clear()
        for cell in set(batch).difference(known):
            whole, _, decimals = cell.partition(".")
            digits = whole + decimals
            is_short = len(whole) <= _SAFE_DIGITS and len(decimals) <= most_decimals
            if is_short and digits.isdigit() and digits.isascii():
                known[cell] = int(digits) * scales[len(decimals)]
                continue
            try:
                known[cell] = parse_amount(cell, unit, mark, precision) if tidy(cell) else None
            except ValueError as fault:
                known[cell], faults[cell] = None, str(fault)
        amounts += map(known.__getitem__, batch)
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
