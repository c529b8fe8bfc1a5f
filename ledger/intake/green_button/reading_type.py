"""What a ReadingType says that its readings are."""

import re

from msgspec import Struct

from ledger.intake.green_button.feed import Resource
from ledger.intake.report import Report, quoted
from ledger.intake.series import Direction

_WATT_HOURS = 72
_OTHER_UNITS = {38: "demand in watts", 169: "gas in therms", 119: "gas or water", 128: "water"}
_ELECTRICITY = (0, 1, 2)  # Commodities: unstated, secondary metered, primary metered.
_REGISTERS = (1, 2, 3, 9, 13)  # Accumulation behaviours that show a running total.
_EXTREMES = (8, 9)  # Data qualifiers: maximum and minimum.
_DIRECTIONS: dict[int, Direction] = {0: "in", 1: "in", 4: "net", 19: "out"}
_MAX_POWER_OF_TEN = 12


class Energy(Struct, frozen=True):
    direction: Direction
    exponent: int  # The power of ten that turns a value into watt-hours.
    seconds: int  # The length of a reading that does not give its own; 0 if unstated.


def energy_of(reading_type: Resource, report: Report) -> Energy | str:
    """How to read the values, or what they are instead of electric energy."""

    def code(name: str) -> int:
        text = reading_type.fields.get(name, "0")
        if not re.fullmatch(r"[-+]?[0-9]{1,9}", text):
            raise report.refusal(f"{name} {quoted(text)} is not a number.", reading_type.line)
        return int(text)

    unit, flow, exponent = code("uom"), code("flowDirection"), code("powerOfTenMultiplier")
    if code("commodity") not in _ELECTRICITY:
        return "not electricity"
    if not unit:
        raise report.refusal("The ReadingType gives no unit (uom).", reading_type.line)
    if unit != _WATT_HOURS:
        return _OTHER_UNITS.get(unit, f"not watt-hours (uom {unit})")
    if code("accumulationBehaviour") in _REGISTERS:
        return "a register's running total"
    if code("dataQualifier") in _EXTREMES:
        return "a maximum or minimum"
    if flow not in _DIRECTIONS:
        return f"neither delivered, received nor net (flowDirection {flow})"
    if abs(exponent) > _MAX_POWER_OF_TEN:
        raise report.refusal(f"powerOfTenMultiplier {exponent} is out of range.", reading_type.line)
    if not flow:
        report.warn("The readings give no flowDirection, and were read as In Energy.")
    return Energy(_DIRECTIONS[flow], exponent, code("intervalLength"))
